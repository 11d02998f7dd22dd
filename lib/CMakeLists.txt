function(add_llvm_layer)
  fprev_add_layer(${ARGV})
  target_include_directories(${layer} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${layer} PUBLIC fprev-llvm-headers)
  # This code spends its time waiting for LLVM, and compiles much faster so.
  target_compile_options(${layer} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

add_llvm_layer(Instrument USES Abi EXCEPT Plugin.cpp)
add_llvm_layer(Kernel USES Target)
add_llvm_layer(Driver USES Kernel)
add_llvm_layer(Study USES Driver Instrument Crosscheck)

# Some use the namespace llvm, which cannot be mixed with clang.
set_target_properties(fprev-kernel PROPERTIES UNITY_BUILD_MODE GROUP)
get_target_property(sources fprev-kernel SOURCES)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP clang)
list(FILTER sources INCLUDE REGEX "FindKernel|Harness|Readings|SearchModule|Signature")
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP llvm)

target_compile_definitions(fprev-driver PRIVATE
  FPREV_CLANG="${FPREV_CLANG}" FPREV_CLANG_BUILTINS="${FPREV_CLANG_BUILTINS}")
fprev_install_data(Driver/StandInRuntime.c ${FPREV_HELPER_DIR}/StandInRuntime.c)

add_library(fprev-plugin MODULE Instrument/Plugin.cpp)
fprev_configure(fprev-plugin)
target_compile_options(fprev-plugin PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(fprev-plugin PRIVATE fprev-instrument)
set_target_properties(fprev-plugin PROPERTIES PREFIX "" OUTPUT_NAME FPRevTrace)
fprev_install_helper(fprev-plugin)
