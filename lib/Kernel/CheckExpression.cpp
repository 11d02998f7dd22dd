#include "Kernel/Conversions.h"
#include "Kernel/Harness.h"
#include "Kernel/OpaqueCalls.h"
#include "Kernel/Parse.h"
#include "Kernel/Search.h"
#include "Kernel/Spelling.h"
#include "Kernel/Uses.h"
#include "Support/Attempt.h"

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

static const FunctionDecl *findTrial(ASTContext &Context) {
  return Context.getTranslationUnitDecl()
      ->lookup(&Context.Idents.get(TrialName))
      .find_first<FunctionDecl>();
}

/// Completes \p Entry from the parsed expression, or says what is wrong.
static std::string inspect(ASTContext &Context, const KernelRequest &Request,
                           KernelEntry &Entry) {
  const FunctionDecl *Trial = findTrial(Context);
  const Expr *Call = findExpression(Trial);
  if (!Call)
    return "--call takes one expression";
  if (confusesPointers(Context, *Call))
    return "--call passes a pointer to one floating-point type for a pointer "
           "to another; see --type and --result-type";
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
    Entry.ValueType = elementTypeName(Info.Result, Entry.DefiningFile.Lang);
  else if (!Names("out"))
    return "--call has type " + spell(Context, Type) +
           ", and does not use out; there is no floating-point result";

  if (std::optional<FloatType> Wide =
          findWidening(Context, *Call, Trial->parameters().take_front(2)))
    Info.From.Warnings.push_back(
        llvm::formatv("--call widens its {0} inputs to {1}. Their products may "
                      "then be exact, which hides rounding and fusion",
                      name(Info.Input), name(*Wide))
            .str() +
        (*Wide <= FloatType::F64 ? "; try --type=" + std::string(name(*Wide))
                                 : ""));
  walk(Call, [&](const Stmt &Node) {
    if (const auto *Inner = dyn_cast<CallExpr>(&Node);
        Inner && Inner->getDirectCallee() && !Inner->isInstantiationDependent())
      noteIfLocal(*Inner->getDirectCallee(), Entry);
    return true;
  });
  return "";
}

/// A function that holds \p Expression, with the names that the harness has.
static std::string writeTrial(const KernelEntry &Entry, FloatType Out,
                              const OpaqueCall &Call) {
  std::string OutType = elementTypeName(Out, Entry.DefiningFile.Lang);
  return headersFor(Entry.ElementType + OutType) + Call.Prelude +
         llvm::formatv("void {0}({1} *x, {1} *y, {2} *out, int n, int rows, "
                       "int cols) {{ (void)(\n#line 1 \"--call\"\n{3}\n); }\n",
                       TrialName, Entry.ElementType, OutType, Call.Expression)
             .str();
}

/// The ways to hide \p Expression's calls, the most thorough first.
/// \p Tokens start at the trial function.
static std::vector<OpaqueCall> rewritesOf(Sema &S, StringRef Expression,
                                          std::vector<Token> Tokens) {
  const SourceManager &Sources = S.getSourceManager();
  StringRef File = Sources.getBufferData(Sources.getMainFileID());
  size_t Start = File.rfind(("\n" + Expression + "\n); }").str()) + 1;
  StringRef Text = File.substr(Start, Expression.size());
  llvm::erase_if(Tokens, [&](const Token &Each) {
    auto [Home, Offset] = Sources.getDecomposedExpansionLoc(Each.getLocation());
    return Home != Sources.getMainFileID() || Offset - Start >= Text.size();
  });
  const Expr *Call = findExpression(findTrial(S.getASTContext()));
  std::vector<OpaqueCall> Rewrites{
      makeCallsOpaque(S, *Call, Text, Tokens, /*UsesPointers=*/true)};
  if (S.getLangOpts().CPlusPlus)
    Rewrites.push_back(
        makeCallsOpaque(S, *Call, Text, Tokens, /*UsesPointers=*/false));
  return Rewrites;
}

/// Whether \p Trial parses. In a source whose errors are tolerated, only its
/// own count.
static bool parses(const Source &File, const Arguments &Command,
                   StringRef Trial) {
  bool IsSound = false;
  return attempt([&] {
           parseSource(File, Command, Trial, [&](Sema &S) {
             const Expr *Call = findExpression(findTrial(S.getASTContext()));
             IsSound = Call && !Call->containsErrors();
           });
           return IsSound;
         })
      .value_or(false);
}

static bool parsesAlone(const Source &File, const Arguments &Command) {
  return attempt([&] {
           parseSource(File, Command, "", [](Sema &) {});
           return true;
         })
      .has_value();
}

/// Checks the expression with \p In for x and y, and \p Out for out.
/// \p HasErrors is set if it is accepted only because errors are tolerated.
static KernelEntry checkWithTypes(const Source &File, const Arguments &Command,
                                  const KernelRequest &Request, FloatType In,
                                  FloatType Out, bool &HasErrors) {
  KernelEntry Entry;
  Entry.DefiningFile = File;
  Entry.Expression = StringRef(Request.Call).trim("; \t\n");
  Entry.Info.Input = In;
  Entry.Info.Result = Out;
  Entry.Info.From.Kernel = Entry.Expression;
  Entry.Info.From.Location = File.Path;
  Entry.ElementType = elementTypeName(In, File.Lang);

  std::string Problem;
  std::vector<Token> Tokens;
  std::vector<OpaqueCall> Rewrites;
  auto Watch = [&](const Token &Next) {
    if (!Tokens.empty() || (Next.is(tok::identifier) &&
                            Next.getIdentifierInfo()->getName() == TrialName))
      Tokens.push_back(Next);
  };
  auto Visit = [&](Sema &S) {
    Problem = inspect(S.getASTContext(), Request, Entry);
    const Expr *Call = findExpression(findTrial(S.getASTContext()));
    HasErrors = Call && Call->containsErrors();
    if (Problem.empty() && !HasErrors)
      Rewrites = rewritesOf(S, Entry.Expression, std::move(Tokens));
  };
  parseSource(File, Command, writeTrial(Entry, Out, {"", Entry.Expression}),
              Visit, Watch);
  if (!Problem.empty())
    throw RunError(Problem);

  // C++ has many ways to make a function impossible to name.
  auto Valid = llvm::find_if(Rewrites, [&](const OpaqueCall &Rewrite) {
    return Rewrite.IsComplete &&
           (!isCxx(File.Lang) || Rewrite.Expression == Entry.Expression ||
            parses(File, Command, writeTrial(Entry, Out, Rewrite)));
  });
  if (Valid == Rewrites.end() || Valid != Rewrites.begin())
    Entry.Info.From.Warnings.emplace_back(
        "the functions in --call cannot be called through pointers, so they "
        "may be inlined into the harness and differ from their own code");
  if (Valid != Rewrites.end()) {
    Entry.Expression = Valid->Expression;
    Entry.Prelude = Valid->Prelude;
  }
  return Entry;
}

/// The types of x and of out that \p Request leaves open, the likeliest first.
static std::vector<std::pair<FloatType, FloatType>>
typesToTry(const KernelRequest &Request) {
  using enum FloatType;
  std::vector<FloatType> Inputs{F32, F64, F16, BF16};
  if (Request.Input)
    Inputs = {*Request.Input};
  std::vector<std::pair<FloatType, FloatType>> Types;
  for (FloatType In : Inputs) {
    Types.emplace_back(In, Request.Result.value_or(In));
    if (!Request.Result && StringRef(Request.Call).contains("out"))
      Types.emplace_back(In, In == F32 ? F64 : F32);
  }
  return Types;
}

KernelEntry checkExpression(const Source &File, const Arguments &Command,
                            const KernelRequest &Request) {
  std::vector<std::pair<FloatType, FloatType>> Types = typesToTry(Request);
  bool HasErrors = false;
  auto Check = [&](std::pair<FloatType, FloatType> Each) {
    return checkWithTypes(File, Command, Request, Each.first, Each.second,
                          HasErrors);
  };
  auto TryOtherTypes = [&]() -> std::optional<KernelEntry> {
    for (std::pair<FloatType, FloatType> Each : llvm::drop_begin(Types))
      if (auto Entry = attempt([&] { return Check(Each); });
          Entry && !HasErrors)
        return Entry;
    return std::nullopt;
  };
  try {
    KernelEntry First = Check(Types[0]);
    return HasErrors ? TryOtherTypes().value_or(First) : First;
  } catch (const RunError &) {
    if (parsesAlone(File, Command))
      if (std::optional<KernelEntry> Entry = TryOtherTypes())
        return *Entry;
    throw;
  }
}

} // namespace fprev
