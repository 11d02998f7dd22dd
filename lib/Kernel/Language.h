#ifndef FPREV_LIB_KERNEL_LANGUAGE_H
#define FPREV_LIB_KERNEL_LANGUAGE_H

#include <array>
#include <cstddef>
#include <cstdint>

namespace fprev {

enum class Language : uint8_t {
  C,
  Cxx,
  Cuda,
  /// A .h file: C++ if it parses as such, and otherwise C.
  Header,
  Ir,
  /// Anything else that the compiler can turn into an object.
  Other,
};

/// What differs between languages, for the parser and the harness.
struct LanguageTraits {
  /// As Clang's -x spells it.
  const char *Name = "c++";
  const char *HarnessFile = "harness.cpp";
  bool IsCxx = false;
  /// What Clang needs to show the code that the harness can call, or null.
  const char *ParserFlag = nullptr;
  /// The types that hold an e5m2, an e4m3, a bf16 and an f16.
  std::array<const char *, 4> NarrowTypes = {"unsigned char", "unsigned char",
                                             "__bf16", "_Float16"};
  /// A statement of the harness that makes x[0] its result.
  const char *CopyFirstElement = "*(fprev_element *)fprev_out = *fprev_x;";
  /// Its file names go into PTX, where ptxas reads no escaped quote.
  bool NeedsPlainFileNames = false;
};

constexpr LanguageTraits traits(Language Lang) {
  switch (Lang) {
  case Language::C:
    return {.Name = "c", .HarnessFile = "harness.c"};
  case Language::Cxx:
    return {.IsCxx = true};
  case Language::Cuda:
    return {.Name = "cuda",
            .HarnessFile = "harness.cu",
            .IsCxx = true,
            .ParserFlag = "--cuda-host-only",
            .NarrowTypes = {"__nv_fp8_e5m2", "__nv_fp8_e4m3", "__nv_bfloat16",
                            "__half"},
            .CopyFirstElement = "cudaMemcpy(fprev_out, fprev_x, "
                                "sizeof(*fprev_x), cudaMemcpyDefault);",
            .NeedsPlainFileNames = true};
  case Language::Ir:
    return {.Name = "ir"};
  default:
    return {};
  }
}

constexpr bool isCxx(Language Lang) { return traits(Lang).IsCxx; }

} // namespace fprev

#endif // FPREV_LIB_KERNEL_LANGUAGE_H
