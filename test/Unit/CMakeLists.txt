add_executable(fprev-unit-tests
  AccuracyTest.cpp
  FormatTest.cpp
  Generated.cpp
  ModelTest.cpp
  PtxTest.cpp
  RealTest.cpp
  ReplayTest.cpp
  ShapeTest.cpp
  ShortcutTest.cpp
  TensorCoreTest.cpp
)
fprev_configure(fprev-unit-tests)
set(FPREV_TENSOR_CORE_VECTORS "" CACHE PATH
  "The folder of cases that were recorded on Tensor Cores; see docs/testing.md")
set_source_files_properties(TensorCoreTest.cpp PROPERTIES
  COMPILE_DEFINITIONS "FPREV_TENSOR_CORE_VECTORS=\"${FPREV_TENSOR_CORE_VECTORS}\"")
# These change the rounding mode.
set_source_files_properties(Generated.cpp RealTest.cpp PROPERTIES
  COMPILE_OPTIONS -frounding-math)
target_compile_options(fprev-unit-tests PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(fprev-unit-tests PRIVATE
  fprev-gpu-simulator fprev-gpu-ptx fprev-trace-recorder fprev-runtime fmt::fmt
  GTest::gmock GTest::gtest_main rapidcheck)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(fprev-unit-tests PRIVATE MachineTraceTest.cpp X86Forms.cpp X86InstructionTest.cpp)
  set_source_files_properties(MachineTraceTest.cpp X86Forms.cpp X86InstructionTest.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON)
  target_link_libraries(fprev-unit-tests PRIVATE fprev-trace-x86 ${FPREV_ZYDIS})
endif()
set_target_properties(fprev-unit-tests PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

include(GoogleTest)
gtest_discover_tests(fprev-unit-tests TEST_PREFIX unit. DISCOVERY_MODE PRE_TEST)
