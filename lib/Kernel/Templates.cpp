#include "Kernel/Templates.h"

#include "Kernel/Harness.h"

#include "clang/AST/DeclTemplate.h"
#include "clang/AST/ExprCXX.h"
#include "clang/Sema/Sema.h"
#include "clang/Sema/TemplateDeduction.h"

using namespace clang;

namespace fprev {

static constexpr const char *MentionName = "fprev_mention";

/// Whether \p Type is template parameter \p Index, give or take a reference.
static bool isParameter(QualType Type, unsigned Index) {
  const auto *Own = Type.getNonReferenceType()->getAs<TemplateTypeParmType>();
  return Own && Own->getIndex() == Index;
}

static std::vector<std::string> splitArguments(StringRef List) {
  std::vector<std::string> Arguments;
  int Depth = 0;
  for (char Next : List) {
    Depth -= Next == '>' || Next == ')';
    if ((Depth == 0 && Next == '<') || (Depth == 1 && Next == ','))
      Arguments.emplace_back();
    else if (Depth > 0 && !Arguments.empty())
      Arguments.back() += Next;
    Depth += Next == '<' || Next == '(';
  }
  llvm::erase(Arguments, "");
  return Arguments;
}

std::optional<std::string>
guessTemplateArguments(const FunctionTemplateDecl &Template,
                       const KernelRequest &Request, std::string_view Given) {
  ArrayRef<ParmVarDecl *> Parameters =
      Template.getTemplatedDecl()->parameters();
  llvm::SmallBitVector Deduced;
  Sema::MarkDeducedTemplateParameters(Template.getASTContext(), &Template,
                                      Deduced);
  auto Count = [&](auto Test) {
    return llvm::count_if(Parameters, [&](const ParmVarDecl *Parameter) {
      return Test(Parameter->getType());
    });
  };
  auto IsInteger = [](QualType T) { return T->isIntegerType(); };
  auto IsScalar = [](QualType T) {
    T = T.getNonReferenceType();
    return T->isArithmeticType() || T->isTemplateTypeParmType();
  };
  bool HasArray = Count(IsScalar) < std::ssize(Parameters);
  bool HasLength = Count(IsInteger) > 0;
  std::string Element = elementTypeName(Request.Input.value_or(FloatType::F32));

  std::vector<std::string> Arguments = splitArguments(Given);
  bool HasElement = !Arguments.empty();
  for (auto [Index, Declaration] :
       llvm::enumerate(*Template.getTemplateParameters())) {
    if (Index < Arguments.size())
      continue;
    const auto *Type = dyn_cast<TemplateTypeParmDecl>(Declaration);
    const auto *Value = dyn_cast<NonTypeTemplateParmDecl>(Declaration);
    if (!Deduced[Index] && ((Type && Type->hasDefaultArgument()) ||
                            (Value && Value->hasDefaultArgument())))
      break;
    if (Value && (Deduced[Index] || !HasLength)) {
      Arguments.push_back(std::to_string(Request.Terms.value_or(32)));
      continue;
    }
    if (!Type || Type->isParameterPack())
      return std::nullopt;

    auto IsBare = [&, Index = Index](QualType T) {
      return isParameter(T, Index);
    };
    long Bare = Count(IsBare);
    bool ByReference =
        Count([&](QualType T) { return IsBare(T) && T->isReferenceType(); });
    bool IsReturned = IsBare(Template.getTemplatedDecl()->getReturnType());
    if (!Bare || IsReturned || (HasArray && !HasElement)) {
      Arguments.push_back(Element);
      HasElement = true;
    } else if (HasArray) {
      Arguments.emplace_back("long");
    } else if (ByReference && !HasLength) {
      Arguments.push_back("std::vector<" + Element + "> ");
    } else {
      Arguments.push_back("const " + Element + " *");
    }
  }
  return "<" + llvm::join(Arguments, ", ") + ">";
}

std::string mentionTemplates(const std::vector<std::string> &Names) {
  std::string Calls;
  for (const std::string &Name : Names)
    Calls += "#line 1 \"--function\"\n::" + Name + "(Dependent);\n";
  return headersFor(Calls) + "template <class T> void " + MentionName +
         "(T Dependent) {\n" + Calls + "}\n";
}

std::vector<const FunctionDecl *> specializeMentioned(Sema &S) {
  ASTContext &Context = S.getASTContext();
  const auto *Mention = Context.getTranslationUnitDecl()
                            ->lookup(&Context.Idents.get(MentionName))
                            .find_first<FunctionTemplateDecl>();
  std::vector<const FunctionDecl *> Instances;
  if (!Mention)
    return Instances;
  for (const Stmt *Line : Mention->getTemplatedDecl()->getBody()->children()) {
    const auto *Call = dyn_cast<CallExpr>(Line);
    const auto *Name =
        Call ? dyn_cast<OverloadExpr>(Call->getCallee()) : nullptr;
    if (!Name)
      continue;
    for (NamedDecl *Declaration : Name->decls()) {
      auto *Template = dyn_cast<FunctionTemplateDecl>(Declaration);
      TemplateArgumentListInfo Arguments;
      Name->copyTemplateArgumentsInto(Arguments);
      sema::TemplateDeductionInfo Info(Name->getNameLoc());
      FunctionDecl *Function = nullptr;
      if (Template &&
          S.DeduceTemplateArguments(Template, &Arguments, Function, Info,
                                    /*IsAddressOfFunction=*/true) ==
              TemplateDeductionResult::Success)
        Instances.push_back(Function);
    }
  }
  return Instances;
}

} // namespace fprev
