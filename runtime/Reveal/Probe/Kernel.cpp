#include "fprev/Reveal/Kernel.h"

#include "fprev/Support/Error.h"

#include <algorithm>
#include <bit>
#include <fmt/core.h>

namespace fprev {

std::vector<Batch> Batch::split(size_t Parts) const {
  std::vector<Batch> Pieces;
  std::vector<Step> Lasting;
  auto Next = Steps.begin();
  for (size_t Part = 0; Part < Parts; ++Part) {
    Batch &Piece = Pieces.emplace_back(Batch{Lasting, Data});
    for (; Piece.Calls < (Calls + Part) / Parts; ++Next) {
      Piece.Steps.push_back(*Next);
      Piece.Calls += Next->Op == Step::Call;
      if (Next->Op != Step::Call && Next->Op != Step::Patch)
        Lasting.push_back(*Next);
    }
  }
  return Pieces;
}

Geometry Signature::rowMajor() const {
  constexpr uint64_t MostElements = 1 << 28;
  if (Output.Row >= Size.Row || Output.Column >= Size.Column)
    throw RunError(
        fmt::format("there is no output {},{}: the output is {} by {}, "
                    "counted from 0",
                    Output.Row, Output.Column, Size.Row, Size.Column));
  uint64_t Lines = std::max(Size.Row, Size.Column);
  if (outputs() > 1 && std::max(outputs(), Lines * Terms) > MostElements)
    throw RunError(fmt::format("a {} by {} output with n = {} needs a matrix "
                               "of more than the limit of "
                               "{} elements; choose a smaller shape",
                               Size.Row, Size.Column, Terms, MostElements));
  auto ResultBytes = unsigned(traits(Result).Bytes);
  return {.Terms = Terms,
          .Rows = Size.Row,
          .Columns = Size.Column,
          .YStride = Size.Column,
          .Operands = HasY ? 2U : 1U,
          .ElementBytes = uint64_t(traits(Input).Bytes),
          .ResultBytes = ResultBytes,
          .ResultSpacing = std::bit_ceil(ResultBytes)};
}

Kernel::Recording Kernel::traceMachineCode(const Batch &,
                                           const trace::MachineTraceSettings &,
                                           const Heartbeat &) {
  throw RunError("this kind of kernel cannot be traced");
}

} // namespace fprev
