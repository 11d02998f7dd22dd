#include "Kernel/Harness.h"
#include "Kernel/Parse.h"
#include "Kernel/Search.h"
#include "Kernel/Spelling.h"
#include "Kernel/Uses.h"
#include "Support/Failure.h"

#include "clang/Basic/SourceManager.h"
#include "clang/Sema/Sema.h"
#include "llvm/Support/FormatVariadic.h"

using namespace clang;

namespace fprev {

static constexpr const char *TrialName = "fprev_trial";

/// The expression in the function that checkExpression appends, or null if the
/// user's text has changed the shape of that function.
static const Expr *findExpression(const FunctionDecl *Trial) {
  const auto *Body = Trial ? dyn_cast<CompoundStmt>(Trial->getBody()) : nullptr;
  const auto *Line =
      Body && Body->size() == 1 ? dyn_cast<Expr>(Body->body_front()) : nullptr;
  const auto *Cast =
      Line ? dyn_cast<CStyleCastExpr>(Line->IgnoreImplicit()) : nullptr;
  return Cast ? Cast->getSubExprAsWritten() : nullptr;
}

/// Completes \p Entry from the parsed expression, or says what is wrong.
static std::string inspect(ASTContext &Context, const KernelRequest &Request,
                           KernelEntry &Entry) {
  const auto *Trial = Context.getTranslationUnitDecl()
                          ->lookup(&Context.Idents.get(TrialName))
                          .find_first<FunctionDecl>();
  const Expr *Call = findExpression(Trial);
  if (!Call)
    return "--call takes one expression";
  Uses Body(Call);
  auto Names = [&](StringRef Name) {
    return llvm::any_of(Trial->parameters(), [&](const ParmVarDecl *Parameter) {
      return Parameter->getName() == Name && Body.Named.contains(Parameter);
    });
  };
  if (!Names("x"))
    return "--call does not use x, the input";
  if (Request.IsDot.value_or(Names("y")) != Names("y"))
    return Names("y") ? "--call uses y, which --op=sum does not have"
                      : "--op=dot needs a --call that uses y";
  KernelInfo &Info = Entry.Info;
  Info.HasY = Names("y");
  Info.Size =
      Names("n") ? KernelInfo::Length::Argument : KernelInfo::Length::Implicit;
  using Outputs = KernelInfo::Outputs;
  Position Size = Request.Size.value_or(Position{1, 1});
  Info.Form =
      Request.Form.value_or(Names("cols") || Size.Column > 1 ? Outputs::Matrix
                            : Names("rows") || Size.Row > 1  ? Outputs::Vector
                                                             : Outputs::One);
  describeTarget(Context, nullptr, Info);
  if (Info.Form != Outputs::One) {
    Info.Size = KernelInfo::Length::Argument;
    if (!Names("out"))
      return "--call does not use out, where a matrix product's results go";
  }

  QualType Type = Call->getType().getUnqualifiedType();
  std::optional<FloatType> Format = floatTypeOf(Context, Type);
  if (Info.Form != Outputs::One) {
    Type = Context.VoidTy;
    Format.reset();
  }
  if (Format && !Request.Result)
    Info.Result = *Format;
  if (Format == Info.Result || canCarry(Context, Type, Info.Result))
    Entry.ValueType = spell(Context, Type);
  else if ((Format || Type->isRecordType()) && Info.Result >= FloatType::BF16)
    Entry.ValueType = elementTypeName(Info.Result, Entry.Home.Lang);
  else if (!Names("out"))
    return "--call has type " + spell(Context, Type) +
           ", and does not use out; there is no floating-point result";

  for (const ValueDecl *Used : Body.Named)
    if (const auto *Function = dyn_cast<FunctionDecl>(Used))
      if (!Function->isExternallyVisible() && !isa<CXXMethodDecl>(Function) &&
          !Function->getPrimaryTemplate() &&
          !Context.getSourceManager().isInSystemHeader(Function->getLocation()))
        Entry.Callees.push_back(spell(*Function));
  return "";
}

llvm::Expected<KernelEntry> checkExpression(const Source &File,
                                            const Arguments &Command,
                                            const KernelRequest &Request) {
  KernelEntry Entry;
  Entry.Home = File;
  Entry.Expression = StringRef(Request.Call).trim("; \t\n");
  Entry.Info.Input = Request.Input.value_or(FloatType::F32);
  Entry.Info.Result = Request.Result.value_or(Entry.Info.Input);
  Entry.Info.From.Kernel = Entry.Expression;
  Entry.Info.From.Location = File.Path;
  Entry.ElementType = elementTypeName(Entry.Info.Input, File.Lang);

  std::string ResultType = elementTypeName(Entry.Info.Result, File.Lang);
  std::string Trial = headersFor(Entry.ElementType + ResultType);
  Trial += llvm::formatv(
      "void {0}({1} *x, {1} *y, {2} *out, int n, int rows, int cols) {{ (void)("
      "\n#line 1 \"--call\"\n{3}\n); }\n",
      TrialName, Entry.ElementType, ResultType, Entry.Expression);
  std::string Problem;
  if (llvm::Error Failed = parseSource(File, Command, Trial, [&](Sema &S) {
        Problem = inspect(S.getASTContext(), Request, Entry);
      }))
    return Failed;
  if (!Problem.empty())
    return cannotRun(Problem);
  return Entry;
}

} // namespace fprev
