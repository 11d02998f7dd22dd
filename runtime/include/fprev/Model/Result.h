#ifndef FPREV_MODEL_RESULT_H
#define FPREV_MODEL_RESULT_H

#include "fprev/Model/Model.h"

namespace fprev {

/// A place in a matrix, or the size of one.
struct Position {
  uint32_t Row = 0;
  uint32_t Column = 0;

  auto operator<=>(const Position &) const = default;
};

/// What was revealed, and how it was built. Any field may be empty.
struct Origin {
  std::string Kernel;   ///< Its signature, or the expression that calls it.
  std::string Location; ///< file:line
  std::string Compiler;
  std::vector<std::string> Flags;
  std::string Target; ///< The triple that it was compiled for.
  std::string Library;
  std::string Cpu;
  uint32_t Offset = 0; ///< Of the inputs from a 64-byte boundary, in elements.
  /// The command that the kernel ran under, and the NAME=VALUE pairs it had.
  std::vector<std::string> RunWith = {};
  std::vector<std::string> Environment = {};
  /// The kernels that the library chose for this CPU, and its threads, or 0.
  std::string Core = {};
  uint32_t Threads = 0;
  /// The size of the output, which one this is, and how the matrices are
  /// stored.
  Position Size = {1, 1};
  Position Output = {};
  std::string Layout = {};
  /// For CUDA: "simulated A100", or the GPU that it ran on.
  std::string Device = {};
  /// The file that Library was loaded from, with links resolved.
  std::string LibraryPath = {};
  /// How the measured code may differ from what the user runs, a sentence each.
  std::vector<std::string> Warnings = {};
  /// A program that is linked with these flags flushes subnormals to zero. The
  /// shared object that was measured does not.
  bool ProgramFlushes = false;

  /// How the name of a simulated Device starts, in stored results too.
  static constexpr std::string_view SimulatedPrefix = "simulated";
  bool isSimulated() const { return Device.starts_with(SimulatedPrefix); }
  /// What a trace of this kernel follows.
  const char *briefTracedCode() const { return isSimulated() ? "PTX" : "IR"; }
  const char *tracedCode() const {
    return isSimulated() ? "PTX" : "optimised IR";
  }
};

/// What a result rests on.
struct Evidence {
  /// False if the model is the trace's: the IR's, not the machine code's.
  bool Probed = false;
  std::string Algorithm;
  uint64_t Calls = 0;       ///< Every call of the kernel.
  uint64_t ShapeProbes = 0; ///< The calls that built the tree.
  uint64_t CheckProbes = 0; ///< Fresh probes of the finished tree.
  uint64_t Replays = 0;     ///< Inputs on which the model gave the same bits.
  /// Whether each node's arithmetic was measured on its own.
  bool NodeByNode = false;
  /// The sums that no probe was spent on, where the tree was only sampled.
  uint32_t Unprobed = 0;
  /// The outputs that the probes were shared among, or 0, and the inputs on
  /// which those were shown to give the same bits as this one.
  uint32_t SharedAmong = 0;
  uint32_t SharedReplays = 0;
  /// The tree that was sampled is the one that the trace gave.
  bool GuessedByTrace = false;
  /// The inputs with a NaN, an infinity, or huge or tiny values that were
  /// tried.
  uint32_t SpecialInputs = 0;
  /// The calls whose machine code was traced.
  uint32_t MachineCalls = 0;
  /// The probes could not see this model. It is what the machine trace saw, and
  /// the replays tested it.
  bool FromMachineTrace = false;
};

/// An operation in the source.
struct Site {
  struct Frame {
    std::string File;
    uint32_t Line = 0;
    std::string Function;
    bool operator==(const Frame &) const = default;
  };
  /// Where it is written, then each call that it was inlined through.
  std::vector<Frame> Frames;
  std::string Operation;
  std::string Type;
  /// From a machine trace: as in "addss xmm0, [rdi]", and "kernel.so+0x1130".
  std::string Instruction = {};
  std::string Address = {};

  bool operator==(const Site &) const = default;
};

/// Where the nodes of a tree came from.
struct SourceMap {
  std::vector<Site> Sites;
  /// For each node an index into Sites, or -1. Empty if nothing was traced.
  std::vector<int32_t> SiteOf;

  const Site *at(NodeId Node) const {
    return Node < SiteOf.size() && SiteOf[Node] >= 0 ? &Sites[SiteOf[Node]]
                                                     : nullptr;
  }
};

/// How a trace compares with the probes of the machine code.
struct Crosscheck {
  enum Verdict : uint8_t { Unavailable, Agree, Codegen, Mismatch };
  Verdict Status = Unavailable;
  /// Why there is no trace, or what the experiment showed.
  std::string Reason = "not traced";
  /// The smallest subtree that differs, in both forms, and its source line.
  std::string Traced;
  std::string Probed;
  std::string Location;
  /// The instructions that make that subtree what it is in the machine code.
  std::vector<std::string> Instructions = {};
};

inline constexpr std::array<std::string_view, 4> VerdictNames = {
    "unavailable", "agree", "codegen", "mismatch"};

/// How the compiler got from the source's order to the machine code's.
struct Blame {
  struct Change {
    std::string Pass;
    std::string Function; ///< That the pass ran on, if known.
    std::string Location;
    /// Order and arithmetic, in words.
    std::string Before;
    std::string After;
    /// The smallest subtree that differs, in both forms.
    std::string SubtreeBefore;
    std::string SubtreeAfter;
    /// The flag or pragma without which the pass may not do this.
    std::string Permission;
    /// False if Permission says instead that there is none, or none is known.
    bool NamesPermission = true;
  };
  /// A change of flags that was tried, and gave the source's bits.
  struct Remedy {
    std::vector<std::string> Removed;
    std::vector<std::string> Added;
  };
  /// The source's own order and arithmetic, in words.
  std::string Source;
  std::vector<Change> Changes;
  /// Equally small, the gentlest first.
  std::vector<Remedy> Remedies;
  /// Why it cannot be told whether a pass changed the result, or nothing.
  std::string CannotTell = {};
  /// False if Source is a refusal.
  bool SourceHasTree = true;
};

/// The kinds of value that a kernel may treat apart.
enum class SpecialValue : uint8_t { NaN, Infinity, Huge, Tiny };
inline constexpr std::array<std::string_view, 4> SpecialValueNames = {
    "NaN", "infinity", "huge values", "tiny values"};

struct Result {
  Model Spec;
  Origin From;
  Evidence Basis;
  /// Of the trace of the IR or the PTX.
  Crosscheck Check;
  SourceMap Sources;
  /// About this run, and not stored.
  std::vector<std::string> Warnings = {};
  std::optional<Blame> Blamed = {};
  /// A sentence for each kind of special value on which the kernel was seen to
  /// leave its tree, and a digest of what it gave there.
  std::vector<std::string> Conditions = {};
  std::string ConditionDigest = {};
  /// What each of Conditions is about.
  std::vector<SpecialValue> ConditionKinds = {};
  /// Of the trace of the machine code. It is never Codegen.
  Crosscheck MachineCheck = {};

  bool hasMismatch() const {
    return Check.Status == Crosscheck::Mismatch ||
           MachineCheck.Status == Crosscheck::Mismatch;
  }
  uint32_t n() const { return Spec.tree().leaves(); }
  std::string hash() const { return Spec.hash(); }
};

} // namespace fprev

#endif // FPREV_MODEL_RESULT_H
