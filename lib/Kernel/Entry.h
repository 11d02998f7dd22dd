// What the search for a kernel is given, and what it finds. No Clang types, so
// that only the files that read the AST pay for its headers.

#ifndef FPREV_LIB_KERNEL_ENTRY_H
#define FPREV_LIB_KERNEL_ENTRY_H

#include "Kernel/Language.h"
#include "Support/Process.h"
#include "Target/KernelInfo.h"

#include <optional>

namespace fprev {

struct Source {
  std::string Path;
  Language Lang = Language::Cxx;
  /// It is written for another compiler, which alone can judge it.
  bool ToleratesErrors = false;
};

/// What the user said about the kernel.
struct KernelRequest {
  std::string Function;
  std::string Call;
  std::optional<bool> IsDot;
  std::optional<FloatType> Input;
  std::optional<FloatType> Result;
  std::optional<uint32_t> Terms;
  std::optional<KernelInfo::Outputs> Form;
  std::optional<Position> Size;
  std::string Device;
};

/// How the harness supplies one argument.
struct Argument {
  enum Kind : uint8_t {
    Begin,  ///< A pointer or iterator to the first element.
    End,    ///< The same, past the last.
    Array,  ///< The input itself, as an array or a std::array.
    Span,   ///< Made from a pointer and a length.
    Vector, ///< A copy of the input.
    Length,
    LengthPointer,
    Rows,
    Columns,
    OutPointer,
    OutReference,
    Constant, ///< Value, such as a default argument.
  };
  Kind How = Begin;
  bool IsY = false;
  /// The parameter's type, without any reference.
  std::string Type = {};
  std::string Value = {};
  /// Neither its name, its type nor its uses show that this is what it takes.
  bool IsGuess = false;
  bool IsStride = false;
};

/// A function, spelt as the source's language needs.
struct FunctionName {
  std::string Name;
  std::string PointerType;
};

/// A static or inline function, which a file need not have a copy of.
struct LocalFunction {
  /// Without scope or template arguments.
  std::string Name;
  std::string Symbol;
  unsigned Line = 0;
};

/// A kernel, and all that its harness needs to call it.
struct KernelEntry {
  KernelInfo Info;
  /// The file that the harness is compiled with.
  Source DefiningFile;

  std::string ElementType;
  /// The type of the value that is returned, or empty if none is used.
  std::string ValueType;
  /// The kernel leaves its result in x[0].
  bool IsInPlace = false;

  FunctionName Function;
  std::vector<Argument> Arguments;
  /// Info has the shape that will be used, and not the default one.
  bool HasShape = false;
  /// The function is C99 `inline`, so no file need define it unless asked to.
  bool NeedsExternalDefinition = false;

  /// The --call expression, in place of Function, and the declarations that it
  /// needs; see OpaqueCalls.h.
  std::string Expression;
  std::string Prelude;

  /// Those among the functions that the harness calls.
  std::vector<LocalFunction> LocalFunctions;
};

/// A function that was looked at, whether or not it can be the kernel.
struct KernelCandidate {
  /// With its scope and template arguments.
  std::string Name;
  std::string Signature;
  std::string Location;
  /// The kernel that it would be, or else why it cannot be one.
  std::optional<KernelEntry> Entry;
  std::string WhyNot;
  /// A guess at the option that would call it.
  std::string Advice;
  /// Lower is likelier: 0 is defined in the file itself.
  int Rank = 0;
  /// Only another kernel of the same file can call it, and one does.
  bool IsHelper = false;
};

} // namespace fprev

#endif // FPREV_LIB_KERNEL_ENTRY_H
