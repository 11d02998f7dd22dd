#ifndef FPREV_FORMAT_REPLICA_DIALECT_H
#define FPREV_FORMAT_REPLICA_DIALECT_H

#include "fprev/Model/Model.h"

#include <memory>

namespace fprev {

/// A C expression for the value of a node.
struct CValue {
  std::string Text;
  /// The type that C gives it, and a type that holds its value.
  FloatType Declared = FloatType::Exact;
  FloatType Held = FloatType::Exact;
  /// Needs parentheses as an operand.
  bool IsCompound = false;
  /// Stands for minus Text.
  bool IsNegated = false;
  /// If not empty, the value is Text times this, with no rounding.
  std::string Factor = {};
};

/// How a replica spells arithmetic.
class Dialect {
public:
  /// Thrown for arithmetic that the dialect has no exact spelling for.
  struct Inexpressible {};

  virtual ~Dialect() = default;
  /// What has to come before the replica's functions.
  virtual std::string prelude() const = 0;
  virtual std::string typeName(FloatType Type) const = 0;
  /// \p X and \p Y name the inputs.
  virtual CValue term(const Arithmetic &Leaf, const std::string &X,
                      const std::string &Y) = 0;
  virtual CValue sum(const Arithmetic &Node, std::span<const CValue> Terms) = 0;
  /// The result, from the value of the root.
  virtual std::string result(const CValue &Root) = 0;
};

/// C's own types and operators.
std::unique_ptr<Dialect> makeNativeDialect(const Model &M);
/// Integer arithmetic, which can spell any model.
std::unique_ptr<Dialect> makeSoftDialect(const Model &M);

/// The type of inputs and results in a replica's signature.
std::string storageName(FloatType Type);

} // namespace fprev

#endif // FPREV_FORMAT_REPLICA_DIALECT_H
