#include "Gpu/Simulator/Simulator.h"

#include "Gpu/Ptx/Fatbin.h"
#include "Gpu/Simulator/Properties.h"

#include <fmt/format.h>

namespace fprev::gpu {

/// Returns false if the variable holds something other than numbers and the
/// addresses of variables.
static bool initialise(const Variable &Declared, char *Memory,
                       std::span<const uint64_t> Globals) {
  for (const Atom &Each : Declared.Initial) {
    if (Each.Kind == Atom::Other)
      return false;
    uint64_t Value = Each.Kind == Atom::Variable
                         ? Globals[Each.Value] + Each.Offset
                         : Each.bitsAs(Declared.Element);
    std::memcpy(Memory, &Value, Declared.Element.size());
    Memory += Declared.Element.size();
  }
  return true;
}

void Simulator::load(Image &Home) {
  const Module &Code = Home.Parsed.emplace(
      Module::parse(findPtx(unwrapFatbin(Home.Wrapper), *Model)));
  Home.Globals.resize(Code.Variables.size());
  for (size_t I = 0; I < Code.Variables.size(); ++I) {
    const Variable &Each = Code.Variables[I];
    if (Each.Where != Variable::Global)
      continue;
    void *Memory =
        Gpu.Memory.allocate(Each.Bytes, "the variable " + demangle(Each.Name));
    if (initialise(Each, static_cast<char *>(Memory), Home.Globals))
      Home.Globals[I] = uintptr_t(Memory);
  }
}

std::pair<Simulator::Image &, std::string_view>
Simulator::find(const void *Handle) {
  auto Match = Symbols.find(Handle);
  if (Match == Symbols.end())
    throw NoTreeError(Cause::Crash, "the CUDA runtime was given an address "
                                    "that is no kernel or device variable");
  auto [Home, Name] = Match->second;
  if (!Home->Parsed)
    load(*Home);
  return {*Home, Name};
}

const Program &Simulator::kernel(const void *Handle) {
  auto [Home, Name] = find(Handle);
  if (auto Linked = Home.Kernels.find(Name); Linked != Home.Kernels.end())
    return Linked->second;
  auto Match = Home.Parsed->Functions.find(Name);
  if (Match == Home.Parsed->Functions.end())
    throw RunError("the PTX has no kernel " + demangle(Name));
  return Home.Kernels[Name] =
             Program::link(*Home.Parsed, Match->second, Home.Globals, *Model);
}

const DeviceMemory::Allocation &Simulator::variable(const void *Handle) {
  auto [Home, Name] = find(Handle);
  const std::vector<Variable> &All = Home.Parsed->Variables;
  size_t Index = std::ranges::find(All, Name, &Variable::Name) - All.begin();
  if (Index == All.size() || !Home.Globals[Index])
    throw RunError("the simulator has no variable " + demangle(Name));
  return *Gpu.Memory.near(Home.Globals[Index]);
}

void Simulator::launch(const void *Handle, LaunchShape Shape,
                       void *const *Arguments, bool IsCooperative) {
  const Program &Code = kernel(Handle);
  uint64_t Threads = volume(Shape.Block);
  if (!Threads || !volume(Shape.Grid) || Threads > MostThreadsPerBlock ||
      Shape.DynamicBytes > size_t(Model->SharedKilobytes) << 10)
    throw NoTreeError(
        Cause::Crash,
        fmt::format("it cannot launch {} with {} blocks of {} threads and {} "
                    "bytes of dynamic shared memory",
                    demangle(Code.Kernel->Name), volume(Shape.Grid), Threads,
                    Shape.DynamicBytes));
  constexpr size_t WorkspaceBytes = 64;
  if (IsCooperative)
    Shape.Workspace = Gpu.Memory.allocate(WorkspaceBytes, "the grid's barrier");
  Launch(Gpu, Code, Shape, Arguments).run();
  Gpu.Memory.release(Shape.Workspace);
}

} // namespace fprev::gpu
