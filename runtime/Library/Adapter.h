// An adapter is a kernel object that calls a library. It loads the library by
// name, inside the worker, so that building it needs no headers and any
// implementation will do.
//
// The adapters for BLAS and MPI use nothing but the standard library, of which
// they carry a private copy. A library is then free to load the libstdc++ on
// its own run path, and a cross compiler alone builds them for another CPU.

#ifndef FPREV_LIBRARY_ADAPTER_H
#define FPREV_LIBRARY_ADAPTER_H

#include "Abi/Storage.h"
#include "fprev/Support/Error.h"

#include <map>
#include <vector>

namespace fprev {

/// A shared library, which stays loaded.
class Library {
public:
  /// Loads the first of \p Names that will. If none does, throws a RunError,
  /// which ends with \p Advice if there is no such file.
  Library(const std::vector<std::string> &Names, const std::string &Advice);

  /// Null if there is no such symbol.
  template <typename T = void> T *find(const std::string &Name) const {
    return reinterpret_cast<T *>(address(Name));
  }
  /// Throws a RunError if there is no such symbol.
  template <typename T = void> T *require(const char *Name) const {
    T *Reported = find<T>(Name);
    if (!Reported)
      throw RunError("'" + path() + "' has no symbol " + Name);
    return Reported;
  }
  /// Its file, with links resolved.
  std::string path() const;

private:
  void *address(const std::string &Name) const;
  void *Handle = nullptr;
};

/// The file that holds \p Symbol, with links resolved.
std::string fileOf(const void *Symbol);

/// The NAME=VALUE words that the tool passes.
using Settings = std::map<std::string, std::string>;

inline Storage storageOf(const Settings &Asked) {
  return {Asked.contains("column-major"), Asked.contains("transposes-x"),
          Asked.contains("transposes-y")};
}

/// The part of a KernelInfo that a library's routine has. See there for the
/// meanings.
struct RoutineInfo {
  bool HasY = false;
  bool IsDouble = false;
  /// 0 if the routine is told how many there are.
  int Terms = 0;
  /// one, vector, matrix or fixed.
  const char *Outputs = "one";
  int Rows = 1;
  int Columns = 1;
  std::string Symbol;
  std::string Library;
  std::string LibraryPath;
  std::string Target;
  std::string Core;
  int Threads = 0;
  std::vector<std::string> Warnings;

  /// What KernelInfo::fromJson reads.
  std::string toJson() const;
};

/// Each adapter defines this, to return its description as JSON. It throws a
/// RunError if it cannot open.
std::string openAdapter(Settings Chosen);

} // namespace fprev

#endif // FPREV_LIBRARY_ADAPTER_H
