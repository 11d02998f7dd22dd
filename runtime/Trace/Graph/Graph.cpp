#include "Trace/Graph/Graph.h"

#include "Model/Sites.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <fmt/core.h>

namespace fprev::trace {

/// Removes and returns the text up to the next \p End.
static std::string take(std::string_view &Text, char End) {
  std::string Field(Text.substr(0, Text.find(End)));
  Text.remove_prefix(std::min(Field.size() + 1, Text.size()));
  return Field;
}

/// Adds the site that \p Text describes. In a machine trace, the operation and
/// the type are followed by the instruction, its address, and its file.
static void addSite(Graph &To, std::string_view Text) {
  Site &Where = To.Sites.emplace_back();
  Where.Operation = take(Text, SiteSeparator);
  Where.Type = take(Text, SiteSeparator);
  if (To.Code == TracedCode::Machine) {
    Where.Instruction = take(Text, SiteSeparator);
    uint64_t Address =
        std::strtoull(take(Text, SiteSeparator).c_str(), nullptr, 10);
    To.Addresses.push_back({std::string(Text), Address});
    return;
  }
  while (!Text.empty()) {
    Site::Frame &Next = Where.Frames.emplace_back();
    Next.File = take(Text, SiteSeparator);
    Next.Line = std::strtoul(take(Text, SiteSeparator).c_str(), nullptr, 10);
    Next.Function = take(Text, SiteSeparator);
  }
}

Graph Graph::parse(std::span<const std::byte> Bytes) {
  // The kernel shares an address space with the recorder, so trust nothing.
  auto Require = [](bool Holds) {
    if (!Holds)
      throw RunError("the kernel overwrote its own trace");
  };
  GraphHeader Header;
  Require(Bytes.size() >= sizeof(Header));
  std::memcpy(&Header, Bytes.data(), sizeof(Header));
  Require(Header.Root < Header.Nodes && Header.Code <= TracedCode::Machine);
  Bytes = Bytes.subspan(sizeof(Header));

  Graph Parsed{Header};
  auto TakeAll = [&]<typename T>(std::vector<T> &Items, size_t Count) {
    Require(Bytes.size() >= Count * sizeof(T));
    Items.resize(Count);
    std::ranges::copy(Bytes.first(Count * sizeof(T)),
                      reinterpret_cast<std::byte *>(Items.data()));
    Bytes = Bytes.subspan(Count * sizeof(T));
  };
  TakeAll(Parsed.Operations, Header.Nodes);
  TakeAll(Parsed.Decisions, Header.Deciders);
  std::string_view Text(reinterpret_cast<const char *>(Bytes.data()),
                        Bytes.size());
  while (!Text.empty())
    addSite(Parsed, take(Text, '\0'));

  Require(Header.SuspectSite < Parsed.Sites.size());
  for (const Decider &Each : Parsed.Decisions)
    Require(Each.Site < Parsed.Sites.size());
  for (uint32_t Id = 1; Id < Header.Nodes; ++Id) {
    const Node &Operation = Parsed.Operations[Id];
    Require(Operation.Site < Parsed.Sites.size() &&
            Operation.Type <= FloatType::Exact && Operation.Op < Opcode::And);
    for (uint32_t Operand : Operation.Operands)
      Require(Operation.Op == Opcode::Constant || Operand < Id);
  }
  return Parsed;
}

std::optional<double> Graph::constant(uint32_t Id) const {
  if (Operations[Id].Op != Opcode::Constant)
    return std::nullopt;
  return std::bit_cast<double>(
      std::array{Operations[Id].Operands[0], Operations[Id].Operands[1]});
}

std::vector<bool> Graph::reachesResult() const {
  std::vector<bool> Reaches(Operations.size());
  Reaches[Root] = true;
  for (uint32_t Id = Root; Id > 0; --Id)
    if (Reaches[Id] && Operations[Id].Op != Opcode::Constant)
      for (uint32_t Operand : Operations[Id].Operands)
        Reaches[Operand] = true;
  return Reaches;
}

std::string Graph::at(uint32_t Site) const {
  std::string Text = describePlace(Sites[Site]);
  return Text.empty() ? "" : " at " + Text;
}

std::string Graph::dump() const {
  constexpr std::array<std::string_view, size_t(Opcode::And)> Names = {
      "input",   "constant",      "lost",      "unconfirmed", "add", "sub",
      "mul",     "div",           "fma",       "neg",         "abs", "sqrt",
      "convert", "fused-product", "fused-sum", "alignment"};
  std::string Text = "the inputs are x in order, and then any y\n";
  for (uint32_t Id = 1; Id < Operations.size(); ++Id) {
    const Node &Operation = Operations[Id];
    Text += fmt::format("%{} = {}", Id, Names[size_t(Operation.Op)]);
    if (Operation.Type != FloatType::Exact)
      Text += fmt::format(" {}", name(Operation.Type));
    if (std::optional<double> Value = constant(Id))
      Text += fmt::format(" {}", *Value);
    else
      for (uint32_t Operand : Operation.Operands)
        Text += Operand ? fmt::format(" %{}", Operand) : "";
    const Site &Where = Sites[Operation.Site];
    for (const std::string &Note : {describeSite(Where), Where.Instruction})
      Text += Note.empty() ? "" : "   " + Note;
    Text += '\n';
  }
  return Text + fmt::format("the result of the {} is %{}\n", language(), Root);
}

} // namespace fprev::trace
