// Decides how a function is called as a kernel. A declaration in the AST and a
// function in IR are each first described as FunctionFacts, so one set of rules
// serves both. For
//
//   void total(const float *a, int count, float *result)
//
// the facts are a constant array, an integer, and a pointer that is stored
// through. The call is then total(x, n, out).

#ifndef FPREV_LIB_KERNEL_SIGNATURE_H
#define FPREV_LIB_KERNEL_SIGNATURE_H

#include "Kernel/MatrixSignature.h"

#include <set>

namespace fprev {

/// What a parameter's type says about it, and what the function does with it.
struct ParameterFacts {
  /// IR may have none.
  std::string Name;
  /// For the harness, without any reference, and for people.
  std::string Type = {};
  std::string WrittenType = {};
  /// Empty if the harness has nothing to pass.
  std::optional<Argument::Kind> How = {};
  /// The value of a default argument that the harness can spell.
  std::optional<std::string> Default = {};

  /// The type of its elements, and their format as an input and as a result.
  std::string Element = {};
  std::optional<FloatType> InputFormat = {};
  std::optional<FloatType> ResultFormat = {};
  bool IsConstant = false;
  /// The length that the type fixes, or 0.
  uint64_t Extent = 0;

  /// These are as in Uses.h.
  bool IsIndexed = false;
  bool IsStoredThrough = false;
  bool IsAdvanced = false;
  bool IsScaled = false;
  bool IsDivided = false;
  /// The positions of the parameters that it is compared with, and of those
  /// that it follows in a call.
  std::set<size_t> ComparedWith = {};
  std::set<size_t> PassedAfter = {};
  /// Stands in those sets for any other variable.
  static constexpr size_t NoParameter = ~size_t(0);

  MatrixParameter InMatrixProduct = {};
};

struct FunctionFacts {
  /// With its scopes, and without.
  std::string QualifiedName;
  std::string Name;
  std::vector<ParameterFacts> Parameters = {};
  /// The type and format of the value that it returns, if that is a float.
  std::string ReturnType = {};
  std::optional<FloatType> ReturnFormat = {};
  /// It returns nothing, or an integer that can be ignored.
  bool ReturnsStatus = false;
  /// False where the optimiser may have changed how the parameters are used.
  bool HasSourceUses = true;
};

/// Fills in how \p Function is called, all but Entry.Function, or returns why
/// it is no kernel.
std::optional<std::string> matchSignature(const FunctionFacts &Function,
                                          const KernelRequest &Request,
                                          KernelEntry &Entry);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_SIGNATURE_H
