// An adapter is a kernel object that calls a library. It loads the library by
// name, inside the worker, so that building it needs no headers and any
// implementation will do.

#ifndef FPREV_LIBRARY_ADAPTER_H
#define FPREV_LIBRARY_ADAPTER_H

#include "fprev/Support/Error.h"
#include "fprev/Support/Process.h"
#include "fprev/Target/KernelInfo.h"
#include "fprev/Target/Storage.h"

#include <map>

namespace fprev {

/// A shared library, which stays loaded.
class Library {
public:
  /// Loads the first of \p Names that will. If none does, throws a RunError
  /// that ends with \p Advice.
  Library(const Arguments &Names, const std::string &Advice);

  /// Null if there is no such symbol.
  template <typename T = void> T *find(const std::string &Name) const {
    return reinterpret_cast<T *>(address(Name));
  }
  /// Throws a RunError if there is no such symbol.
  template <typename T = void> T *require(const char *Name) const {
    T *Found = find<T>(Name);
    if (!Found)
      throw RunError("'" + path() + "' has no symbol " + Name);
    return Found;
  }
  /// Its file, with links resolved.
  std::string path() const;

private:
  void *address(const std::string &Name) const;
  void *Handle = nullptr;
};

/// The NAME=VALUE words that the tool passes.
using Settings = std::map<std::string, std::string>;

inline Storage storageOf(const Settings &Asked) {
  return {Asked.contains("column-major"), Asked.contains("transposes-x"),
          Asked.contains("transposes-y")};
}

/// Each adapter defines this. It throws a RunError if it cannot open.
KernelInfo openAdapter(Settings Chosen);

} // namespace fprev

#endif // FPREV_LIBRARY_ADAPTER_H
