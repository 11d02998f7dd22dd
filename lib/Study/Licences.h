// All that may let a compiler depart from the source's arithmetic, and builds
// that go without some of it. Pragmas and attributes are withdrawn from the
// preprocessed text, so those in headers and macros are found too.

#ifndef FPREV_LIB_STUDY_LICENCES_H
#define FPREV_LIB_STUDY_LICENCES_H

#include "Driver/Build.h"

#include "llvm/ADT/BitVector.h"

namespace fprev {

class Licences {
public:
  static Licences find(const Build &Kernel);

  struct Licence {
    enum Origin : uint8_t { CommandLine, SourceText, DefaultContraction };
    Origin From = CommandLine;
    /// For people: the flag, or the pragma and its place.
    std::string Name;
    bool IsContraction = false;
    /// The index of the flag, or of the unit in whose text it stands.
    size_t Index = 0;
    size_t Offset = 0;
    size_t Length = 0;
  };
  /// Flags, then pragmas and attributes, then the compiler's default.
  llvm::ArrayRef<Licence> list() const { return List; }

  /// The kernel with only the \p Kept ones of list(), to be built in
  /// \p Directory.
  Build keepOnly(const llvm::BitVector &Kept,
                 const llvm::Twine &Directory) const;

private:
  explicit Licences(Build Kernel) : Kernel(std::move(Kernel)) {}
  void findInText(size_t Unit);

  Build Kernel;
  /// For each unit its preprocessed text, or nothing if it is not C or C++.
  std::vector<std::string> Texts;
  std::vector<Licence> List;
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_LICENCES_H
