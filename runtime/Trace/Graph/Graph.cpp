#include "Trace/Graph/Graph.h"

#include "Model/Sites.h"
#include "fprev/Support/Error.h"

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

static Site parseSite(std::string_view Text) {
  Site Where;
  Where.Operation = take(Text, SiteSeparator);
  Where.Type = take(Text, SiteSeparator);
  while (!Text.empty()) {
    Site::Frame &Next = Where.Frames.emplace_back();
    Next.File = take(Text, SiteSeparator);
    Next.Line = std::strtoul(take(Text, SiteSeparator).c_str(), nullptr, 10);
    Next.Function = take(Text, SiteSeparator);
  }
  return Where;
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
  size_t NodeBytes = Header.Nodes * sizeof(Node);
  Require(Header.Root < Header.Nodes &&
          Bytes.size() >= sizeof(Header) + NodeBytes);

  Graph Parsed{Header, std::vector<Node>(Header.Nodes), {}};
  std::memcpy(Parsed.Operations.data(), &Bytes[sizeof(Header)], NodeBytes);
  Bytes = Bytes.subspan(sizeof(Header) + NodeBytes);
  std::string_view Text(reinterpret_cast<const char *>(Bytes.data()),
                        Bytes.size());
  while (!Text.empty())
    Parsed.Sites.push_back(parseSite(take(Text, '\0')));

  Require(Header.SuspectSite < Parsed.Sites.size());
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

std::string Graph::dump() const {
  constexpr std::array<std::string_view, size_t(Opcode::And)> Names = {
      "input", "constant", "lost",          "add",       "sub",
      "mul",   "div",      "fma",           "neg",       "abs",
      "sqrt",  "convert",  "fused-product", "fused-sum", "alignment"};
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
    std::string Where = describeSite(Sites[Operation.Site]);
    Text += (Where.empty() ? "" : "   ") + Where + '\n';
  }
  return Text + fmt::format("the result of the {} is %{}\n", language(), Root);
}

} // namespace fprev::trace
