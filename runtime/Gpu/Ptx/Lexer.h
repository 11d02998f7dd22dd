#ifndef FPREV_GPU_PTX_LEXER_H
#define FPREV_GPU_PTX_LEXER_H

#include "fprev/Support/Error.h"

#include <algorithm>
#include <string_view>

namespace fprev::gpu {

/// The tokens of PTX: words, strings, and single marks. Dots join words, so an
/// opcode with its modifiers is one token.
class Lexer {
public:
  explicit Lexer(std::string_view Text) : Rest(Text) { next(); }

  /// Empty at the end.
  std::string_view peek() const { return Token; }
  unsigned line() const { return Line; }

  std::string_view next() {
    std::string_view Taken = Token;
    skipBlanks();
    Token = Rest.substr(0, tokenLength());
    Rest.remove_prefix(Token.size());
    return Taken;
  }
  bool take(std::string_view Wanted) {
    return Token == Wanted && !next().empty();
  }
  void expect(std::string_view Wanted) {
    if (!take(Wanted))
      fail();
  }
  /// Takes all up to and including \p End.
  void skipPast(std::string_view End) {
    while (!take(End))
      if (next().empty())
        fail();
  }
  [[noreturn]] void fail() const {
    throw RunError("the simulator cannot read '" + std::string(Token) +
                   "' at line " + std::to_string(Line) + " of the PTX");
  }

private:
  void skipBlanks() {
    while (!Rest.empty()) {
      size_t Length = Rest.starts_with("//")   ? Rest.find('\n')
                      : Rest.starts_with("/*") ? Rest.find("*/", 2) + 2
                                               : uint8_t(Rest[0]) <= ' ';
      if (!Length)
        return;
      std::string_view Blank = Rest.substr(0, Length);
      Line += std::ranges::count(Blank, '\n');
      Rest.remove_prefix(Blank.size());
    }
  }
  size_t tokenLength() const {
    size_t End = 0;
    if (Rest.starts_with('"')) {
      for (End = 1; End < Rest.size() && Rest[End] != '"'; ++End)
        End += Rest[End] == '\\';
      return End + 1;
    }
    for (; End < Rest.size(); ++End) {
      if (Rest.substr(End).starts_with("::"))
        ++End;
      else if (!std::isalnum(uint8_t(Rest[End])) &&
               std::string_view("_$%.").find(Rest[End]) == Rest.npos)
        break;
    }
    return std::max<size_t>(End, 1);
  }

  std::string_view Rest;
  std::string_view Token;
  unsigned Line = 1;
};

} // namespace fprev::gpu

#endif // FPREV_GPU_PTX_LEXER_H
