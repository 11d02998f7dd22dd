#include "Kernel/Uses.h"

#include "clang/AST/DeclTemplate.h"
#include "clang/AST/ExprCXX.h"
#include "llvm/ADT/SmallPtrSet.h"

using namespace clang;

namespace fprev {

static const ValueDecl *nameIn(const Expr *E) {
  const auto *Reference = dyn_cast<DeclRefExpr>(
      E->IgnoreUnlessSpelledInSource()->IgnoreParenCasts());
  return Reference ? Reference->getDecl() : nullptr;
}

static bool isFirstElement(const ArraySubscriptExpr &Subscript) {
  const auto *Index =
      dyn_cast<IntegerLiteral>(Subscript.getIdx()->IgnoreParenCasts());
  return Index && Index->getValue().isZero();
}

/// The `p` of `*p` or `p[0]`.
static const ValueDecl *pointerIn(const Expr *E) {
  E = E->IgnoreParens();
  if (const auto *Unary = dyn_cast<UnaryOperator>(E))
    return Unary->getOpcode() == UO_Deref ? nameIn(Unary->getSubExpr())
                                          : nullptr;
  const auto *Subscript = dyn_cast<ArraySubscriptExpr>(E);
  return Subscript && isFirstElement(*Subscript) ? nameIn(Subscript->getBase())
                                                 : nullptr;
}

void walk(const Stmt *Root, llvm::function_ref<bool(const Stmt &)> Visit) {
  SmallVector<const Stmt *> Stack{Root};
  while (!Stack.empty()) {
    const Stmt *Node = Stack.pop_back_val();
    if (!Node || !Visit(*Node))
      continue;
    llvm::append_range(Stack, Node->children());
    if (const auto *Region = dyn_cast<CapturedStmt>(Node))
      Stack.push_back(Region->getCapturedStmt());
    if (const auto *Lambda = dyn_cast<LambdaExpr>(Node);
        Lambda && Lambda->isGenericLambda())
      for (const FunctionDecl *Instance :
           Lambda->getDependentCallOperator()->specializations())
        Stack.push_back(Instance->getBody());
  }
}

static bool isIntegerProduct(const Stmt &Node) {
  const auto *Binary = dyn_cast<BinaryOperator>(&Node);
  return Binary && Binary->getType()->isIntegerType() &&
         (Binary->getOpcode() == BO_Mul || Binary->getOpcode() == BO_Shl);
}

Uses::Uses(const Stmt *Body) {
  // `<<<1, 32 * n>>>` counts threads, and says nothing about the input.
  llvm::SmallPtrSet<const Stmt *, 16> InLaunchSizes;
  walk(Body, [&](const Stmt &Node) {
    const Stmt *S = &Node;
    if (const auto *Launch = dyn_cast<CUDAKernelCallExpr>(S))
      walk(Launch->getConfig(), [&](const Stmt &Part) {
        InLaunchSizes.insert(&Part);
        return true;
      });
    if (const auto *Reference = dyn_cast<DeclRefExpr>(S)) {
      Named.insert(Reference->getDecl());
    } else if (const auto *Subscript = dyn_cast<ArraySubscriptExpr>(S)) {
      if (!isFirstElement(*Subscript))
        Indexed.insert(nameIn(Subscript->getBase()));
      walk(Subscript->getIdx(), [&](const Stmt &Part) {
        if (isIntegerProduct(Part))
          Scaled.insert(nameIn(Subscript->getBase()));
        return true;
      });
    } else if (const auto *Unary = dyn_cast<UnaryOperator>(S)) {
      if (Unary->isIncrementDecrementOp())
        Advanced.insert(nameIn(Unary->getSubExpr()));
    } else if (const auto *Binary = dyn_cast<BinaryOperator>(S)) {
      if (Binary->isCompoundAssignmentOp())
        Advanced.insert(nameIn(Binary->getLHS()));
      if (isIntegerProduct(*Binary) && !InLaunchSizes.contains(Binary))
        Scaled.insert_range(
            std::array{nameIn(Binary->getLHS()), nameIn(Binary->getRHS())});
      if (llvm::is_contained({BO_Div, BO_Rem, BO_Shr, BO_And},
                             Binary->getOpcode()))
        Divided.insert(nameIn(Binary->getLHS()));
      if (Binary->isAssignmentOp())
        StoredThrough.insert(pointerIn(Binary->getLHS()));
      if (Binary->isComparisonOp() || Binary->getOpcode() == BO_Sub) {
        Compared.insert({nameIn(Binary->getLHS()), nameIn(Binary->getRHS())});
        Compared.insert({nameIn(Binary->getRHS()), nameIn(Binary->getLHS())});
      }
    } else if (const auto *Call = dyn_cast<CallExpr>(S)) {
      for (unsigned I = 1; I < Call->getNumArgs(); ++I)
        Passed.insert({nameIn(Call->getArg(I - 1)), nameIn(Call->getArg(I))});
    }
    return true;
  });
}

} // namespace fprev
