#include "Kernel/Uses.h"

#include "clang/AST/DeclTemplate.h"
#include "clang/AST/ExprCXX.h"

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

Uses::Uses(const Stmt *Body) {
  walk(Body, [&](const Stmt &Node) {
    const Stmt *S = &Node;
    if (const auto *Reference = dyn_cast<DeclRefExpr>(S)) {
      Named.insert(Reference->getDecl());
    } else if (const auto *Subscript = dyn_cast<ArraySubscriptExpr>(S)) {
      if (!isFirstElement(*Subscript))
        Indexed.insert(nameIn(Subscript->getBase()));
    } else if (const auto *Binary = dyn_cast<BinaryOperator>(S)) {
      if (Binary->isAssignmentOp())
        StoredThrough.insert(pointerIn(Binary->getLHS()));
      if (Binary->isComparisonOp() || Binary->getOpcode() == BO_Sub) {
        Paired.insert({nameIn(Binary->getLHS()), nameIn(Binary->getRHS())});
        Paired.insert({nameIn(Binary->getRHS()), nameIn(Binary->getLHS())});
      }
    } else if (const auto *Call = dyn_cast<CallExpr>(S)) {
      for (unsigned I = 1; I < Call->getNumArgs(); ++I)
        Paired.insert({nameIn(Call->getArg(I - 1)), nameIn(Call->getArg(I))});
    }
    return true;
  });
}

} // namespace fprev
