#include "Kernel/Harness.h"
#include "Kernel/Search.h"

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
/// Pointers have no types in IR, so the accesses have to say what they hold.
struct Accesses {
  explicit Accesses(const Function &F);

  std::optional<FloatType> Loaded;
  std::optional<FloatType> Stored;
  const Value *Output = nullptr;
  SmallPtrSet<const Value *, 4> Read;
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

Accesses::Accesses(const Function &F) {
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
      if (!isa<llvm::Argument>(Object))
        continue;
      if (isa<StoreInst>(I) && throughSlot(Pointer) == Object) {
        Stored = Format;
        Output = Object;
      } else if (isa<LoadInst>(I)) {
        Read.insert(Object);
        Loaded = Loaded && Object == Output ? Loaded : Format;
      }
    }
  }
}

/// Fills in \p Entry, or returns why \p F is no kernel.
static std::string match(const Function &F, const KernelRequest &Request,
                         KernelEntry &Entry) {
  if (F.hasLocalLinkage())
    return "it has internal linkage";
  Accesses Memory(F);
  std::optional<FloatType> Returned = floatTypeOf(F.getReturnType());
  std::optional<FloatType> Result = Returned ? Returned : Memory.Stored;
  if (!Result)
    return "it neither returns nor stores one floating-point result";
  KernelInfo &Info = Entry.Info;
  Info.Result = *Result;
  Info.Input = Request.Input.value_or(Memory.Loaded.value_or(*Result));
  Entry.ElementType = elementTypeName(Info.Input);
  Entry.ValueType = Returned ? elementTypeName(*Returned) : "";

  auto Lengths = count_if(
      F.args(), [](const auto &Arg) { return Arg.getType()->isIntegerTy(); });
  Info.Size =
      Lengths ? KernelInfo::Length::Argument : KernelInfo::Length::Implicit;
  std::vector<std::string> Types;
  unsigned Pointers = 0;
  for (const llvm::Argument &Arg : F.args()) {
    Argument Next{Argument::Begin, false, Entry.ElementType + " *"};
    if (Arg.getType()->isIntegerTy() && Lengths == 1) {
      Next = {Argument::Length, false, "long"};
    } else if (!Arg.getType()->isPointerTy() || Pointers > 2) {
      return "it takes more than pointers to its inputs and one length";
    } else if (!Returned && &Arg == Memory.Output) {
      Next.How = Argument::OutPointer;
    } else if (++Pointers == 2) {
      Info.HasY = Next.IsY =
          Request.IsDot.value_or(Lengths || Memory.Read.contains(&Arg));
      Next.How = Next.IsY ? Argument::Begin : Argument::End;
      Next.IsGuess = !Request.IsDot && !Lengths;
      if (!Next.IsY)
        Info.Size = KernelInfo::Length::Argument;
    }
    Types.push_back(Next.Type);
    Entry.Arguments.push_back(Next);
  }
  if (Pointers == 0 || Pointers > 2 || Info.Input > FloatType::F64)
    return "it does not take one or two arrays of floating-point numbers";
  Entry.Function = {F.getName().str(), (Returned ? Entry.ValueType : "void") +
                                           " (*)(" + join(Types, ", ") + ")"};
  for (StringRef Feature :
       split(F.getFnAttribute("target-features").getValueAsString(), ','))
    if (Feature.consume_front("+"))
      Info.Features.push_back(Feature.str());
  Info.From.Target = F.getParent()->getTargetTriple().str();
  return "";
}

std::vector<Sighting> searchModule(const Source &File,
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

  std::vector<Sighting> Seen;
  for (const Function &F : *M) {
    Sighting Found;
    Found.Signature = demangle(F.getName());
    Found.Name = Found.Signature.substr(0, Found.Signature.find('('));
    if (F.isDeclaration() || F.getName() == "main" ||
        !(matchesName(Found.Name, Request.Function) ||
          F.getName() == Request.Function))
      continue;
    Found.Location = File.Path;
    Found.Rank = F.hasLinkOnceLinkage();
    KernelEntry Entry;
    Entry.Home = File;
    Found.Obstacle = match(F, Request, Entry);
    if (Found.Obstacle.empty())
      Found.Entry = std::move(Entry);
    else
      Found.Advice = "a C file that declares it, and --call";
    Seen.push_back(std::move(Found));
  }
  return Seen;
}

} // namespace fprev
