add_library(fprev-instrument OBJECT
  Instrument/Calls.cpp
  Instrument/Emitter.cpp
  Instrument/Instrumenter.cpp
  Instrument/LowerX86.cpp
  Instrument/Settle.cpp
  Instrument/TracePass.cpp
)
add_library(fprev-plugin MODULE Instrument/Plugin.cpp)
target_link_libraries(fprev-plugin PRIVATE fprev-instrument)
set_target_properties(fprev-plugin PROPERTIES PREFIX "" OUTPUT_NAME FPRevTrace)
fprev_install_helper(fprev-plugin)

add_library(fprev-compiler STATIC
  Driver/Build.cpp
  Driver/Compiler.cpp
  Driver/CompilerArguments.cpp
  Driver/Cuda.cpp
  Driver/Output.cpp
  Driver/References.cpp
  Driver/ShippedCode.cpp
  Driver/StandIns.cpp
  Driver/Workspace.cpp
  Kernel/CheckExpression.cpp
  Kernel/Conversions.cpp
  Kernel/FindKernel.cpp
  Kernel/Harness.cpp
  Kernel/MatrixSignature.cpp
  Kernel/OpaqueCalls.cpp
  Kernel/Parse.cpp
  Kernel/Readings.cpp
  Kernel/SearchFunctions.cpp
  Kernel/SearchModule.cpp
  Kernel/Signature.cpp
  Kernel/Spelling.cpp
  Kernel/Templates.cpp
  Kernel/Uses.cpp
  Study/Blame.cpp
  Study/Crosscheck.cpp
  Study/Licences.cpp
  Study/Permission.cpp
  Study/Pipeline.cpp
  Study/Remedy.cpp
  Study/Retarget.cpp
  Study/Retry.cpp
  Study/Study.cpp
  Study/TracedBuild.cpp
  Study/Verdict.cpp
  Support/Failure.cpp
)
target_link_libraries(fprev-compiler PUBLIC fprev-runtime fprev-llvm
  PRIVATE fprev-instrument)
add_dependencies(fprev-compiler fprev-trace)
fprev_install_data(Driver/StandInRuntime.c ${FPREV_HELPER_DIR}/StandInRuntime.c)
target_compile_definitions(fprev-compiler PRIVATE
  FPREV_CLANG="${FPREV_CLANG}" FPREV_CLANG_BUILTINS="${FPREV_CLANG_BUILTINS}")
fprev_build_as_one(fprev-instrument)
fprev_build_as_one(fprev-compiler Kernel/)
# Some use the namespace llvm, which cannot be mixed with clang.
fprev_build_as_one(fprev-compiler "Driver/|FindKernel|Harness|Readings|SearchModule")
fprev_build_as_one(fprev-compiler "Study/|Support/")

foreach(target fprev-instrument fprev-plugin fprev-compiler)
  fprev_configure(${target})
  target_include_directories(${target} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${target} PUBLIC fprev-llvm-headers)
  # This code spends its time waiting for LLVM, and compiles much faster so.
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
