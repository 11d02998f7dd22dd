#include "Support/Host.h"

#include <array>
#include <dlfcn.h>
#include <fstream>
#include <sys/utsname.h>

namespace fprev {

/// The first value of \p Key in /proc/cpuinfo, or nothing.
static std::string cpuInfo(std::string_view Key) {
  std::ifstream File("/proc/cpuinfo");
  for (std::string Line; std::getline(File, Line);)
    if (size_t Colon = Line.find(": ");
        Line.starts_with(Key) && Colon != std::string::npos)
      return Line.substr(Colon + 2);
  return "";
}

std::string hostCpu() {
  std::string Name = cpuInfo("model name");
  utsname System = {};
  return Name.empty() && uname(&System) == 0 ? System.machine : Name;
}

std::vector<std::string>
missingFeatures(std::span<const std::string> Features) {
  // The x86 extensions that compilers use unasked: LLVM's name, then Linux's.
  static constexpr std::array<std::pair<std::string_view, const char *>, 24>
      Names = {{{"sse3", "pni"},
                {"ssse3", "ssse3"},
                {"sse4.1", "sse4_1"},
                {"sse4.2", "sse4_2"},
                {"sse4a", "sse4a"},
                {"avx", "avx"},
                {"avx2", "avx2"},
                {"f16c", "f16c"},
                {"fma", "fma"},
                {"fma4", "fma4"},
                {"xop", "xop"},
                {"tbm", "tbm"},
                {"bmi", "bmi1"},
                {"bmi2", "bmi2"},
                {"gfni", "gfni"},
                {"avxvnni", "avx_vnni"},
                {"avx512f", "avx512f"},
                {"avx512vl", "avx512vl"},
                {"avx512bw", "avx512bw"},
                {"avx512dq", "avx512dq"},
                {"avx512cd", "avx512cd"},
                {"avx512vbmi", "avx512vbmi"},
                {"avx512bf16", "avx512_bf16"},
                {"avx512fp16", "avx512_fp16"}}};
  std::string Flags = " " + cpuInfo("flags") + " ";
  std::vector<std::string> Missing;
  for (const std::string &Feature : Features)
    for (auto [Llvm, Linux] : Names)
      if (Feature == Llvm &&
          Flags.find(std::string(" ") + Linux + " ") == std::string::npos)
        Missing.push_back(Feature);
  return Missing;
}

std::filesystem::path helperPath(std::string_view Name) {
  static const char Anchor = 0;
  Dl_info Library = {};
  dladdr(&Anchor, &Library);
  return std::filesystem::weakly_canonical(Library.dli_fname).parent_path() /
         "fprev" / Name;
}

} // namespace fprev
