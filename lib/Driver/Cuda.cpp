#include "Driver/Cuda.h"

#include "Abi/Device.h"
#include "Support/Attempt.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/Program.h"

using namespace llvm;
namespace fs = std::filesystem;

namespace fprev {

/// The first place that is named at all, whether or not a toolkit is there.
static fs::path toolkitRoot(const Compiler &Using, const Arguments &Flags) {
  std::error_code Ignored;
  auto Around = [&](const std::string &Nvcc) {
    return fs::canonical(Nvcc, Ignored).parent_path().parent_path();
  };
  if (std::optional<std::string> Program = Using.toolkitProgram())
    return Around(*Program);
  for (StringRef Flag : reverse(Flags))
    if (Flag.consume_front("--cuda-path="))
      return Flag.str();
  for (const char *Variable : {"CUDA_PATH", "CUDA_HOME"})
    if (const char *Value = std::getenv(Variable); Value && *Value)
      return Value;
  ErrorOr<std::string> Nvcc = sys::findProgramByName("nvcc");
  return Nvcc ? Around(*Nvcc) : "/usr/local/cuda";
}

/// The oldest architecture's PTX runs on any GPU, so that serves if there is
/// none to ask.
static unsigned architectureOf(const Device &Chosen, const Workspace &Space) {
  if (Chosen.Simulated)
    return Chosen.Simulated->architecture();
  std::string Answer =
      attempt([&] {
        return Space.run({"nvidia-smi", "--query-gpu=compute_cap",
                          "--format=csv,noheader",
                          "--id=" + std::to_string(Chosen.Index)},
                         "");
      }).value_or("");
  erase(Answer, '.');
  unsigned Capability = 0;
  return StringRef(Answer).trim().getAsInteger(10, Capability)
             ? GpuModels[0].architecture()
             : Capability;
}

CudaToolkit CudaToolkit::find(const Compiler &Using,
                              const CompilerArguments &Inputs,
                              const std::string &DeviceName,
                              const Workspace &Space) {
  CudaToolkit Toolkit;
  // A compiler that is no use here says so before a toolkit is missed.
  Using.cudaFlags(Toolkit);
  Arguments Flags = Inputs.flags();
  Toolkit.Root = fs::absolute(toolkitRoot(Using, Flags));
  std::error_code Ignored;
  if (!fs::exists(Toolkit.Root / "include/cuda_runtime.h", Ignored))
    throw RunError(
        "a .cu file needs the CUDA Toolkit, and there is none in '" +
        Toolkit.Root.string() +
        "'. Install it, or set CUDA_PATH to its directory. No GPU or driver is "
        "needed for --device=sim:MODEL");
  bool IsChosen = any_of(Flags, [](StringRef Flag) {
    return is_contained({"-arch", "--gpu-architecture", "-gencode",
                         "--generate-code", "--cuda-gpu-arch",
                         "--offload-arch"},
                        Flag.split('=').first);
  });
  for (StringRef Flag : Flags) {
    StringRef Virtual = Flag.split("=arch=").second.split(',').first;
    if (!Virtual.empty() &&
        (Flag.starts_with("-gencode=") || Flag.starts_with("--generate-code=")))
      Toolkit.VirtualArchitectures.push_back(Virtual.str());
  }
  if (!IsChosen)
    Toolkit.Architecture = architectureOf(Device::parse(DeviceName), Space);
  return Toolkit;
}

Arguments CudaToolkit::linkFlags() const {
  std::string Libraries = Root / "lib64";
  return {"-L" + Libraries, "-Xlinker", "-rpath",
          "-Xlinker",       Libraries,  "-lcudart"};
}

Arguments joinNvccOptions(const Arguments &Words) {
  Arguments Joined;
  for (size_t I = 0; I < Words.size(); ++I) {
    // To Clang, -G takes a number.
    bool Debugs = Words[I] == "-G" &&
                  (I + 1 == Words.size() || !isDigit(Words[I + 1][0]));
    Joined.push_back(Debugs ? "--device-debug" : Words[I]);
    if (I + 1 < Words.size() &&
        is_contained({"-gencode", "--generate-code", "-code", "--gpu-code",
                      "--gpu-architecture", "-ccbin", "-Xcompiler",
                      "--compiler-options", "-Xptxas", "-maxrregcount",
                      "--fmad", "--ftz"},
                     Words[I]))
      Joined.back() += "=" + Words[++I];
  }
  return Joined;
}

bool isNvccFlag(StringRef Word) {
  return is_contained({"-use_fast_math", "-lineinfo", "-extended-lambda"},
                      Word) ||
         Word.starts_with("-expt-");
}

} // namespace fprev
