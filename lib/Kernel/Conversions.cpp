#include "Kernel/Conversions.h"

#include "Kernel/Spelling.h"
#include "Kernel/Uses.h"

#include "clang/AST/DeclTemplate.h"
#include "clang/AST/ExprCXX.h"

using namespace clang;

namespace fprev {

bool confusesPointers(const ASTContext &Context, const Expr &Call) {
  auto Pointee = [&](const Expr *Pointer) -> std::optional<FloatType> {
    QualType Type = Pointer->getType()->getPointeeType();
    if (Type.isNull())
      return std::nullopt;
    return floatTypeOf(Context, Context.getBaseElementType(Type));
  };
  bool Confuses = false;
  walk(&Call, [&](const Stmt &Node) {
    if (const auto *Cast = dyn_cast<ImplicitCastExpr>(&Node);
        Cast && Cast->getCastKind() == CK_BitCast)
      Confuses |= Pointee(Cast) && Pointee(Cast->getSubExpr()) &&
                  Pointee(Cast) != Pointee(Cast->getSubExpr());
    return true;
  });
  return Confuses;
}

/// The expressions whose values \p Node only hands on.
static SmallVector<const Stmt *> valuesPassedBy(const Stmt &Node) {
  // To take a magnitude or a root in double is arithmetic.
  if (const auto *Call = dyn_cast<CallExpr>(&Node);
      Call && Call->getBuiltinCallee() && Call->getNumArgs() == 1)
    return {};
  if (const auto *Binary = dyn_cast<BinaryOperator>(&Node);
      Binary && Binary->getOpcode() == BO_Assign)
    return {Binary->getRHS()};
  if (isa<CallExpr, CXXConstructExpr, InitListExpr, DeclStmt>(Node))
    return SmallVector<const Stmt *>(Node.children());
  return {};
}

/// The elements of a container that \p Node makes, as in `vector<double>(a,
/// b)`.
static QualType elementsMadeBy(const Stmt &Node) {
  const auto *Construction = dyn_cast<CXXConstructExpr>(&Node);
  const auto *Class = Construction
                          ? dyn_cast<ClassTemplateSpecializationDecl>(
                                Construction->getConstructor()->getParent())
                          : nullptr;
  if (!Class || !Class->isInStdNamespace() || Class->getName() != "vector")
    return {};
  return Class->getTemplateArgs()[0].getAsType();
}

std::optional<FloatType> findWidening(const ASTContext &Context,
                                      const Expr &Call,
                                      ArrayRef<ParmVarDecl *> Inputs) {
  std::optional<FloatType> Narrow =
      floatTypeOf(Context, Inputs[0]->getType()->getPointeeType());
  std::optional<FloatType> Widest = Narrow;
  auto Note = [&](const Expr *From, QualType To) {
    Uses Source(From);
    if (Narrow && llvm::any_of(Inputs, [&](const ParmVarDecl *Input) {
          return Source.Named.contains(Input);
        }))
      Widest = std::max(Widest, floatTypeOf(Context, To));
  };
  walk(&Call, [&](const Stmt &Node) {
    for (const Stmt *Child : valuesPassedBy(Node)) {
      const auto *Value = dyn_cast_or_null<Expr>(Child);
      if (!Value || Value->isInstantiationDependent())
        continue;
      const Expr *Written = Value->IgnoreImplicit()->IgnoreParens();
      if (const auto *Unary = dyn_cast<UnaryOperator>(Written);
          Unary && Unary->getOpcode() == UO_Minus)
        Written = Unary->getSubExpr()->IgnoreParenImpCasts();
      if (isa<ArraySubscriptExpr, UnaryOperator>(Written) &&
          floatTypeOf(Context, Written->getType()) == Narrow)
        Note(Written, Value->getType());
      else if (QualType Element = elementsMadeBy(Node);
               !Element.isNull() && Written->getType()->isPointerType())
        Note(Written, Element);
    }
    return true;
  });
  return Widest == Narrow ? std::nullopt : Widest;
}

} // namespace fprev
