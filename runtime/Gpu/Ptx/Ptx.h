// PTX as it is written, with each name tied to its declaration. The meaning of
// the instructions is left to Program.h, so that a module may hold anything as
// long as no thread gets there.

#ifndef FPREV_GPU_PTX_PTX_H
#define FPREV_GPU_PTX_PTX_H

#include "fprev/Model/FloatType.h"

#include <deque>
#include <map>
#include <string>
#include <vector>

namespace fprev::gpu {

struct Type {
  enum Category : uint8_t { None, Predicate, Bits, Unsigned, Signed, Float };
  /// Reads a name such as `f16x2`. Any other word gives None.
  static Type parse(std::string_view Name);

  Category Kind = None;
  /// Of one element. A packed type has two.
  uint8_t Bytes = 0;
  uint8_t Count = 1;
  FloatType Format = FloatType::Exact;

  unsigned size() const { return Bytes * Count; }
  bool operator==(const Type &) const = default;
};

/// The smallest part of an operand.
struct Atom {
  enum Category : uint8_t {
    Integer,
    Single,   ///< Value holds the bits of a float,
    Double,   ///< or of a double.
    Register, ///< Value is its number within the function.
    Variable, ///< Value is its place in the module's list.
    Label,    ///< Value is the number of a statement.
    Other,    ///< A function, a special register, or `_`.
  };
  Category Kind = Other;
  uint64_t Value = 0;
  std::string_view Name = {};
  /// As in `[p+8]` and `!p`.
  int64_t Offset = 0;
  bool IsNegated = false;

  /// A literal's bits, converted if \p Wanted is a floating-point type.
  uint64_t bitsAs(Type Wanted) const;
};

/// One atom, or those of `{a, b}`, `(a, b)` or `a|b`.
using Operand = std::vector<Atom>;

/// A `.loc` directive.
struct Location {
  unsigned File = 0;
  unsigned Line = 0;
  const Location *InlinedAt = nullptr;
};

struct Statement {
  /// With its modifiers: `add.rn.f32`.
  std::string_view Opcode;
  std::optional<Atom> Guard;
  std::vector<Operand> Operands;
  unsigned Line = 0;
  const Location *Source = nullptr;
};

struct Variable {
  enum Space : uint8_t { Global, Shared, DynamicShared, Private };
  std::string_view Name;
  Space Where = Global;
  Type Element;
  size_t Bytes = 0;
  Operand Initial;
};

struct Function {
  std::string_view Name;
  /// Places in the module's list of variables.
  std::vector<size_t> Parameters;
  std::vector<size_t> Results;
  unsigned Registers = 0;
  std::vector<Statement> Body;
};

struct Module {
  /// \p Text has to outlive the module. Throws a RunError if it is not PTX.
  static Module parse(std::string_view Text);

  /// As in sm_80.
  unsigned Target = 0;
  std::vector<Variable> Variables;
  /// Those that have a body.
  std::map<std::string_view, Function> Functions;
  std::map<unsigned, std::string> Files;
  std::deque<Location> Locations;
};

} // namespace fprev::gpu

#endif // FPREV_GPU_PTX_PTX_H
