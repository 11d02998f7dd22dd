#include "Abi/TraceHooks.h"
#include "Gpu/Simulator/Decoder.h"
#include "fprev/Support/Error.h"

#include <cxxabi.h>
#include <filesystem>
#include <fmt/core.h>

namespace fprev::gpu {

Slot Linker::constant(uint64_t Value) {
  auto [Entry, IsNew] =
      Constants.try_emplace(Value, ConstantBit | Constants.size());
  if (IsNew)
    Decoded.Constants.emplace_back().fill(Value);
  return Entry->second;
}

uint64_t Linker::addressOf(size_t Index) {
  const Variable &Named = Decoded.Source->Variables[Index];
  if (Named.Where == Variable::Global) {
    if (!Globals[Index])
      throw NotSupported{fmt::format("{} holds the address of a function",
                                     demangle(Named.Name))};
    return Globals[Index];
  }
  return place(Named);
}

uint64_t Linker::place(const Variable &Named) {
  auto [Entry, IsNew] = Addresses.try_emplace(&Named);
  if (!IsNew)
    return Entry->second;
  bool IsPrivate = Named.Where == Variable::Private;
  std::vector<Region> &Regions = IsPrivate ? Decoded.Private : Decoded.Shared;
  size_t &Bytes = IsPrivate ? Decoded.PrivateBytes : Decoded.SharedBytes;
  Entry->second = (IsPrivate ? Region::PrivateWindow : 0) +
                  Regions.size() * Region::Stretch + Region::Margin;
  Regions.push_back({&Named, Bytes});
  Bytes += (Named.Bytes + 15) / 16 * 16;
  return Entry->second;
}

Slot Linker::special(std::string_view Name) {
  using enum Special::Kind;
  static const std::map<std::string_view, Special> Known = {
      {"%tid", {ThreadIndex}},
      {"%ntid", {BlockSize}},
      {"%ctaid", {BlockIndex}},
      {"%nctaid", {GridSize}},
      {"%laneid", {Lane}},
      {"%warpid", {Warp}},
      {"%dynamic_smem_size", {DynamicBytes}},
      {"%lanemask_eq", {LaneMask, Equal}},
      {"%lanemask_lt", {LaneMask, Less}},
      {"%lanemask_le", {LaneMask, Less | Equal}},
      {"%lanemask_gt", {LaneMask, Greater}},
      {"%lanemask_ge", {LaneMask, Greater | Equal}},
      {"%envreg1", {Workspace, 1}},
      {"%envreg2", {Workspace, 0}}};
  // Where cooperative groups exchange values between the warps of a tile.
  static const Variable Reserved{
      "that CUDA reserves", Variable::Shared, {}, 1024};
  if (Name == "%reserved_smem_offset_1")
    return constant(place(Reserved));
  if (auto Earlier = Specials.find(Name); Earlier != Specials.end())
    return Earlier->second;
  auto Match = Known.find(Name.substr(0, Name.find('.')));
  if (Match == Known.end() || (Match->second.Operation <= GridSize &&
                               (Name.back() < 'x' || Name.back() > 'z')))
    throw NotSupported{fmt::format("it uses {}", demangle(Name))};
  Special &Next = Decoded.Specials.emplace_back(Match->second);
  if (Next.Operation <= GridSize)
    Next.Part = Name.back() - 'x';
  return Specials[Name] = Next.Into = Decoded.Registers++;
}

Slot Linker::input(const Atom &Named, Type As) {
  switch (Named.Kind) {
  case Atom::Register:
    return output(Named);
  case Atom::Variable:
    return constant(addressOf(Named.Value) + Named.Offset);
  case Atom::Single:
  case Atom::Double:
  case Atom::Integer:
    return constant(Named.bitsAs(As));
  default:
    return special(Named.Name);
  }
}

Slot Linker::output(const Atom &Named) {
  if (Named.Name == "_")
    return Decoded.Registers++;
  require(Named.Kind == Atom::Register);
  return Frames[Current].First + Named.Value;
}

void Linker::addAddress(Instruction &Inst, const Operand &Address) {
  require(Address.size() == 1);
  Atom Base = Address[0];
  Inst.Offsets[Inst.In.size()] = std::exchange(Base.Offset, 0);
  Inst.In.push_back(input(Base));
}

uint32_t Linker::frameOf(const Function &Callee) {
  size_t Index =
      std::ranges::find(Frames, &Callee, &Frame::Code) - Frames.begin();
  if (Index == Frames.size()) {
    Frames.push_back({&Callee, Decoded.Registers});
    // The last holds where to return to.
    Decoded.Registers += Callee.Registers + 1;
  }
  return Index;
}

std::optional<Slot> Linker::returnSlot() const {
  const Frame &Own = Frames[Current];
  return Current ? std::optional(Own.First + Own.Code->Registers)
                 : std::nullopt;
}

std::vector<Instruction> Linker::call(const Instruction &Blank) {
  const std::vector<Operand> &Operands = Blank.Source->Operands;
  auto Named = std::ranges::find_if(Operands, [](const Operand &Each) {
    return Each.size() == 1 && Each[0].Kind != Atom::Variable;
  });
  if (Named == Operands.end() || (*Named)[0].Kind != Atom::Other)
    throw NotSupported{"it calls through a pointer"};
  std::string_view Name = (*Named)[0].Name;
  std::vector<Instruction> Steps;
  if (Name == "vprintf")
    return Steps;
  if (Name == "__assertfail") {
    Steps.emplace_back(Blank).Operation = Op::Trap;
    Steps.back().WhyNot = "an assertion failed";
    return Steps;
  }
  auto Match = Decoded.Source->Functions.find(Name);
  if (Match == Decoded.Source->Functions.end())
    throw NotSupported{
        fmt::format("{} has no body in the PTX", demangle(Name))};
  const Function &Callee = Match->second;

  auto Pass = [&](const Operand &Outer, std::span<const size_t> Inner,
                  bool Inward) {
    require(Outer.size() == Inner.size());
    for (size_t I = 0; I < Inner.size(); ++I) {
      require(Outer[I].Kind == Atom::Variable);
      Slot Bytes = constant(Decoded.Source->Variables[Inner[I]].Bytes);
      Instruction &Copy = Steps.emplace_back(Blank);
      Copy.Operation = Op::Copy;
      Copy.In = {input(Outer[I]), constant(addressOf(Inner[I])), Bytes, Bytes};
      if (Inward)
        std::swap(Copy.In[0], Copy.In[1]);
    }
  };
  Pass(Named + 1 == Operands.end() ? Operand() : Named[1], Callee.Parameters,
       true);
  Instruction &Jump = Steps.emplace_back(Blank);
  Jump.Operation = Op::Call;
  Jump.Target = frameOf(Callee);
  Jump.Out = {Frames[Jump.Target].First + Callee.Registers};
  if (Named != Operands.begin())
    Pass(Operands[0], Callee.Results, false);
  return Steps;
}

void Linker::addFunction() {
  const Function &Code = *Frames[Current].Code;
  uint32_t Entry = Frames[Current].Entry = Decoded.Code.size();
  std::vector<uint32_t> Starts;
  static const Statement Last{.Opcode = "ret"};
  for (size_t I = 0; I <= Code.Body.size(); ++I) {
    Starts.push_back(Decoded.Code.size());
    Instruction Blank{.Source = I < Code.Body.size() ? &Code.Body[I] : &Last,
                      .Within = &Code};
    try {
      if (const std::optional<Atom> &Guard = Blank.Source->Guard) {
        Blank.Guard = input(*Guard);
        Blank.RunsIfFalse = Guard->IsNegated;
      }
      std::ranges::move(decode(Blank, *this), std::back_inserter(Decoded.Code));
    } catch (NotSupported &Refusal) {
      Blank.WhyNot = std::move(Refusal.WhyNot);
      Decoded.Code.push_back(std::move(Blank));
    }
  }
  for (Instruction &Inst : std::span(Decoded.Code).subspan(Entry))
    if (Inst.Operation == Op::Branch)
      Inst.Target = Starts[Inst.Target];
}

void Linker::run() {
  for (size_t Index : Decoded.Kernel->Parameters) {
    const Variable &Parameter = Decoded.Source->Variables[Index];
    if (Parameter.Where != Variable::Private)
      throw RunError(fmt::format("the kernel's parameter {} is not in .param",
                                 Parameter.Name));
    place(Parameter);
  }
  for (frameOf(*Decoded.Kernel); Current < Frames.size(); ++Current)
    addFunction();
  for (Instruction &Inst : Decoded.Code)
    if (Inst.Operation == Op::Call)
      Inst.Target = Frames[Inst.Target].Entry;
  // Every array of a size that the launch gives is the same memory.
  for (Region &Each : Decoded.Shared)
    if (Each.Declared->Where == Variable::DynamicShared)
      Each.Start = Decoded.SharedBytes;
}

Program Program::link(const Module &Source, const Function &Kernel,
                      std::span<const uint64_t> Globals, const GpuModel &Gpu) {
  Program Decoded{&Source, &Kernel};
  Linker(Decoded, Globals, Gpu).run();
  return Decoded;
}

std::string demangle(std::string_view Symbol) {
  std::string Name(Symbol);
  if (char *Plain =
          Name.starts_with("_Z")
              ? abi::__cxa_demangle(Name.c_str(), nullptr, nullptr, nullptr)
              : nullptr) {
    Name = Plain;
    std::free(Plain);
  }
  return Name;
}

static std::string fileOf(const Module &Source, const Location &Where) {
  auto Match = Source.Files.find(Where.File);
  return Match == Source.Files.end() ? "" : Match->second;
}

std::string Program::describe(const Instruction &Inst) const {
  std::string Text(Inst.Source->Opcode);
  const Location *Where = Inst.Source->Source;
  while (Where && Where->InlinedAt)
    Where = Where->InlinedAt;
  if (Where && Where->Line)
    Text += fmt::format(
        " at {}:{}",
        std::filesystem::path(fileOf(*Source, *Where)).filename().string(),
        Where->Line);
  return Text + fmt::format(" (line {} of the PTX)", Inst.Source->Line);
}

std::string Program::site(const Instruction &Inst) const {
  std::string Text;
  auto Add = [&](std::string_view Field) {
    (Text += Field) += trace::SiteSeparator;
  };
  Add(Inst.Source->Opcode);
  Add(Inst.To.Kind == Type::Float ? name(Inst.To.Format) : "");
  for (const Location *Where = Inst.Source->Source; Where;
       Where = Where->InlinedAt) {
    Add(fileOf(*Source, *Where));
    Add(std::to_string(Where->Line));
    std::string Name = demangle(Inst.Within->Name);
    Add(Where->InlinedAt ? "" : Name.substr(0, Name.find('(')));
  }
  return Text;
}

} // namespace fprev::gpu
