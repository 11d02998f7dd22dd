#include "Kernel/Spelling.h"

#include "Kernel/Harness.h"

#include "clang/AST/ASTContext.h"
#include "clang/AST/Attr.h"
#include "clang/AST/Mangle.h"
#include "clang/Basic/SourceManager.h"
#include "clang/Basic/TargetInfo.h"

using namespace clang;

namespace fprev {

std::optional<FloatType> floatTypeOf(const ASTContext &Context, QualType Type) {
  if (const RecordDecl *Record = Type->getAsRecordDecl();
      Record && Context.getLangOpts().CUDA)
    for (FloatType Format : AllFloatTypes)
      if (Format < FloatType::F32 &&
          Record->getName() == elementTypeName(Format, Language::Cuda))
        return Format;
  if (!Type->isRealFloatingType())
    return std::nullopt;
  unsigned Digits =
      llvm::APFloat::semanticsPrecision(Context.getFloatTypeSemantics(Type));
  for (FloatType Format : AllFloatTypes)
    if (unsigned(precision(Format)) == Digits)
      return Format;
  return std::nullopt;
}

bool canCarry(const ASTContext &Context, QualType Type, FloatType Format) {
  return Format < FloatType::F32 && !Type->isIncompleteType() &&
         (Type->isIntegerType() || Type->isRecordType()) &&
         Context.getTypeSizeInChars(Type).getQuantity() == traits(Format).Bytes;
}

PrintingPolicy policyOf(const ASTContext &Context) {
  PrintingPolicy Policy = Context.getPrintingPolicy();
  Policy.SuppressUnwrittenScope = true;
  Policy.FullyQualifiedName = true;
  return Policy;
}

std::string spell(const ASTContext &Context, QualType Type) {
  return Type.getCanonicalType().getAsString(policyOf(Context));
}

std::string qualifiedName(const NamedDecl &Function) {
  std::string Name;
  llvm::raw_string_ostream Stream(Name);
  Function.getNameForDiagnostic(Stream, policyOf(Function.getASTContext()),
                                /*Qualified=*/true);
  return Name;
}

FunctionName spell(const FunctionDecl &Function) {
  const ASTContext &Context = Function.getASTContext();
  QualType Pointer = Function.isCXXInstanceMember()
                         ? Context.getMemberPointerType(
                               Function.getType(), std::nullopt,
                               cast<CXXMethodDecl>(Function).getParent())
                         : Context.getPointerType(Function.getType());
  return {(Context.getLangOpts().CPlusPlus ? "::" : "") +
              qualifiedName(Function),
          spell(Context, Pointer)};
}

void noteIfLocal(const FunctionDecl &Function, KernelEntry &Entry) {
  ASTContext &Context = Function.getASTContext();
  const SourceManager &Sources = Context.getSourceManager();
  const FunctionDecl *Written = Function.getTemplateInstantiationPattern();
  if (!Written)
    Written = Function.getDefinition();
  if (!Written || Sources.isInSystemHeader(Written->getLocation()) ||
      Function.getParentFunctionOrMethod() ||
      !isDiscardableGVALinkage(Context.GetGVALinkageForFunction(&Function)))
    return;
  std::string Symbol = ASTNameGenerator(Context).getName(&Function);
  if (llvm::none_of(Entry.LocalFunctions, [&](const LocalFunction &Known) {
        return Known.Symbol == Symbol;
      }))
    Entry.LocalFunctions.push_back(
        {Function.getNameAsString(), Symbol,
         Sources.getPresumedLineNumber(Written->getLocation())});
}

std::string signatureOf(const FunctionDecl &Function) {
  std::string Text = qualifiedName(Function) + "(";
  llvm::ListSeparator Comma;
  for (const ParmVarDecl *Parameter : Function.parameters())
    Text += StringRef(Comma).str() +
            Parameter->getOriginalType().getAsString(
                Function.getASTContext().getPrintingPolicy());
  return Text + ")";
}

std::string locationOf(const Decl &Declaration) {
  PresumedLoc Where =
      Declaration.getASTContext().getSourceManager().getPresumedLoc(
          Declaration.getLocation());
  return Where.isValid()
             ? (Twine(Where.getFilename()) + ":" + Twine(Where.getLine())).str()
             : "";
}

void describeTarget(ASTContext &Context, const FunctionDecl *Kernel,
                    KernelInfo &Info) {
  const TargetInfo &Target = Context.getTargetInfo();
  Info.From.Target = Target.getTriple().str();
  auto Add = [&](const llvm::StringMap<bool> &Features) {
    for (const auto &[Name, IsOn] : Features)
      if (IsOn && !llvm::is_contained(Info.Features, Name))
        Info.Features.push_back(Name.str());
  };
  Add(Target.getTargetOpts().FeatureMap);
  for (const Decl *D : Context.getTranslationUnitDecl()->decls()) {
    const auto *Function = dyn_cast<FunctionDecl>(D);
    if (Function && Function->hasAttr<TargetAttr>() &&
        (Function == Kernel || Function->isReferenced()) &&
        Context.getSourceManager().isInMainFile(D->getLocation())) {
      llvm::StringMap<bool> Features;
      Context.getFunctionFeatureMap(Features, Function);
      Add(Features);
    }
  }
  llvm::sort(Info.Features);
}

} // namespace fprev
