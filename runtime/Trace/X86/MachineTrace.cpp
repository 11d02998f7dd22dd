#include "Trace/X86/MachineTrace.h"

#include "fprev/Support/Error.h"

#ifdef __x86_64__

#include "Trace/X86/Traps.h"

#include <filesystem>
#include <link.h>

namespace fprev::trace {

/// The file that the code at \p Address was loaded from, and its address there.
static CodeAddress findLoadedFile(uint64_t Address) {
  CodeAddress Place{"", Address};
  dl_iterate_phdr(
      [](dl_phdr_info *File, size_t, void *Context) {
        auto &Place = *static_cast<CodeAddress *>(Context);
        uint64_t Offset = Place.Address - File->dlpi_addr;
        for (const auto &Part : std::span(File->dlpi_phdr, File->dlpi_phnum)) {
          if (Part.p_type != PT_LOAD || Offset - Part.p_vaddr >= Part.p_memsz)
            continue;
          std::error_code Ignored;
          Place = {
              *File->dlpi_name
                  ? std::filesystem::absolute(File->dlpi_name, Ignored)
                  : std::filesystem::read_symlink("/proc/self/exe", Ignored),
              Offset};
          return 1;
        }
        return 0;
      },
      &Place);
  return Place;
}

static std::string encodeSite(SiteKey Site) {
  const auto &Code = *static_cast<const x86::Instruction *>(Site);
  FloatType Type =
      Code.Means.Does == x86::Kind::X87 ? FloatType::F80 : Code.Means.To;
  auto [File, Address] = findLoadedFile(Code.Address);
  std::string Text;
  for (const std::string &Field :
       {std::string(Code.mnemonic()),
        std::string(Type == FloatType::Exact ? "" : name(Type)), Code.text(),
        std::to_string(Address)})
    Text += Field + SiteSeparator;
  return Text + File;
}

std::vector<std::byte> traceMachineCode(const MachineCall &Traced) {
  const MachineTraceSettings &Settings = Traced.Settings;
  const Geometry &Where = *Traced.Where;
  auto Steps = std::make_unique<x86::Stepper>(Settings, Traced.Listener);
  x86::Numbers &Values = Steps->Shared.Values;
  Values.addInput(Traced.X, Where.Terms, Settings.Input, Where.XStride);
  if (Traced.Y)
    Values.addInput(Traced.Y, Where.Terms, Settings.Input, Where.YStride);
  if (const char *Failure =
          x86::stepThroughCall(Steps, [&] { Traced.Call(Traced.Context); }))
    throw RunError(Failure);

  Recorder &Record = Values.recorder();
  Record.header().Code = TracedCode::Machine;
  Record.header().Steps = Steps->steps();
  if (Steps->steps() > Settings.MostSteps) {
    Recorder Nothing;
    Nothing.header() = {.Code = TracedCode::Machine, .Steps = Steps->steps()};
    return Nothing.finish(0, encodeSite);
  }
  x86::Contents Output = x86::Follower(Steps->Shared)
                             .load(uint64_t(Traced.Out), Where.ResultBytes);
  return Record.finish(Values.read(Settings.Result, Output, 0, nullptr).Node,
                       encodeSite);
}

} // namespace fprev::trace

#else

std::vector<std::byte> fprev::trace::traceMachineCode(const MachineCall &) {
  throw RunError("only x86-64 code can be traced");
}

#endif
