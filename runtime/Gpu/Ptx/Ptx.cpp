#include "Gpu/Ptx/Ptx.h"

#include "Gpu/Ptx/Lexer.h"
#include "fprev/Model/Real.h"

#include <bit>
#include <charconv>
#include <unordered_map>

namespace fprev::gpu {

Type Type::parse(std::string_view Name) {
  if (Name == "pred")
    return {Predicate, 1};
  if (Name == "tf32")
    return {Float, 4, 1, FloatType::TF32};
  uint8_t Count = Name.ends_with("x2") ? 2 : 1;
  if (auto Format =
          parseFloatType(Name.substr(0, Name.size() + 2 - 2 * size_t(Count))))
    return {Float, uint8_t(traits(*Format).Bytes), Count, *Format};
  size_t Letter = std::string_view("bus").find(Name.substr(0, 1));
  for (uint8_t Bytes : {1, 2, 4, 8})
    if (Letter < 3 && !Name.empty() &&
        Name.substr(1) == std::to_string(8 * Bytes))
      return {Category(Bits + Letter), Bytes};
  return {};
}

uint64_t Atom::bitsAs(Type Wanted) const {
  if (Kind == Integer || Wanted.Kind != Type::Float || Wanted.Count != 1)
    return Value + Offset;
  return uint64_t(
      Real::decode(Kind == Single ? FloatType::F32 : FloatType::F64, Value)
          .encode(storedAs(Wanted.Format)));
}

namespace {

/// What one pair of braces declares.
struct Scope {
  std::unordered_map<std::string_view, Atom> Names;
  /// The stems of `%r<12>`. Such a register gets its number when first used.
  std::vector<std::string_view> Families;
  size_t FirstStatement = 0;
};

class Parser {
public:
  explicit Parser(std::string_view Text) : In(Text) {}
  Module run();

private:
  uint64_t number();
  Atom literal();
  Atom resolve(std::string_view Name);
  Atom atom();
  Operand operand();
  std::vector<size_t> declare(std::string_view Space, bool IsParameter);
  void readInitialiser(Variable &Into);
  std::vector<size_t> parameters();
  void readLocation();
  void readFile();
  void skipLine();
  void readStatement();
  void closeScope();
  void readFunction();

  Lexer In;
  Module Parsed;
  Function Current;
  std::vector<Scope> Scopes{Scope()};
  bool IsExternal = false;
  const Location *Source = nullptr;
  std::map<std::array<uint64_t, 3>, const Location *> Latest;
};

} // namespace

static bool isSpace(std::string_view Word) {
  return Word == ".reg" || Word == ".param" || Word == ".local" ||
         Word == ".shared" || Word == ".global" || Word == ".const";
}

Atom Parser::literal() {
  bool IsNegative = In.take("-");
  std::string_view Text = In.peek();
  int Mark = Text.size() > 2 && Text[0] == '0' ? std::tolower(Text[1]) : 0;
  bool IsHex = Mark == 'x' || Mark == 'f' || Mark == 'd';
  Atom Parsed{Mark == 'f'   ? Atom::Single
              : Mark == 'd' ? Atom::Double
                            : Atom::Integer};
  const char *End = nullptr;
  if (!IsHex && Text.find('.') != Text.npos) {
    double Value = 0;
    End = std::from_chars(Text.begin(), Text.end(), Value).ptr;
    Parsed = {Atom::Double, std::bit_cast<uint64_t>(Value)};
  } else {
    int Base = IsHex ? 16 : Mark == 'b' ? 2 : Text.starts_with('0') ? 8 : 10;
    End = std::from_chars(Text.begin() + (IsHex || Base == 2 ? 2 : 0),
                          Text.end(), Parsed.Value, Base)
              .ptr;
  }
  if (Text.empty() || End != Text.end() - Text.ends_with('U'))
    In.fail();
  In.next();
  if (IsNegative)
    Parsed.Value =
        Parsed.Kind == Atom::Integer
            ? -Parsed.Value
            : Parsed.Value ^ 1ULL << (Parsed.Kind == Atom::Single ? 31 : 63);
  return Parsed;
}

uint64_t Parser::number() { return literal().Value; }

Atom Parser::resolve(std::string_view Name) {
  std::string_view Stem =
      Name.substr(0, Name.find_last_not_of("0123456789") + 1);
  for (auto Level = Scopes.rbegin(); Level != Scopes.rend(); ++Level) {
    if (auto Known = Level->Names.find(Name); Known != Level->Names.end())
      return Known->second;
    if (Stem != Name && std::ranges::count(Level->Families, Stem))
      return Level->Names[Name] = {Atom::Register, Current.Registers++, Name};
  }
  return Name == "WARP_SZ" ? Atom{Atom::Integer, 32}
                           : Atom{Atom::Other, 0, Name};
}

Atom Parser::atom() {
  bool IsNegated = In.take("!");
  if (In.peek().empty())
    In.fail();
  Atom Parsed = In.peek() == "-" || std::isdigit(uint8_t(In.peek()[0]))
                    ? literal()
                    : resolve(In.next());
  Parsed.IsNegated = IsNegated;
  if (In.take("+") || In.peek() == "-")
    Parsed.Offset = int64_t(number());
  return Parsed;
}

Operand Parser::operand() {
  Operand Atoms;
  int Depth = 0;
  do {
    while (In.take("{") || In.take("[") || In.take("("))
      ++Depth;
    if (In.peek() != ")")
      Atoms.push_back(atom());
    while (Depth && (In.take("}") || In.take("]") || In.take(")")))
      --Depth;
  } while (In.take("|") || (Depth && In.take(",")));
  return Atoms;
}

/// An address that is masked or made generic is left as an Other atom, which
/// makes the variable unusable.
void Parser::readInitialiser(Variable &Into) {
  while (In.peek() != ";") {
    if (In.take("{") || In.take("}") || In.take(",") || In.take(")"))
      continue;
    if (In.take("generic"))
      In.expect("(");
    Into.Initial.push_back(In.take("(") ? Atom() : atom());
  }
  Into.Bytes = std::max(Into.Bytes, Into.Initial.size() * Into.Element.size());
}

/// Reads what follows the name of a state space, and returns the variables.
std::vector<size_t> Parser::declare(std::string_view Space, bool IsParameter) {
  Variable Shape;
  Shape.Where = Space == ".global" || Space == ".const" ? Variable::Global
                : Space != ".shared"                    ? Variable::Private
                : IsExternal ? Variable::DynamicShared
                             : Variable::Shared;
  size_t Lanes = 1;
  while (In.peek().starts_with('.')) {
    std::string_view Word = In.next();
    if (Word.ends_with(".align"))
      number();
    else if (Word == ".attribute")
      In.skipPast(")");
    else if (Word == ".v2" || Word == ".v4")
      Lanes = Word[2] - '0';
    else if (Type Named = Type::parse(Word.substr(1)); Named.Kind)
      Shape.Element = Named;
  }
  std::vector<size_t> Declared;
  do {
    Variable Next = Shape;
    Next.Name = In.next();
    Next.Bytes = Lanes * Shape.Element.size();
    if (In.take("<")) {
      In.skipPast(">");
      Scopes.back().Families.push_back(Next.Name);
      continue;
    }
    for (; In.take("["); In.expect("]"))
      Next.Bytes *= In.peek() == "]" ? 0 : number();
    if (In.take("="))
      readInitialiser(Next);
    if (Space == ".reg") {
      Scopes.back().Names[Next.Name] = {Atom::Register, Current.Registers++,
                                        Next.Name};
      continue;
    }
    Declared.push_back(Parsed.Variables.size());
    Scopes.back().Names[Next.Name] = {Atom::Variable, Declared.back(),
                                      Next.Name};
    Parsed.Variables.push_back(std::move(Next));
  } while (!IsParameter && In.take(","));
  return Declared;
}

std::vector<size_t> Parser::parameters() {
  std::vector<size_t> List;
  if (!In.take("("))
    return List;
  for (; !In.take(")"); In.take(",")) {
    if (!isSpace(In.peek()))
      In.fail();
    for (size_t Index : declare(In.next(), /*IsParameter=*/true))
      List.push_back(Index);
  }
  return List;
}

void Parser::skipLine() {
  for (unsigned Line = In.line(); In.line() == Line && !In.peek().empty();)
    In.next();
}

/// `inlined_at` names a place, which stands for the last `.loc` of that place.
void Parser::readLocation() {
  unsigned Line = In.line();
  In.next();
  std::array Place{number(), number(), number()};
  Location Next{unsigned(Place[0]), unsigned(Place[1])};
  while (In.line() == Line && !In.peek().empty())
    if (In.next() == "inlined_at")
      Next.InlinedAt = Latest[{number(), number(), number()}];
  Latest[Place] = Source = &Parsed.Locations.emplace_back(Next);
}

void Parser::readFile() {
  unsigned Line = In.line();
  In.next();
  std::string &Path = Parsed.Files[number()];
  while (In.line() == Line && In.peek().starts_with('"')) {
    std::string_view Text = In.next();
    Path = Path.empty() || Text.starts_with("\"/") ? "" : Path + '/';
    for (size_t I = 1; I + 1 < Text.size(); ++I) {
      bool IsEscaped = Text[I] == '\\';
      I += IsEscaped;
      uint8_t Byte = Text[I];
      if (IsEscaped && std::isdigit(Byte) && I + 3 < Text.size()) {
        std::from_chars(&Text[I], &Text[I + 3], Byte, 8);
        I += 2;
      }
      Path += char(Byte);
    }
  }
  if (In.line() == Line)
    skipLine();
}

void Parser::readStatement() {
  Statement Next{.Line = In.line(), .Source = Source};
  if (In.take("@"))
    Next.Guard = atom();
  Next.Opcode = In.next();
  if (In.take(":")) {
    Scopes.back().Names[Next.Opcode] = {Atom::Label, Current.Body.size(),
                                        Next.Opcode};
    return;
  }
  if (In.peek() != ";") {
    do
      Next.Operands.push_back(operand());
    while (In.take(","));
  }
  In.expect(";");
  Current.Body.push_back(std::move(Next));
}

/// A label may be used before its place is known, and hides any outer one.
void Parser::closeScope() {
  const Scope &Inner = Scopes.back();
  for (size_t I = Inner.FirstStatement; I < Current.Body.size(); ++I) {
    Statement &Branch = Current.Body[I];
    if (!Branch.Opcode.starts_with("bra") || Branch.Operands.empty() ||
        Branch.Operands[0].empty() || Branch.Operands[0][0].Kind != Atom::Other)
      continue;
    if (auto Label = Inner.Names.find(Branch.Operands[0][0].Name);
        Label != Inner.Names.end())
      Branch.Operands[0][0] = Label->second;
  }
  Scopes.pop_back();
}

void Parser::readFunction() {
  Current = {};
  Source = nullptr;
  Scopes.emplace_back();
  Current.Results = parameters();
  Current.Name = In.next();
  Current.Parameters = parameters();
  while (In.peek() != "{" && In.peek() != ";")
    if (In.next().empty())
      In.fail();
  if (In.next() == ";")
    return closeScope();
  while (Scopes.size() > 1) {
    IsExternal = In.take(".extern");
    if (In.take("{")) {
      Scopes.push_back({.FirstStatement = Current.Body.size()});
    } else if (In.take("}")) {
      closeScope();
    } else if (In.peek() == ".loc") {
      readLocation();
    } else if (isSpace(In.peek())) {
      declare(In.next(), /*IsParameter=*/false);
    } else if (In.peek().starts_with(".reg.")) {
      In.next();
      declare(".reg", /*IsParameter=*/false);
    } else if (In.peek().starts_with('.') || In.peek() == ";") {
      In.skipPast(";");
    } else {
      readStatement();
    }
  }
  Parsed.Functions[Current.Name] = std::move(Current);
}

Module Parser::run() {
  while (!In.peek().empty()) {
    IsExternal = In.take(".extern");
    std::string_view Word = In.peek();
    if (In.take(".visible") || In.take(".weak") || In.take(".common"))
      continue;
    if (In.take(".entry") || In.take(".func")) {
      readFunction();
    } else if (isSpace(Word)) {
      declare(In.next(), /*IsParameter=*/false);
      In.expect(";");
    } else if (In.take(".target") && In.peek().starts_with("sm_")) {
      std::from_chars(In.peek().begin() + 3, In.peek().end(), Parsed.Target);
      skipLine();
    } else if (Word == ".file") {
      readFile();
    } else if (Word == ".section") {
      In.skipPast("}");
    } else if (Word.starts_with('.')) {
      skipLine();
    } else {
      In.fail();
    }
  }
  return std::move(Parsed);
}

Module Module::parse(std::string_view Text) { return Parser(Text).run(); }

} // namespace fprev::gpu
