// What the files that turn statements into instructions share.

#ifndef FPREV_GPU_SIMULATOR_DECODER_H
#define FPREV_GPU_SIMULATOR_DECODER_H

#include "Gpu/Simulator/Program.h"

#include <algorithm>

namespace fprev::gpu {

/// Thrown at a statement that has no instruction. It becomes one that refuses
/// to run.
struct NotSupported {
  std::string WhyNot = {};
};

inline void require(bool Holds) {
  if (!Holds)
    throw NotSupported();
}

/// The words of an opcode. Each that is understood is taken, and a statement
/// with any left over is not supported.
struct Modifiers {
  explicit Modifiers(std::string_view Opcode);

  bool take(std::string_view Word) {
    auto Match = std::ranges::find(Rest, Word);
    if (Match == Rest.end())
      return false;
    Rest.erase(Match);
    return true;
  }
  /// Takes the first of \p Choices that is there, and returns its meaning.
  template <typename T>
  T choose(std::initializer_list<std::pair<std::string_view, T>> Choices,
           T Otherwise) {
    for (auto [Word, Meaning] : Choices)
      if (take(Word))
        return Meaning;
    return Otherwise;
  }

  std::string_view Name;
  std::vector<Type> Types;
  std::vector<std::string_view> Rest;
};

/// Gives slots and addresses to what a kernel's statements name.
class Linker {
public:
  Linker(Program &Into, std::span<const uint64_t> Globals, const GpuModel &Gpu)
      : Gpu(Gpu), Decoded(Into), Globals(Globals) {}
  void run();

  Slot constant(uint64_t Value);
  /// A literal is converted if \p As is a floating-point type.
  Slot input(const Atom &Named, Type As = {});
  Slot output(const Atom &Named);
  /// Adds the address in \p Operand to the inputs of \p Inst.
  void addAddress(Instruction &Inst, const Operand &Address);
  /// The instructions of a call, which start as copies of \p Blank.
  std::vector<Instruction> call(const Instruction &Blank);
  /// Holds the place that the current function returns to, unless it is the
  /// kernel.
  std::optional<Slot> returnSlot() const;

  const GpuModel &Gpu;

private:
  /// No function is entered twice at once, so each has registers of its own.
  struct Frame {
    const Function *Code = nullptr;
    Slot First = 0;
    uint32_t Entry = 0;
  };
  uint32_t frameOf(const Function &Callee);
  uint64_t addressOf(size_t Index);
  uint64_t place(const Variable &Named);
  Slot special(std::string_view Name);
  void addFunction();

  Program &Decoded;
  std::span<const uint64_t> Globals;
  std::vector<Frame> Frames;
  size_t Current = 0;
  std::map<uint64_t, Slot> Constants;
  std::map<const Variable *, uint64_t> Addresses;
  std::map<std::string_view, Slot> Specials;
};

/// The instructions for the statement that \p Blank comes from.
std::vector<Instruction> decode(Instruction Blank, Linker &Names);

/// Completes \p Inst, which is wmma, mma or ldmatrix.
void decodeMatrix(Instruction &Inst, Modifiers &Words, Linker &Names);

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_DECODER_H
