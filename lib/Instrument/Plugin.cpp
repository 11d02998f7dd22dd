// opt -load-pass-plugin=FPRevTrace.so -passes=fprev-trace

#include "Instrument/TracePass.h"

#include "llvm/Passes/PassBuilder.h"
#include "llvm/Plugins/PassPlugin.h"

using namespace llvm;

static bool addPass(StringRef Name, ModulePassManager &Passes,
                    ArrayRef<PassBuilder::PipelineElement>) {
  if (Name == "fprev-settle")
    Passes.addPass(fprev::FixCodegenChoicesPass());
  else if (Name == "fprev-trace")
    Passes.addPass(fprev::TracePass());
  else
    return false;
  return true;
}

extern "C" PassPluginLibraryInfo llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "FPRevTrace", LLVM_VERSION_STRING,
          [](PassBuilder &Builder) {
            Builder.registerPipelineParsingCallback(addPass);
          }};
}
