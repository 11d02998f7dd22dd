#include "Kernel/Declaration.h"
#include "Kernel/Parse.h"
#include "Kernel/Readings.h"
#include "Kernel/Search.h"
#include "Kernel/Spelling.h"
#include "Kernel/Templates.h"
#include "Kernel/Uses.h"

#include "clang/AST/Attr.h"
#include "clang/AST/DeclTemplate.h"
#include "clang/Basic/SourceManager.h"
#include "clang/Sema/Sema.h"

using namespace clang;

namespace fprev {

bool matchesName(StringRef Name, StringRef Wanted) {
  if (Wanted.consume_front("::"))
    return Name == Wanted;
  return Wanted.empty() ||
         (Name.consume_back(Wanted) && (Name.empty() || Name.ends_with("::")));
}

namespace {

/// One look at one translation unit.
class Search {
public:
  Search(Sema &S, const Source &File, const KernelRequest &Request)
      : S(S), Sources(S.getSourceManager()), File(File), Request(Request) {
    StringRef Wanted = StringRef(Request.Function).trim();
    WantedName = Wanted.substr(0, Wanted.rfind("::") + 1 > Wanted.rfind('>') + 1
                                      ? StringRef::npos
                                      : Wanted.find('<'));
    WantedArguments = Wanted.drop_front(WantedName.size());
  }

  void run();

  std::vector<KernelCandidate> Candidates;
  /// Templates that could be kernels once they have these arguments.
  std::vector<std::string> Untried;

private:
  bool isWanted(const NamedDecl &Declaration) const;
  void visit(const Decl &Declaration);
  void visitTemplate(const FunctionTemplateDecl &Template);
  void add(const FunctionDecl &Function);
  void markHelpers();

  Sema &S;
  const SourceManager &Sources;
  const Source &File;
  const KernelRequest &Request;
  StringRef WantedName;
  StringRef WantedArguments;
  std::vector<const DeclContext *> Scopes;
  /// The declaration behind each of Candidates, or null.
  std::vector<const FunctionDecl *> Functions;
};

} // namespace

bool Search::isWanted(const NamedDecl &Declaration) const {
  if (!Declaration.getIdentifier() || Declaration.isImplicit() ||
      Declaration.getName() == "main" ||
      Declaration.getName().starts_with("fprev_"))
    return false;
  if (WantedName.empty())
    return !Sources.isInSystemHeader(Declaration.getLocation());
  return WantedName.rtrim().ends_with(Declaration.getName()) &&
         matchesName(qualifiedName(Declaration), WantedName.rtrim());
}

/// Only the user knows the grid that a __global__ function needs.
static void adviseLaunch(KernelCandidate &Candidate) {
  std::string Passed = "...";
  std::string Types;
  if (const std::optional<KernelEntry> &Entry = Candidate.Entry) {
    Passed = spellArguments(*Entry);
    if (Entry->Info.Input != FloatType::F32)
      Types += " --type=" + std::string(name(Entry->Info.Input));
    if (Entry->Info.Result != Entry->Info.Input)
      Types += " --result-type=" + std::string(name(Entry->Info.Result));
  }
  Candidate.Entry.reset();
  Candidate.WhyNot = "it is a __global__ function, and needs a launch";
  Candidate.Advice =
      "--call=" +
      quoteCommand({Candidate.Name + "<<<1, 256>>>(" + Passed + ")"}) + Types;
}

void Search::add(const FunctionDecl &Declared) {
  const FunctionDecl *Definition = Declared.getDefinition();
  const FunctionDecl &Function = Definition ? *Definition : Declared;
  if (llvm::any_of(Functions, [&](const FunctionDecl *Other) {
        return Other && declaresSameEntity(Other, &Function);
      }))
    return;
  if (Function.isDeleted() || Function.isConsteval() ||
      Function.isDependentContext() ||
      Function.getReturnType()->isUndeducedType())
    return;

  KernelCandidate Candidate = matchDeclaration(S, Function, Request);
  if (Function.hasAttr<CUDAGlobalAttr>())
    adviseLaunch(Candidate);
  else if (Function.hasAttr<CUDADeviceAttr>() &&
           !Function.hasAttr<CUDAHostAttr>())
    return;
  bool IsDefined = Definition || Function.isTemplateInstantiation();
  Candidate.Rank =
      !Sources.isInMainFile(Function.getLocation()) + 2 * !IsDefined;
  if (Candidate.Entry) {
    // A function that fills an array looks just the same.
    Candidate.Rank += 4 * Candidate.Entry->IsInPlace;
    Candidate.Entry->DefiningFile = File;
    describeTarget(S.getASTContext(), &Function, Candidate.Entry->Info);
    // The calls in headers have not been read.
    if (Function.isReferenced() || Candidate.Rank % 2)
      noteIfLocal(Function, *Candidate.Entry);
  }
  Candidates.push_back(std::move(Candidate));
  Functions.push_back(&Function);
}

void Search::visitTemplate(const FunctionTemplateDecl &Template) {
  std::string Name = qualifiedName(Template);
  size_t Before = Candidates.size();
  for (const FunctionDecl *Function : Template.specializations())
    if (WantedArguments.empty() &&
        (Function->isReferenced() || Function->isDefined()))
      add(*Function);
  auto Serves = [&](const KernelCandidate &Candidate) {
    if (!Candidate.Entry)
      return false;
    const KernelInfo &Info = Candidate.Entry->Info;
    return Request.Input.value_or(Info.Input) == Info.Input &&
           (!Info.Terms || Request.Terms.value_or(Info.Terms) == Info.Terms);
  };
  // A library's templates are tried only by name: there may be thousands.
  if (llvm::any_of(llvm::drop_begin(Candidates, Before), Serves) ||
      (WantedName.empty() && !Sources.isInMainFile(Template.getLocation())))
    return;
  if (auto Arguments =
          guessTemplateArguments(Template, Request, WantedArguments)) {
    Untried.push_back(Name + *Arguments);
    return;
  }
  Candidates.push_back({Name, signatureOf(*Template.getTemplatedDecl()),
                        locationOf(Template), std::nullopt,
                        "it is not clear what its template arguments should be",
                        "--function=" + quoteCommand({Name + "<...>"})});
  Functions.push_back(nullptr);
}

void Search::visit(const Decl &Declaration) {
  if (isa<NamespaceDecl, LinkageSpecDecl, CXXRecordDecl>(Declaration)) {
    if (!WantedName.empty() ||
        !Sources.isInSystemHeader(Declaration.getLocation()))
      Scopes.push_back(cast<DeclContext>(&Declaration));
  } else if (const auto *Function = dyn_cast<FunctionDecl>(&Declaration)) {
    if (WantedArguments.empty() && !Function->getPrimaryTemplate() &&
        isWanted(*Function))
      add(*Function);
  } else if (const auto *Template =
                 dyn_cast<FunctionTemplateDecl>(&Declaration)) {
    if (Template->isFirstDecl() && isWanted(*Template) &&
        !Template->getDeclContext()->isDependentContext())
      visitTemplate(*Template);
  }
}

void Search::markHelpers() {
  for (auto [Caller, Outer] : llvm::zip(Functions, Candidates)) {
    if (!Outer.Entry)
      continue;
    Uses Body(Caller->getBody());
    for (auto [Callee, Inner] : llvm::zip(Functions, Candidates))
      if (Callee && Callee != Caller &&
          (!Callee->isExternallyVisible() || Callee->isTemplateInstantiation()))
        Inner.IsHelper |= llvm::any_of(Body.Named, [&](const ValueDecl *Used) {
          return declaresSameEntity(Used, Callee);
        });
  }
}

void Search::run() {
  Scopes = {S.getASTContext().getTranslationUnitDecl()};
  for (size_t I = 0; I < Scopes.size(); ++I)
    for (const Decl *Declaration : Scopes[I]->decls())
      visit(*Declaration);
  for (const FunctionDecl *Function : specializeMentioned(S))
    add(*Function);
  markHelpers();
}

std::vector<KernelCandidate> searchFunctions(const Source &File,
                                             const Arguments &Command,
                                             const KernelRequest &Request) {
  std::vector<KernelCandidate> Candidates;
  std::vector<std::string> Untried;
  auto Look = [&](Sema &S) {
    Search Pass(S, File, Request);
    Pass.run();
    Candidates = std::move(Pass.Candidates);
    Untried = std::move(Pass.Untried);
  };
  parseSource(File, Command, "", Look);
  if (!Untried.empty())
    parseSource(File, Command, mentionTemplates(Untried), Look);
  return Candidates;
}

} // namespace fprev
