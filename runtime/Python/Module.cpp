// fprev._core: the runtime, for the Python package beside this file.

#include "Format/Words/ModelWords.h"
#include "Model/SameBits.h"
#include "Reveal/Shape/Paper.h"
#include "Support/Files.h"
#include "Support/Host.h"
#include "Support/Random.h"
#include "fprev/fprev.h"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

namespace nb = nanobind;
using namespace nb::literals;
using namespace fprev;

using Bytes = nb::ndarray<uint8_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Pair = std::pair<uint32_t, uint32_t>;

template <typename Enum>
static Enum choose(const std::string &Name,
                   std::span<const std::string_view> Names) {
  auto Match = std::ranges::find(Names, Name);
  if (Match != Names.end())
    return Enum(Match - Names.begin());
  std::string Message = "'" + Name + "' is not one of";
  for (std::string_view Known : Names)
    Message.append(" ").append(Known);
  throw nb::value_error(Message.c_str());
}

namespace {
/// What is to be revealed. Python allocates the buffers that it asks for.
struct Problem {
  Problem(uint32_t Terms, bool HasY, const std::string &Input,
          const std::string &Output, Pair Size, uint64_t XStride)
      : Sig{Terms,
            HasY,
            parseFloatType(Input).value(),
            parseFloatType(Output).value(),
            {Size.first, Size.second}},
        Where(Sig.rowMajor()) {
    Where.XStride = XStride;
  }
  Report run(const nb::callable &Call, const Bytes &X, const Bytes &Y,
             const Bytes &Out, std::optional<Pair> Output,
             const std::string &Method, const std::string &Tracing);

  Signature Sig;
  Geometry Where;
  Origin From;
};

/// A KeyboardInterrupt or a SystemExit on its way through the runtime, which
/// would take a std::exception for the function's own failure.
struct Cancellation {
  std::exception_ptr Raised;
};

/// Answers with the subtree sizes that one of the paper's AccumImpls reports.
class ScriptOracle : public Oracle {
public:
  ScriptOracle(uint32_t Terms, nb::callable SubtreeSize)
      : Terms(Terms), SubtreeSize(std::move(SubtreeSize)) {}
  uint32_t capacity() const override { return Terms; }
  std::vector<uint32_t> ask(std::span<const NodeId>,
                            std::span<const Question> Questions) override {
    std::vector<uint32_t> Counts;
    for (const Question &Asked : Questions)
      Counts.push_back(Terms - size(Asked.I, Asked.J));
    return Counts;
  }
  uint32_t size(NodeId I, NodeId J) const {
    auto Size = nb::cast<double>(SubtreeSize(I, J));
    if (!(Size >= 2 && Size <= Terms))
      throw Disagreement("get_l() gave no subtree's size for terms " +
                         std::to_string(I) + " and " + std::to_string(J));
    return uint32_t(Size);
  }

private:
  uint32_t Terms;
  nb::callable SubtreeSize;
};
} // namespace

static nb::object callUnlessCancelled(const nb::callable &Call) try {
  return Call();
} catch (const nb::python_error &Raised) {
  if (Raised.matches(PyExc_Exception))
    throw;
  throw Cancellation{std::current_exception()};
}

/// The CPU converts where it can, which a machine trace follows most easily.
static void store(double Value, FloatType Type, void *To) {
  if (auto Single = float(Value); Type == FloatType::F32)
    std::memcpy(To, &Single, sizeof(Single));
  else if (Type == FloatType::F64)
    std::memcpy(To, &Value, sizeof(Value));
  else
    std::memcpy(To, std::array{Real(Value).encode(Type)}.data(),
                traits(Type).Bytes);
}

/// \p Call returns the one output as a number, or fills \p Out and returns
/// None.
Report Problem::run(const nb::callable &Call, const Bytes &X, const Bytes &Y,
                    const Bytes &Out, std::optional<Pair> Output,
                    const std::string &Method, const std::string &Tracing) try {
  if (Output)
    Sig.Output = {Output->first, Output->second};
  if (X.size() < Sig.rowMajor().inputBytes(0) ||
      Y.size() < Where.inputBytes(1) || Out.size() < Where.outputBytes())
    throw nb::value_error("a buffer is too small");
  BufferKernel Target(Sig, Where, X.data(), Y.data(), Out.data(), [&] {
    nb::object Value = callUnlessCancelled(Call);
    if (Value.is_none())
      return;
    store(nb::cast<double>(Value), Sig.Result, Out.data());
  });
  RevealOptions Options{choose<Algorithm>(Method, AlgorithmNames),
                        [](const Progress &) {
                          if (PyErr_CheckSignals())
                            throw nb::python_error();
                        }};
  Options.TracesMachineCode = choose<MachineTrace>(Tracing, MachineTraceNames);
  From.Cpu = hostCpu();
  auto Note = [&](Result &Revealed) {
    From.Size = Revealed.From.Size;
    From.Output = Revealed.From.Output;
    Revealed.From = From;
  };
  // The package has made one call of its own.
  if (Output) {
    Result Revealed = reveal(Target, Options);
    Note(Revealed);
    ++Revealed.Basis.Calls;
    return Revealed;
  }
  Groups All = revealOutputs(Target, Options);
  All.forEachResult(Note);
  ++All.Calls;
  return All;
} catch (const Cancellation &Cancelled) {
  std::rethrow_exception(Cancelled.Raised);
}

/// The children of each sum, in post-order.
static std::vector<std::vector<NodeId>> childrenOf(const Tree &Shape) {
  std::vector<std::vector<NodeId>> Sums;
  for (NodeId Sum : Shape.sums())
    Sums.emplace_back(Shape.children(Sum).begin(), Shape.children(Sum).end());
  return Sums;
}

/// Algorithm 4 or 2, and then a check on pairs that neither has to have asked.
static std::vector<std::vector<NodeId>>
revealScript(uint32_t Terms, nb::callable SubtreeSize, bool IsBasic) {
  if (Terms == 0 || Terms > (IsBasic ? MaxBasicTerms : MaxTerms))
    throw nb::value_error("n_summands is 0, or beyond this algorithm's limit");
  ScriptOracle Probes(Terms, std::move(SubtreeSize));
  FunctionKernel Unused({Terms}, {});
  Prober Probe(Unused);
  Tree Shape = IsBasic ? basicFPRev(Probes, Probe)
                       : onDemandFPRev(Probes, Probe, /*Multiway=*/true);
  Random Rng(Terms);
  for (uint32_t Round = 1; Round < std::min(Terms, 16U); ++Round) {
    NodeId I = Rng.below(Terms);
    NodeId J = (I + 1 + Rng.below(Terms - 1)) % Terms;
    if (Probes.size(I, J) != Shape.leafCount(Shape.meeting(I, J)))
      throw Disagreement("a fresh probe of terms " + std::to_string(I) +
                         " and " + std::to_string(J) +
                         " contradicts the tree. "
                         "fprev.reveal can say why");
  }
  return childrenOf(Shape);
}

static double evaluateOn(const Result &Revealed, std::vector<double> X,
                         std::vector<double> Y) {
  const Model &M = Revealed.Spec;
  if (X.size() != Revealed.n() || Y.size() != (usesY(M.Term) ? X.size() : 0))
    throw nb::value_error(("this result takes " + std::to_string(Revealed.n()) +
                           " values in x, and " +
                           (usesY(M.Term) ? "in y" : "no y"))
                              .c_str());
  for (std::vector<double> *Values : {&X, &Y})
    for (double &Value : *Values)
      Value = Real(Value).rounded(M.Input).toDouble();
  return evaluate(M, DenseInput{X, Y}).toDouble();
}

template <typename T>
static std::string renderAs(const T &Reported, const std::string &Name) {
  return render(Reported, choose<Format>(Name, FormatNames));
}

// NOLINTNEXTLINE(readability-identifier-naming)
NB_MODULE(_core, Module) {
  Module.attr("version") = FPREV_VERSION;
  Module.attr("max_terms") = MaxTerms;
  nb::exception<RunError> CannotRun(Module, "RunError", PyExc_RuntimeError);
  nb::exception<NoTreeError> NoTree(Module, "NoTreeError", PyExc_RuntimeError);

  nb::class_<Result>(Module, "Result")
      .def_prop_ro("n", &Result::n)
      .def_prop_ro("hash", &Result::hash)
      .def_prop_ro("calls", [](const Result &R) { return R.Basis.Calls; })
      .def_prop_ro("order",
                   [](const Result &R) { return describeOrder(R.Spec.tree()); })
      .def_prop_ro("arithmetic",
                   [](const Result &R) { return describeArithmetic(R); })
      .def_ro("conditions", &Result::Conditions)
      .def_prop_ro("machine_trace",
                   [](const Result &R) {
                     return std::pair(
                         std::string(VerdictNames[R.MachineCheck.Status]),
                         R.MachineCheck.Reason);
                   })
      .def("same_bits", giveSameBits)
      .def("render", renderAs<Result>)
      .def("evaluate", evaluateOn);
  nb::class_<Group>(Module, "Group")
      .def_ro("members", &Group::Members)
      .def_ro("result", &Group::Found)
      .def_ro("refusal", &Group::Refusal);
  nb::class_<Groups>(Module, "Groups")
      .def_ro("calls", &Groups::Calls)
      .def("list",
           [](const Groups &G) {
             return std::vector(G.list().begin(), G.list().end());
           })
      .def("label", &Groups::label)
      .def("render", renderAs<Groups>);
  nb::class_<Diff>(Module, "Diff")
      .def_ro("same", &Diff::Same)
      .def_ro("aspects", &Diff::Aspects)
      .def_ro("text", &Diff::Text)
      .def_ro("json", &Diff::Json);
  nb::class_<Problem>(Module, "Problem")
      .def(nb::init<uint32_t, bool, std::string, std::string, Pair, uint64_t>())
      .def("name",
           [](Problem &P, std::string Kernel, std::string Library,
              std::string Device, uint32_t Offset) {
             P.From = {.Kernel = std::move(Kernel),
                       .Library = std::move(Library),
                       .Offset = Offset,
                       .Core = std::move(Device)};
           })
      .def("run", &Problem::run, "call"_a, "x"_a.noconvert(), "y"_a.noconvert(),
           "out"_a.noconvert(), "output"_a.none(), "algorithm"_a,
           "machine_trace"_a);

  Module.def("diff",
             [](const Report &A, const Report &B) { return diff(A, B); });
  Module.def("parse",
             [](const std::string &Text) { return parseReport(Text); });
  Module.def("load", loadReport);
  Module.def("write", [](const std::filesystem::path &Path,
                         const std::string &Text) { writeFile(Path, Text); });
  Module.def("reveal_script", revealScript);
}
