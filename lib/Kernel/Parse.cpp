#include "Kernel/Parse.h"

#include "Support/Files.h"
#include "fprev/Support/Error.h"

#include "clang/Frontend/CompilerInstance.h"
#include "clang/Frontend/TextDiagnosticPrinter.h"
#include "clang/Lex/Preprocessor.h"
#include "clang/Lex/PreprocessorOptions.h"
#include "clang/Sema/SemaConsumer.h"
#include "clang/Tooling/Tooling.h"

using namespace clang;

namespace fprev {

namespace {

using Visitor = llvm::function_ref<void(Sema &)>;
using Watcher = llvm::function_ref<void(const Token &)>;

class Consumer : public SemaConsumer {
public:
  Consumer(CompilerInstance &Compiler, Visitor Visit)
      : Compiler(Compiler), Visit(Visit) {}

  bool shouldSkipFunctionBody(Decl *D) override {
    return !Compiler.getSourceManager().isInMainFile(D->getLocation());
  }
  void HandleTranslationUnit(ASTContext &) override {
    // Trying out a template may fail, and is no fault of the user's.
    Compiler.getDiagnostics().setSuppressAllDiagnostics(true);
    Visit(Compiler.getSema());
  }

private:
  CompilerInstance &Compiler;
  Visitor Visit;
};

class Action : public ASTFrontendAction {
public:
  /// \p Text takes the place of the main file's.
  Action(StringRef Text, Visitor Visit, Watcher Watch)
      : Text(Text), Visit(Visit), Watch(Watch) {}

protected:
  bool BeginInvocation(CompilerInstance &Compiler) override {
    Compiler.getPreprocessorOpts().addRemappedFile(
        getCurrentFile(), llvm::MemoryBuffer::getMemBuffer(Text).release());
    // The harness will include it, so its `#pragma once` counts.
    Compiler.getLangOpts().IsHeaderFile = true;
    return true;
  }
  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance &Compiler,
                                                 StringRef) override {
    Compiler.getFrontendOpts().SkipFunctionBodies = true;
    // Silences "1 error generated", which would bypass the printer.
    Compiler.getDiagnosticOpts().ShowCarets = false;
    if (Watch)
      Compiler.getPreprocessor().setTokenWatcher(Watch);
    return std::make_unique<Consumer>(Compiler, Visit);
  }

private:
  StringRef Text;
  Visitor Visit;
  Watcher Watch;
};

} // namespace

void parseSource(const Source &File, const Arguments &Command, StringRef Suffix,
                 Visitor Visit, Watcher Watch) {
  std::string Text = readFile(File.Path);
  // The file may include itself.
  Text += "\n\n#if __INCLUDE_LEVEL__ == 0\n" + Suffix.str() + "\n#endif\n";
  auto Manager = llvm::makeIntrusiveRefCnt<FileManager>(FileSystemOptions());

  // Warnings are left to the compilation that follows.
  Arguments Words = Command;
  llvm::append_values(Words, "-fsyntax-only", "-w", "-x",
                      traits(File.Lang).Name, File.Path);
  if (const char *Flag = traits(File.Lang).ParserFlag)
    Words.emplace_back(Flag);
  std::string Log;
  llvm::raw_string_ostream Stream(Log);
  DiagnosticOptions Options;
  Options.ShowPresumedLoc = true;
  TextDiagnosticPrinter Printer(Stream, Options);
  bool Visited = false;
  auto VisitIfSound = [&](Sema &S) {
    Visited = File.ToleratesErrors || !Printer.getNumErrors();
    if (Visited)
      Visit(S);
  };
  tooling::ToolInvocation Run(
      Words, std::make_unique<Action>(Text, VisitIfSound, Watch),
      Manager.get());
  Run.setDiagnosticConsumer(&Printer);
  Run.run();
  if (!Visited)
    throw RunError("cannot compile '" + File.Path + "':\n" +
                   StringRef(Log).rtrim().str());
}

} // namespace fprev
