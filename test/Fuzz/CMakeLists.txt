# See docs/testing.md. The entry points are compiled in every build, so that they
# keep up with the parsers.
add_library(fprev-fuzz-targets OBJECT Targets.cpp)
fprev_configure(fprev-fuzz-targets)
target_compile_options(fprev-fuzz-targets PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(fprev-fuzz-targets PUBLIC fprev-runtime fmt::fmt)
if(NOT FPREV_BUILD_FUZZERS)
  return()
endif()

foreach(parser Expr Fatbin Npy Ptx StoredResult TextData)
  string(TOLOWER fprev-fuzz-${parser} target)
  add_executable(${target})
  target_link_libraries(${target} PRIVATE fprev-fuzz-targets fprev-format-data
    fprev-gpu-simulator fprev-gpu-ptx fprev-trace-recorder)
  target_link_options(${target} PRIVATE -fsanitize=fuzzer
    LINKER:--defsym=LLVMFuzzerTestOneInput=fuzz${parser})
endforeach()
