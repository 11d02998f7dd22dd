#include "Kernel/Signature.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/FormatVariadic.h"
#include "llvm/Support/Regex.h"

using namespace llvm;

namespace fprev {

namespace {

/// A parameter, and what has been decided about it.
struct Parameter : ParameterFacts {
  size_t Position = 0;
  bool IsY = false;
  bool IsGuess = false;

  bool isInput() const { return How && *How <= Argument::Vector; }
  bool isNamed(std::initializer_list<StringRef> Parts) const {
    return any_of(Parts, [&](StringRef Part) {
      return StringRef(Name).contains_insensitive(Part);
    });
  }
};

/// Reads a function as a reduction with one result.
class ReductionMatcher {
public:
  ReductionMatcher(const FunctionFacts &Function, const KernelRequest &Request,
                   KernelEntry &Entry)
      : Function(Function), Request(Request), Entry(Entry) {
    for (auto [Position, Facts] : enumerate(Function.Parameters))
      Parameters.push_back({Facts, Position});
  }

  /// Fills in Entry, or returns why the function is no kernel.
  std::optional<Rejection> match();

private:
  std::optional<Rejection> findLength();
  bool findResult();
  std::optional<Rejection> findInputs();
  bool isRange(const Parameter &First, Parameter &Second) const;
  bool countsElements(const Parameter &Length) const;

  const FunctionFacts &Function;
  const KernelRequest &Request;
  KernelEntry &Entry;
  std::vector<Parameter> Parameters;
  bool HasLength = false;
};

} // namespace

/// Takes one integer for the length. Any other parameter that is no array needs
/// a default.
std::optional<Rejection> ReductionMatcher::findLength() {
  for (Parameter &P : Parameters) {
    bool IsLength =
        P.How == Argument::Length || P.How == Argument::LengthPointer;
    if (P.How && !IsLength)
      continue;
    if (IsLength && !HasLength &&
        (!P.Default || P.isNamed({"len", "size", "count"}) || P.Name == "n")) {
      HasLength = true;
      P.IsGuess = !countsElements(P);
    } else if (P.Default) {
      P.How = Argument::Constant;
    } else {
      return cannotPass(P.Name, P.Position, P.WrittenType);
    }
  }
  return std::nullopt;
}

/// How likely \p P is to be the output, from 0 for not at all.
static int outputLikelihood(const Parameter &P) {
  if (P.How == Argument::OutReference)
    return 8;
  if (P.How != Argument::Begin || P.IsConstant || P.Extent > 1 || P.IsIndexed)
    return 0;
  return 1 + 4 * P.IsStoredThrough +
         2 * P.isNamed({"out", "res", "sum", "total", "acc", "dst", "dest"});
}

/// Finds where the result goes: the return value, a parameter, or x[0].
bool ReductionMatcher::findResult() {
  auto Accept = [&](std::optional<FloatType> Format) {
    Entry.Info.Result = Format.value_or(FloatType::Exact);
    return Format.has_value();
  };
  if (Accept(Function.ReturnFormat)) {
    Entry.ValueType = Function.ReturnType;
    return true;
  }
  if (!Function.ReturnsStatus)
    return false;

  auto Reversed = reverse(Parameters);
  auto Out = std::ranges::max_element(Reversed, {}, outputLikelihood);
  auto Inputs = count_if(Parameters, std::mem_fn(&Parameter::isInput));
  if (Out != Reversed.end() && outputLikelihood(*Out) > 0 &&
      Inputs > Out->isInput()) {
    bool HasRival = count_if(Parameters, outputLikelihood) > 1;
    Out->IsGuess = Out->How == Argument::Begin && !Out->Extent &&
                   (Out->IsAdvanced || (!Out->IsStoredThrough && HasRival));
    if (Out->How == Argument::Begin)
      Out->How = Argument::OutPointer;
    return Accept(Out->ResultFormat);
  }
  auto Only = find_if(Parameters, std::mem_fn(&Parameter::isInput));
  Entry.IsInPlace =
      Inputs == 1 && Only->How != Argument::Vector && !Only->IsConstant;
  return Entry.IsInPlace && Accept(Only->ResultFormat);
}

/// Also notes in \p Second whether the answer is a guess.
bool ReductionMatcher::isRange(const Parameter &First,
                               Parameter &Second) const {
  if (Request.IsDot)
    return !*Request.IsDot;
  if (Second.isNamed({"end", "last", "stop", "lim"}) || Second.Name == "e")
    return true;
  if (Second.Extent || StringRef(Function.Name).contains_insensitive("dot"))
    return false;
  // As in `p != second`, where p started from the first.
  auto Bounds = [&](const std::set<size_t> &Others) {
    return Others.contains(First.Position) ||
           (!Others.empty() && !Second.IsIndexed);
  };
  bool IsCompared = Bounds(Second.ComparedWith);
  bool IsRange = IsCompared || Bounds(Second.PassedAfter);
  Second.IsGuess =
      !Function.HasSourceUses ||
      (IsRange ? !IsCompared || Second.IsIndexed : !Second.IsIndexed);
  return IsRange;
}

/// Whether \p Length is surely the number of elements, and not a stride, the
/// last index, or a number of pairs or of rows.
bool ReductionMatcher::countsElements(const Parameter &Length) const {
  static const Regex Usual(
      "^_*([dklmn]?|nn|(n|num|nb|vec|array|data|input|x)?_?(len|length|size|sz|"
      "count|cnt|num|dims?|elems|elements|items|terms|values|samples))_*$",
      Regex::IgnoreCase);
  return Usual.match(Length.Name) &&
         (Length.IsDivided ||
          none_of(Parameters, std::mem_fn(&Parameter::IsScaled)));
}

std::optional<Rejection> ReductionMatcher::findInputs() {
  std::vector<Parameter *> Inputs;
  for (Parameter &P : Parameters)
    if (P.isInput())
      Inputs.push_back(&P);
  if (Inputs.empty())
    return "it takes no array of floating-point numbers";
  Entry.ElementType = Inputs[0]->Element;
  for (const Parameter *P : Inputs)
    if (P->Element != Entry.ElementType)
      return "its arrays have different element types";
  std::optional<FloatType> Format = Inputs[0]->InputFormat;
  if (!Format || *Format > FloatType::F64)
    return "inputs of type " + Entry.ElementType + " are not supported";
  Entry.Info.Input = *Format;

  bool AllPointers = all_of(
      Inputs, [](const Parameter *P) { return P->How == Argument::Begin; });
  bool HasEnds = !HasLength && AllPointers && Inputs.size() >= 2 &&
                 (isRange(*Inputs[0], *Inputs[1]) || Inputs.size() > 2);
  // Three arrays are taken for a range and a second input, for want of better.
  if (HasEnds && Inputs.size() > 2)
    Inputs[1]->IsGuess |= Inputs[1]->IsIndexed;
  size_t Stride = HasEnds ? 2 : 1;
  if (Inputs.size() > 2 * Stride)
    return "it takes more than two arrays";
  uint64_t Extent = 0;
  for (auto [Index, P] : enumerate(Inputs)) {
    P->IsY = Index >= Stride;
    if (Index % Stride)
      P->How = Argument::End;
    Extent = std::max(Extent, P->Extent);
    Entry.Info.HasY |= P->IsY;
    Entry.Info.CopiesInput |= P->How == Argument::Vector;
    HasLength |= P->How != Argument::Begin && !P->Extent;
  }
  // A bound on a pointer parameter is only a comment; a length overrules it.
  if (Extent && !(HasLength && AllPointers)) {
    Entry.Info.Size = KernelInfo::Length::Fixed;
    Entry.Info.Terms = std::min<uint64_t>(Extent, ~uint32_t(0));
  } else if (!HasLength) {
    Entry.Info.Size = KernelInfo::Length::Implicit;
  }
  return std::nullopt;
}

std::optional<Rejection> ReductionMatcher::match() {
  if (std::optional<Rejection> Rejected = findLength())
    return Rejected;
  bool HasResult = findResult();
  if (std::optional<Rejection> Rejected = findInputs())
    return Rejected;
  if (!HasResult)
    return "it neither returns nor stores one floating-point result";
  if (!Entry.ValueType.empty() && any_of(Parameters, [](const Parameter &P) {
        return P.How == Argument::OutReference;
      }))
    return "it has two results";

  for (const Parameter &P : Parameters) {
    assert(P.How && "findLength has rejected what cannot be passed");
    Entry.Arguments.push_back(
        {*P.How, P.IsY, P.Type,
         P.How == Argument::Constant ? P.Default.value_or("") : "", P.IsGuess});
  }
  return std::nullopt;
}

std::optional<std::string> matchSignature(const FunctionFacts &Function,
                                          const KernelRequest &Request,
                                          KernelEntry &Entry) {
  auto MatchAs = [&](bool IsMatrixProduct) {
    Entry = {};
    if (!IsMatrixProduct)
      return ReductionMatcher(Function, Request, Entry).match();
    std::vector<MatrixParameter> Parameters;
    for (const ParameterFacts &P : Function.Parameters)
      Parameters.push_back(P.InMatrixProduct);
    return matchMatrixProduct(Function.QualifiedName, Parameters, Request,
                              Entry);
  };
  bool IsMatrixProduct = Request.Form
                             ? Request.Form != KernelInfo::Outputs::One
                             : formByName(Function.QualifiedName).has_value();
  std::optional<Rejection> Rejected = MatchAs(IsMatrixProduct);
  if (Rejected && !Request.Form)
    if (std::optional<Rejection> Other = MatchAs(!IsMatrixProduct);
        !Other || Other->LacksOnlyAnOption)
      Rejected = Other;
  return Rejected ? std::optional(Rejected->Reason) : std::nullopt;
}

} // namespace fprev
