#ifndef FPREV_TOOLS_COMMON_SWEEP_H
#define FPREV_TOOLS_COMMON_SWEEP_H

#include "Common/OptionParser.h"
#include "Target/WorkerKernel.h"
#include "fprev/Model/Groups.h"

namespace fprev {

/// One setting of a sweep.
struct Variant {
  WorkerOptions Worker;
  /// For fprev-cc: flags to add, and --cc's value.
  Arguments Flags = {};
  std::string Compiler = {};
  std::string Label = {};
  /// It has been revealed already, at another length.
  bool IsRepeat = false;
};

/// The options that ask for several results: every combination of one --sweep
/// and one value of each --vary.
class Sweep {
public:
  /// With \p Compiles, flags and the compiler can be varied too.
  void addTo(OptionParser &Parser, bool Compiles);
  /// Throws a RunError if there is a --shard and nothing to share out.
  bool isAskedFor() const;

  /// Adds these sets of flags, if a bare --sweep asked for them.
  void addBuiltIn(const Arguments &Variants);

  /// Gives one result, or a map of all the outputs.
  using RevealFn = std::function<Report(const Variant &, size_t Index)>;
  /// Reveals this shard's variants of \p Base. \p Common describes what they
  /// share, and \p Identity is whatever else has to be equal in all shards.
  /// If nothing chose n, they are revealed again at a length with a remainder.
  Groups run(const Variant &Base, std::string Common,
             const std::string &Identity, unsigned Jobs,
             const RevealFn &Reveal) const;

private:
  struct Choice {
    std::string Label;
    std::function<void(Variant &)> Apply;
  };
  struct Axis {
    std::string Name;
    std::vector<Choice> Choices;
  };
  void add(const std::string &Name, Choice Next);
  void addFlags(const std::string &Text);
  void addValues(const std::string &Text, bool Compiles);
  std::vector<Variant> variantsOf(const Variant &Base) const;

  std::vector<Axis> Axes;
  bool WantsBuiltIn = false;
  uint32_t Shard = 1;
  uint32_t Shards = 0;
};

} // namespace fprev

#endif // FPREV_TOOLS_COMMON_SWEEP_H
