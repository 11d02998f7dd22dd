#include "Kernel/Harness.h"
#include "Kernel/Search.h"
#include "Kernel/Signature.h"
#include "fprev/Support/Error.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/IRReader/IRReader.h"
#include "llvm/Support/SourceMgr.h"

using namespace llvm;

namespace fprev {

static std::optional<FloatType> floatTypeOf(const Type *Scalar) {
  for (FloatType Format : AllFloatTypes)
    if (Scalar->isFloatingPointTy() &&
        APFloat::semanticsPrecision(Scalar->getFltSemantics()) ==
            unsigned(precision(Format)))
      return Format;
  return std::nullopt;
}

namespace {
/// What a function does with the memory behind one argument. Pointers have no
/// types in IR, so this has to say what they hold.
struct Accesses {
  std::optional<FloatType> Loaded;
  std::optional<FloatType> Stored;
  /// It is stored to at its very start, as a single result is.
  bool IsStoredThrough = false;
  /// It is used anywhere else.
  bool IsIndexed = false;
};
} // namespace

/// \p Pointer, or the argument that unoptimised code has kept in memory.
static const Value *throughSlot(const Value *Pointer) {
  if (const auto *Load = dyn_cast<LoadInst>(Pointer))
    for (const User *U : Load->getPointerOperand()->users())
      if (const auto *Store = dyn_cast<StoreInst>(U))
        if (isa<llvm::Argument>(Store->getValueOperand()))
          return Store->getValueOperand();
  return Pointer;
}

/// For each argument of \p F.
static std::vector<Accesses> findAccesses(const Function &F) {
  std::vector<Accesses> All(F.arg_size());
  for (const Instruction &I : instructions(F)) {
    const Value *Pointer = getLoadStorePointerOperand(&I);
    std::optional<FloatType> Format =
        Pointer ? floatTypeOf(getLoadStoreType(&I)->getScalarType())
                : std::nullopt;
    if (!Format)
      continue;
    SmallVector<const Value *> Objects;
    getUnderlyingObjects(Pointer, Objects);
    for (const Value *Object : map_range(Objects, throughSlot)) {
      const auto *Arg = dyn_cast<llvm::Argument>(Object);
      if (!Arg)
        continue;
      Accesses &Its = All[Arg->getArgNo()];
      (isa<StoreInst>(I) ? Its.Stored : Its.Loaded) = Format;
      bool IsAtStart = throughSlot(Pointer) == Arg;
      Its.IsStoredThrough |= IsAtStart && isa<StoreInst>(I);
      Its.IsIndexed |= !IsAtStart;
    }
  }
  return All;
}

/// \p Input is the format of a pointer whose elements are not seen to be used.
static ParameterFacts factsOf(const llvm::Argument &Arg, const Accesses &Memory,
                              FloatType Input) {
  ParameterFacts P{Arg.getName().str()};
  raw_string_ostream(P.WrittenType) << *Arg.getType();
  MatrixParameter &InProduct = P.InMatrixProduct;
  if (std::optional<FloatType> Scalar = floatTypeOf(Arg.getType())) {
    P.Type = elementTypeName(*Scalar);
    InProduct.Category = MatrixParameter::Scalar;
  } else if (Arg.getType()->isIntegerTy()) {
    P.Type = "long";
    P.How = Argument::Length;
    InProduct.Category = MatrixParameter::Integer;
  } else if (Arg.getType()->isPointerTy()) {
    P.How = Argument::Begin;
    P.InputFormat = P.ResultFormat = InProduct.Format =
        Memory.Stored.value_or(Input);
    P.Element = InProduct.Element = elementTypeName(InProduct.Format);
    P.Type = P.Element + " *";
    P.IsConstant = InProduct.IsConstant = !Memory.Stored;
    P.IsStoredThrough = Memory.IsStoredThrough;
    P.IsIndexed = Memory.IsIndexed || (Memory.Loaded && !Memory.Stored);
    // A pointer that is never read may be the end of a range.
    if (!Memory.Loaded)
      P.PassedAfter = {ParameterFacts::NoParameter};
    InProduct.Category = MatrixParameter::Array;
  }
  InProduct.Name = P.Name;
  InProduct.Type = P.Type.empty() ? P.WrittenType : P.Type;
  return P;
}

static FunctionFacts factsOf(const Function &F, const std::string &Name,
                             const KernelRequest &Request) {
  FunctionFacts Facts{.QualifiedName = Name,
                      .Name = Name,
                      .ReturnType = "void",
                      .ReturnFormat = floatTypeOf(F.getReturnType()),
                      .ReturnsStatus = F.getReturnType()->isVoidTy() ||
                                       F.getReturnType()->isIntegerTy(),
                      .HasSourceUses = false};
  if (Facts.ReturnFormat)
    Facts.ReturnType = elementTypeName(*Facts.ReturnFormat);

  // Failing an input that is seen to be loaded, it is taken to be as the
  // result.
  std::vector<Accesses> Memory = findAccesses(F);
  std::optional<FloatType> Loaded;
  std::optional<FloatType> Result = Facts.ReturnFormat;
  for (const Accesses &Each : Memory) {
    // An output may be read too, as an accumulator.
    if (Each.Loaded && (!Loaded || Each.IsIndexed || !Each.Stored))
      Loaded = Each.Loaded;
    Result = Result ? Result : Each.Stored;
  }
  FloatType Input =
      Request.Input.value_or(Loaded.value_or(Result.value_or(FloatType::F32)));
  for (const llvm::Argument &Arg : F.args())
    Facts.Parameters.push_back(factsOf(Arg, Memory[Arg.getArgNo()], Input));
  return Facts;
}

/// Fills in \p Entry, or returns why \p F is no kernel.
static std::optional<std::string> match(const Function &F,
                                        const std::string &Name,
                                        const KernelRequest &Request,
                                        KernelEntry &Entry) {
  if (F.hasLocalLinkage())
    return "it has internal linkage";
  FunctionFacts Facts = factsOf(F, Name, Request);
  if (std::optional<std::string> Rejected =
          matchSignature(Facts, Request, Entry))
    return Rejected;
  Entry.Function = {
      F.getName().str(),
      Facts.ReturnType + " (*)(" +
          join(map_range(Entry.Arguments, std::mem_fn(&Argument::Type)), ", ") +
          ")"};
  for (StringRef Feature :
       split(F.getFnAttribute("target-features").getValueAsString(), ','))
    if (Feature.consume_front("+"))
      Entry.Info.Features.push_back(Feature.str());
  Entry.Info.From.Target = F.getParent()->getTargetTriple().str();
  return std::nullopt;
}

std::vector<KernelCandidate> searchModule(const Source &File,
                                          const KernelRequest &Request) {
  LLVMContext Context;
  SMDiagnostic Diagnostic;
  std::unique_ptr<Module> M = parseIRFile(File.Path, Diagnostic, Context);
  if (!M) {
    std::string Message;
    raw_string_ostream Stream(Message);
    Diagnostic.print(nullptr, Stream, /*ShowColors=*/false);
    throw RunError("cannot read the IR in '" + File.Path + "':\n" +
                   StringRef(Message).rtrim().str());
  }

  std::vector<KernelCandidate> Candidates;
  for (const Function &F : *M) {
    KernelCandidate Candidate;
    Candidate.Signature = demangle(F.getName());
    Candidate.Name =
        Candidate.Signature.substr(0, Candidate.Signature.find('('));
    if (F.isDeclaration() || F.getName() == "main" ||
        !(matchesName(Candidate.Name, Request.Function) ||
          F.getName() == Request.Function))
      continue;
    Candidate.Location = File.Path;
    Candidate.Rank = F.hasLinkOnceLinkage();
    KernelEntry Entry;
    Candidate.WhyNot = match(F, Candidate.Name, Request, Entry).value_or("");
    Entry.DefiningFile = File;
    // IR says too little to tell these from a function that fills an array.
    Candidate.Rank +=
        4 * (Entry.IsInPlace || Entry.Info.Form != KernelInfo::Outputs::One);
    if (Candidate.WhyNot.empty())
      Candidate.Entry = std::move(Entry);
    else
      Candidate.Advice = "a C file that declares it, and --call";
    Candidates.push_back(std::move(Candidate));
  }
  return Candidates;
}

} // namespace fprev
