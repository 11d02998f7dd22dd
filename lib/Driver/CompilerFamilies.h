#ifndef FPREV_LIB_DRIVER_COMPILERFAMILIES_H
#define FPREV_LIB_DRIVER_COMPILERFAMILIES_H

#include "Driver/Compiler.h"

namespace fprev {

class ClangCompiler : public Compiler {
public:
  using Compiler::Compiler;
  Arguments command(const Arguments &Flags) const override;
  Arguments leadingLinkFlags() const override;
  Arguments supportLibraries(bool IsCross) const override;
  bool makesLlvmIr() const override { return true; }
  std::string defaultContraction() const override { return "on"; }
  std::string noVectorizeFlag() const override { return "-fno-vectorize"; }
  Arguments ignorePragmaFlags() const override {
    return {"-mllvm", "-hints-allow-reordering=false"};
  }
  Arguments cudaFlags(const CudaToolkit &Toolkit) const override;
  Arguments cudaSweep() const override {
    return {"-O3", "-O0", "-O3 -ffp-contract=off",
            "-O3 -fgpu-flush-denormals-to-zero", "-O3 -ffast-math"};
  }
};

class GccCompiler : public Compiler {
public:
  using Compiler::Compiler;
  Arguments command(const Arguments &Flags) const override;
  std::string languageName(Language Lang,
                           const std::string &File) const override;
  bool disablesTreePasses() const override { return true; }
  Arguments trailingLibraries() const override { return {"-lstdc++", "-lm"}; }
  Arguments cudaFlags(const CudaToolkit &Toolkit) const override;
};

class NvccCompiler : public Compiler {
public:
  using Compiler::Compiler;
  Arguments command(const Arguments &Flags) const override;
  std::string languageName(Language Lang,
                           const std::string &File) const override;
  Arguments separateSectionFlags() const override {
    return {"-Xcompiler=-ffunction-sections,-fdata-sections"};
  }
  bool usesShell() const override { return true; }
  /// What it compiles needs no more than any linker does.
  bool links() const override { return false; }
  bool isOnlyForCuda() const override { return true; }
  std::optional<std::string> toolkitProgram() const override { return Path; }
  Arguments cudaFlags(const CudaToolkit &Toolkit) const override;
  Arguments cudaSweep() const override {
    return {"-O3", "-O3 -fmad=false", "-O3 -ftz=true", "-O3 --use_fast_math"};
  }
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_COMPILERFAMILIES_H
