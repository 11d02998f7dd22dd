#ifndef FPREV_TOOLS_COMMON_OPTIONPARSER_H
#define FPREV_TOOLS_COMMON_OPTIONPARSER_H

#include "Support/Process.h"

#include <functional>
#include <string_view>

namespace fprev {

/// Picks a tool's own options out of a command line and leaves the rest alone.
/// The usual libraries reject or reorder what they do not know, and here that
/// is a compiler's whole command line.
class OptionParser {
public:
  using Handler = std::function<void(const std::string &Value)>;

  /// An option that takes a value, as `--name=value` or `--name value`. If
  /// \p Value is in square brackets, it is optional and has to follow a `=`.
  void add(std::string Name, std::string Value, std::string Help, Handler Set);
  /// Gives the last option another handler, for when it has no `=` at all.
  void addBare(Handler Set);
  void addFlag(std::string Name, std::string Help, bool &Flag);

  /// Handles the known options and returns the other words, in order.
  Arguments parse(const Arguments &Words) const;
  std::string help() const;

private:
  struct Option {
    std::string Name;
    std::string Value;
    std::string Help;
    Handler Set;
    Handler SetBare = {};
  };
  std::vector<Option> Options;
};

/// The position of \p Value in \p Names. Throws a RunError that lists them.
size_t parseChoice(const std::string &Value,
                   std::span<const std::string_view> Names);

/// A whole number in [Least, Most].
uint32_t parseCount(const std::string &Value, uint32_t Least, uint32_t Most);

} // namespace fprev

#endif // FPREV_TOOLS_COMMON_OPTIONPARSER_H
