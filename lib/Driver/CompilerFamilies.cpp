#include "Driver/CompilerFamilies.h"

#include "Driver/Cuda.h"

#include "llvm/ADT/STLExtras.h"

using namespace llvm;

namespace fprev {

Arguments ClangCompiler::command(const Arguments &Flags) const {
  Arguments Command{Path, "-Qunused-arguments"};
  append_range(Command, Flags);
  Command.emplace_back("-fPIC");
  return Command;
}

Arguments ClangCompiler::leadingLinkFlags() const {
  Arguments Flags{"--driver-mode=g++"};
  if (isOwn())
    Flags.emplace_back("-fuse-ld=lld");
  return Flags;
}

Arguments ClangCompiler::supportLibraries(bool IsCross) const {
  // libgcc 12 has no conversions for __bf16.
  if (IsCross || !std::filesystem::exists(FPREV_CLANG_BUILTINS))
    return {};
  return {FPREV_CLANG_BUILTINS};
}

Arguments ClangCompiler::cudaFlags(const CudaToolkit &Toolkit) const {
  // Line tables, on both sides, say where a refused operation is. Clang's
  // comments hold file names, and ptxas takes only ASCII.
  Arguments Flags{"--cuda-path=" + Toolkit.Root.string(),
                  "-isystem",
                  Toolkit.Root / "include/cccl",
                  "-Wno-unknown-cuda-version",
                  "-fno-crash-diagnostics",
                  "-fno-verbose-asm",
                  "--cuda-include-ptx=all",
                  "-Xcuda-fatbinary",
                  "--compress=false",
                  "-gline-tables-only",
                  "-gdwarf-4",
                  "-Xarch_host",
                  "-fno-optimize-sibling-calls"};
  if (Toolkit.Architecture)
    Flags.push_back("--cuda-gpu-arch=sm_" +
                    std::to_string(Toolkit.Architecture));
  return Flags;
}

Arguments GccCompiler::command(const Arguments &Flags) const {
  // Without this, -fPIC would keep GCC from inlining what it otherwise does.
  Arguments Command{Path, "-fno-semantic-interposition"};
  for (size_t I = 0; I < Flags.size(); ++I) {
    // GCC's target is in its name.
    if (Flags[I] == "-target")
      ++I;
    else if (!Flags[I].starts_with("--target="))
      Command.push_back(Flags[I]);
  }
  Command.emplace_back("-fPIC");
  return Command;
}

std::string GccCompiler::languageName(Language Lang,
                                      const std::string &File) const {
  if (Lang == Language::Ir)
    throw RunError("GCC cannot compile the LLVM IR in '" + File + "'");
  return Compiler::languageName(Lang, File);
}

Arguments GccCompiler::cudaFlags(const CudaToolkit &) const {
  throw RunError("GCC cannot compile CUDA; use Clang, or --cc=nvcc");
}

Arguments NvccCompiler::command(const Arguments &Flags) const {
  Arguments Command{Path};
  append_range(Command, Flags);
  return Command;
}

std::string NvccCompiler::languageName(Language Lang,
                                       const std::string &File) const {
  return Lang == Language::Cuda ? "cu" : Compiler::languageName(Lang, File);
}

Arguments NvccCompiler::cudaFlags(const CudaToolkit &Toolkit) const {
  Arguments Flags{"-lineinfo", "--no-compress",
                  "-Xcompiler=-fPIC,-g1,-fno-optimize-sibling-calls"};
  for (const std::string &Virtual : Toolkit.VirtualArchitectures)
    Flags.push_back("-gencode=arch=" + Virtual + ",code=" + Virtual);
  if (Toolkit.Architecture)
    Flags.push_back("-arch=compute_" + std::to_string(Toolkit.Architecture));
  return Flags;
}

} // namespace fprev
