#include "Kernel/OpaqueCalls.h"

#include "Kernel/Spelling.h"
#include "Kernel/Uses.h"

#include "clang/AST/ASTLambda.h"
#include "clang/AST/Attr.h"
#include "clang/AST/ExprCXX.h"
#include "clang/Basic/SourceManager.h"
#include "clang/Lex/Preprocessor.h"
#include "clang/Sema/Sema.h"
#include "llvm/Support/FormatVariadic.h"

#include <map>

using namespace clang;

namespace fprev {

namespace {

/// Edits of an expression's tokens, after macros have been expanded.
class TokenEdits {
public:
  TokenEdits(Sema &S, StringRef Text, ArrayRef<Token> Tokens)
      : S(S), Text(Text), Tokens(Tokens) {}

  /// An outer range has to be wrapped before one within it.
  void wrap(SourceRange Range, const Twine &Before, const Twine &After);
  void replace(SourceRange Range, const Twine &With);
  /// Whether the token at \p Where is of that kind. A call that the compiler
  /// made up has some other token's place.
  bool isAt(SourceLocation Where, tok::TokenKind Kind) const {
    return indexOf(Where) < Tokens.size() && Tokens[indexOf(Where)].is(Kind);
  }
  /// Nothing if an edit could not be made.
  std::optional<std::string> apply() const;

private:
  struct Edit {
    std::string Before;
    std::optional<std::string> Replacement;
    std::string After;
  };
  size_t indexOf(SourceLocation Where) const;

  Sema &S;
  StringRef Text;
  ArrayRef<Token> Tokens;
  /// By the token's index, which is past the end for one that was not found.
  std::map<size_t, Edit> Edits;
};

class CallHider {
public:
  CallHider(Sema &S, StringRef Text, ArrayRef<Token> Tokens, bool UsesPointers)
      : Context(S.getASTContext()), Edits(S, Text, Tokens),
        UsesPointers(UsesPointers) {}

  /// Returns whether to go on into the node's children.
  bool visit(const Stmt &Node);

  ASTContext &Context;
  TokenEdits Edits;
  std::string Prelude;
  bool IsComplete = true;

private:
  bool isWorthHiding(const FunctionDecl &Callee) const;
  void visitCall(const CallExpr &Call);
  bool callThroughPointer(const CallExpr &Call, const FunctionDecl &Callee);
  std::optional<std::string> declarePointer(const FunctionDecl &Callee);
  std::string spellDefaults(const CallExpr &Call) const;
  void hideArguments(ArrayRef<const Expr *> Arguments);

  bool UsesPointers;
  unsigned Pointers = 0;
  /// A generic lambda has one text for all its instances.
  std::map<std::pair<SourceLocation, SourceLocation>, const Decl *> Visited;
};

} // namespace

size_t TokenEdits::indexOf(SourceLocation Where) const {
  auto Find = [&](SourceLocation Start) -> size_t {
    return llvm::find_if(
               Tokens,
               [&](const Token &Each) { return Each.getLocation() == Start; }) -
           Tokens.begin();
  };
  size_t Index = Find(Where);
  // The parser splits the `>>` of `f<A<B>>`.
  return Index < Tokens.size() ? Index : Find(Where.getLocWithOffset(-1));
}

void TokenEdits::wrap(SourceRange Range, const Twine &Before,
                      const Twine &After) {
  Edits[indexOf(Range.getBegin())].Before += Before.str();
  Edits[indexOf(Range.getEnd())].After.insert(0, After.str());
}

void TokenEdits::replace(SourceRange Range, const Twine &With) {
  size_t First = indexOf(Range.getBegin());
  Edits[First].Replacement = With.str();
  for (size_t Index = indexOf(Range.getEnd()); Index > First; --Index)
    Edits[Index].Replacement = "";
}

std::optional<std::string> TokenEdits::apply() const {
  if (Edits.contains(Tokens.size()))
    return std::nullopt;
  const SourceManager &Sources = S.getSourceManager();
  auto Written = [&](size_t Index) {
    return Sources.getExpansionRange(Tokens[Index].getLocation());
  };
  std::string Edited;
  const char *Copied = Text.begin();
  // Each step is one token that was written out, or one use of a macro.
  for (size_t First = 0, End = 0; First < Tokens.size(); First = End) {
    SourceLocation Start = Written(First).getBegin();
    while (End < Tokens.size() && Written(End).getBegin() == Start)
      ++End;
    if (Edits.lower_bound(First) == Edits.lower_bound(End))
      continue;
    Edited.append(Copied, Sources.getCharacterData(Start));
    SourceLocation Last = Written(End - 1).getEnd();
    Copied = Sources.getCharacterData(Last) +
             Lexer::MeasureTokenLength(Last, Sources, S.getLangOpts());
    for (size_t Index = First; Index < End; ++Index) {
      // A pragma, which has no spelling any more.
      if (Tokens[Index].isAnnotation())
        return std::nullopt;
      Edit Change = Edits.contains(Index) ? Edits.at(Index) : Edit();
      Edited += " " + Change.Before +
                Change.Replacement.value_or(
                    S.getPreprocessor().getSpelling(Tokens[Index])) +
                Change.After + " ";
    }
  }
  return Edited.append(Copied, Text.end());
}

/// Of the system's functions only algorithms are, as in std::accumulate. The
/// likes of std::abs, operator[] and intrinsics are part of the language.
bool CallHider::isWorthHiding(const FunctionDecl &Callee) const {
  const SourceManager &Sources = Context.getSourceManager();
  if (Callee.isImplicit() || Callee.isConsteval() ||
      Callee.getParentFunctionOrMethod() || Callee.hasAttr<CUDAGlobalAttr>() ||
      (Callee.hasAttr<GNUInlineAttr>() && Callee.hasAttr<AlwaysInlineAttr>()))
    return false;
  if (!Sources.isInSystemHeader(Callee.getLocation()))
    return true;
  return !Context.getLangOpts().CUDA && !Callee.getBuiltinID() &&
         !Callee.hasAttr<AlwaysInlineAttr>() &&
         (Callee.isDefined() || Callee.isTemplateInstantiation()) &&
         (!Callee.isInStdNamespace() || Callee.getNumParams() > 1) &&
         (Callee.isCXXInstanceMember()
              ? !Callee.getParent()
                     ->getEnclosingNamespaceContext()
                     ->isStdNamespace()
              : llvm::any_of(Callee.parameters(), [](const ParmVarDecl *P) {
                  QualType Type = P->getType().getNonReferenceType();
                  return Type->isPointerType() || Type->isRecordType();
                }));
}

/// Returns the name of a volatile pointer to \p Callee, if it has a name.
std::optional<std::string>
CallHider::declarePointer(const FunctionDecl &Callee) {
  FunctionName Spelt = spell(Callee);
  for (StringRef Nameless : {"(lambda", "(unnamed", "(anonymous"})
    if (StringRef(Spelt.Name + Spelt.PointerType).contains(Nameless))
      return std::nullopt;
  // Only its arguments can find a friend that is defined in its class.
  if (!Callee.getMostRecentDecl()->isInIdentifierNamespace(
          Decl::IDNS_Ordinary) &&
      Callee.getFriendObjectKind())
    return std::nullopt;
  std::string Name = llvm::formatv("fprev_callee{0}", Pointers++);
  Prelude += llvm::formatv("static __typeof__({0}) volatile {1} = &{2};\n",
                           Spelt.PointerType, Name, Spelt.Name);
  return Name;
}

/// The default arguments that \p Call uses, which a pointer does not have.
std::string CallHider::spellDefaults(const CallExpr &Call) const {
  std::string Text;
  llvm::raw_string_ostream Out(Text);
  for (auto [Index, Argument] : llvm::enumerate(Call.arguments())) {
    const auto *Default = dyn_cast<CXXDefaultArgExpr>(Argument);
    if (!Default)
      continue;
    if (Index > isa<CXXOperatorCallExpr>(Call))
      Out << ", ";
    if (Expr::EvalResult Value; Default->EvaluateAsInt(Value, Context))
      Out << '(' << spell(Context, Default->getType()) << ')'
          << Value.Val.getInt();
    else
      Default->getExpr()->printPretty(Out, nullptr, policyOf(Context));
  }
  return Text;
}

bool CallHider::callThroughPointer(const CallExpr &Call,
                                   const FunctionDecl &Callee) {
  const Expr *Named = Call.getCallee()->IgnoreParenImpCasts();
  const auto *Member = dyn_cast<MemberExpr>(Named);
  const auto *Operator = dyn_cast<CXXOperatorCallExpr>(&Call);
  bool IsFunctor = Operator && Operator->getOperator() == OO_Call &&
                   Callee.isCXXInstanceMember();
  // A qualifier turns off the virtual call that a pointer would make.
  if ((Operator && !IsFunctor) ||
      (Member && Member->hasQualifier() && Callee.isVirtualAsWritten()))
    return false;
  std::optional<std::string> Pointer = declarePointer(Callee);
  if (!Pointer)
    return false;
  if (std::string Defaults = spellDefaults(Call); !Defaults.empty())
    Edits.wrap(Call.getRParenLoc(), Defaults, "");
  if (IsFunctor) {
    Edits.wrap(Call.getArg(0)->getSourceRange(), "((", ").*" + *Pointer + ")");
  } else if (Member && Callee.isCXXInstanceMember()) {
    Edits.wrap(Member->getSourceRange(), Member->isArrow() ? "((*" : "((", ")");
    Edits.replace({Member->getOperatorLoc(), Member->getEndLoc()},
                  ").*" + *Pointer);
  } else if (Member) {
    Edits.wrap(Member->getSourceRange(), "((void)(", ")");
    Edits.replace({Member->getOperatorLoc(), Member->getEndLoc()},
                  "), *" + *Pointer);
  } else {
    Edits.replace(Named->getSourceRange(), "(*" + *Pointer + ")");
  }
  return true;
}

void CallHider::hideArguments(ArrayRef<const Expr *> Arguments) {
  if (Context.getLangOpts().CUDA)
    return;
  for (const Expr *Argument : Arguments) {
    const Expr *Written = Argument->IgnoreImplicit();
    if (isa<CXXDefaultArgExpr, InitListExpr>(Written) ||
        (Argument->isGLValue() && !isa<MaterializeTemporaryExpr>(Argument)))
      continue;
    QualType Type = Argument->getType().getUnqualifiedType();
    bool IsConstant = Written->isEvaluatable(Context);
    if (IsConstant && Type->isArithmeticType() && Type->isBuiltinType())
      Edits.wrap(Written->getSourceRange(),
                 "fprev_opaque<" + spell(Context, Type) + ">(", ")");
    else if (Written->getType()->isPointerType() ||
             (IsConstant && Written->getType()->isEnumeralType()))
      Edits.wrap(Written->getSourceRange(), "fprev_opaque(", ")");
  }
}

void CallHider::visitCall(const CallExpr &Call) {
  const FunctionDecl *Callee = Call.getDirectCallee();
  bool IsOperator = isa<CXXOperatorCallExpr>(Call);
  if ((Callee && !isWorthHiding(*Callee)) ||
      (!IsOperator && !Edits.isAt(Call.getRParenLoc(), tok::r_paren)) ||
      isa_and_nonnull<CXXConversionDecl, CXXDestructorDecl>(Callee))
    return;
  bool IsCxx = Context.getLangOpts().CPlusPlus;
  if (Callee && !IsCxx && Callee->isInlined() && !Callee->isStatic())
    Prelude +=
        llvm::formatv("extern __typeof__({0}) {0};\n", Callee->getName());
  const Expr *Target = Call.getCallee();
  bool IsNamed = IsCxx && Callee &&
                 isa<DeclRefExpr, MemberExpr>(Target->IgnoreParenImpCasts());
  if (UsesPointers && IsNamed && callThroughPointer(Call, *Callee))
    return;
  if (UsesPointers && !IsNamed && Target->getType()->isFunctionPointerType())
    Edits.wrap(Target->getSourceRange(), "fprev_opaque((", "))");
  else
    hideArguments({Call.getArgs(), Call.getNumArgs()});
}

bool CallHider::visit(const Stmt &Node) {
  // A lambda in CUDA may be for the device, which has no host's pointers.
  if (isa<ConstantExpr>(Node) ||
      (isa<LambdaExpr>(Node) && Context.getLangOpts().CUDA))
    return false;
  const auto *Call = dyn_cast<CallExpr>(&Node);
  const auto *Construction = dyn_cast<CXXConstructExpr>(&Node);
  if (!Call && !Construction)
    return true;
  if (cast<Expr>(Node).isInstantiationDependent())
    return true;
  if (Call && Call->isCXX11ConstantExpr(Context))
    return false;
  if (Call) {
    auto [Earlier, IsNew] = Visited.try_emplace(
        {Call->getExprLoc(), Call->getEndLoc()}, Call->getDirectCallee());
    if (IsNew)
      visitCall(*Call);
    else if (UsesPointers && Earlier->second != Call->getDirectCallee() &&
             Edits.isAt(Call->getRParenLoc(), tok::r_paren) &&
             !isa<CXXMemberCallExpr, CXXOperatorCallExpr>(Call))
      IsComplete = false;
  } else if (!Context.getSourceManager().isInSystemHeader(
                 Construction->getConstructor()->getLocation())) {
    hideArguments({Construction->getArgs(), Construction->getNumArgs()});
  }
  return true;
}

OpaqueCall makeCallsOpaque(Sema &S, const Expr &Call, StringRef Text,
                           ArrayRef<Token> Tokens, bool UsesPointers) {
  CallHider Hider(S, Text, Tokens, UsesPointers);
  walk(&Call, [&](const Stmt &Node) { return Hider.visit(Node); });
  std::optional<std::string> Edited = Hider.Edits.apply();
  if (!Edited || !Hider.IsComplete)
    return {"", Text.str(), false};
  const char *Opaque =
      S.getLangOpts().CPlusPlus
          ? "template <class fprev_type>\n"
            "static fprev_type fprev_opaque(fprev_type fprev_known) {\n"
            "  fprev_type volatile fprev_hidden = fprev_known;\n"
            "  return fprev_hidden;\n"
            "}\n"
          : "#define fprev_opaque(f) (__extension__({ \\\n"
            "  __auto_type fprev_known = f; \\\n"
            "  __typeof__(fprev_known) volatile fprev_hidden = fprev_known; "
            "\\\n"
            "  fprev_hidden; }))\n";
  return {Opaque + Hider.Prelude, *Edited};
}

} // namespace fprev
