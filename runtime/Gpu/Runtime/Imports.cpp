#include "Gpu/Runtime/Imports.h"

#include "Support/Process.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <array>
#include <bit>
#include <dlfcn.h>
#include <execinfo.h>
#include <filesystem>
#include <fmt/core.h>
#include <link.h>
#include <sstream>
#include <sys/mman.h>
#include <unistd.h>
#include <utility>

namespace fprev::gpu {

/// The last stands for all beyond it.
static constexpr size_t StubCount = 64;
static std::vector<std::string> Names;
static std::string Adopted;
static RefusalFn OnCall = nullptr;

std::string callSite() try {
  std::array<void *, 32> Frames = {};
  Arguments Command{"addr2line", "-i", "-s", "-e", Adopted};
  for (void *Return :
       std::span(Frames).first(backtrace(Frames.data(), Frames.size())))
    if (Dl_info Symbol = {};
        dladdr(Return, &Symbol) && Adopted == Symbol.dli_fname)
      Command.push_back(fmt::format(
          "{:x}", uintptr_t(Return) - uintptr_t(Symbol.dli_fbase) - 1));
  // With no address, it would wait for some.
  Command.emplace_back("0");
  std::string Output;
  Process(Command).wait(&Output);
  std::istringstream Lines(Output);
  // The toolkit's wrappers and nvcc's stubs are not the user's lines.
  for (std::string Line; std::getline(Lines, Line);)
    if (!Line.starts_with("cuda_runtime") &&
        !Line.starts_with("device_functions") && !Line.starts_with("tmpxft") &&
        Line.find('?') == Line.npos)
      return " at " + Line.substr(0, Line.find(" (discriminator"));
  return "";
} catch (const RunError &) {
  return "";
}

template <size_t Number> static void stub() {
  OnCall(Number + 1 < StubCount ? Names[Number] : "a function");
}

static bool isNvidias(const void *Function) {
  Dl_info Symbol = {};
  if (!Function || !dladdr(Function, &Symbol))
    return false;
  std::string File = std::filesystem::path(Symbol.dli_fname).filename();
  return std::ranges::any_of(
      std::array{"libcuda", "libcublas", "libcudnn", "libcufft", "libcurand",
                 "libcusolver", "libcusparse", "libcutensor", "libnccl",
                 "libnvrtc"},
      [&](const char *Stem) { return File.starts_with(Stem); });
}

void refuseImports(const char *Path, RefusalFn Refuse) {
  static constexpr auto Stubs =
      []<size_t... Numbers>(std::index_sequence<Numbers...>) {
        return std::array{&stub<Numbers>...};
      }(std::make_index_sequence<StubCount>());
  OnCall = Refuse;
  Adopted = Path;
  link_map *Object = nullptr;
  dlinfo(dlopen(Path, RTLD_NOW | RTLD_NOLOAD), RTLD_DI_LINKMAP,
         static_cast<void *>(&Object));
  std::array<uintptr_t, DT_NUM> Tags = {};
  for (const Elf64_Dyn *Each = Object->l_ld; Each->d_tag != DT_NULL; ++Each)
    if (Each->d_tag < DT_NUM)
      Tags[Each->d_tag] = Each->d_un.d_ptr;

  auto PageBytes = uintptr_t(sysconf(_SC_PAGESIZE));
  for (auto [Table, Size] :
       {std::pair(DT_JMPREL, DT_PLTRELSZ), {DT_RELA, DT_RELASZ}}) {
    for (const Elf64_Rela &Each :
         std::span(std::bit_cast<const Elf64_Rela *>(Tags[Table]),
                   Tags[Size] / sizeof(Elf64_Rela))) {
      const Elf64_Sym &Symbol = std::bit_cast<const Elf64_Sym *>(
          Tags[DT_SYMTAB])[ELF64_R_SYM(Each.r_info)];
      uintptr_t Entry = Object->l_addr + Each.r_offset;
      if (!Symbol.st_name || Symbol.st_shndx != SHN_UNDEF ||
          !isNvidias(*std::bit_cast<void **>(Entry)))
        continue;
      if (mprotect(std::bit_cast<void *>(Entry / PageBytes * PageBytes),
                   PageBytes, PROT_READ | PROT_WRITE))
        throw RunError("the simulator cannot take over the kernel's calls");
      *std::bit_cast<void (**)()>(Entry) =
          Stubs[std::min(Names.size(), StubCount - 1)];
      Names.emplace_back(std::bit_cast<const char *>(Tags[DT_STRTAB]) +
                         Symbol.st_name);
    }
  }
}

} // namespace fprev::gpu
