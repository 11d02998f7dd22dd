add_executable(fprev-generated
  Claims.cpp
  Impostors.cpp
  Inputs.cpp
  Judge.cpp
  Main.cpp
  Numbers.cpp
  Reduction.cpp
  Shapes.cpp
  Valid.cpp
)
fprev_configure(fprev-generated)
# The oracle changes the rounding mode.
target_compile_options(fprev-generated PRIVATE -frounding-math $<$<CONFIG:Release>:-O1>)
target_link_libraries(fprev-generated PRIVATE fprev-runtime)
set_target_properties(fprev-generated PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
# Version 0.1.0 refuses 6 of the 260 plain kernels among these.
add_test(NAME generated COMMAND fprev-generated --cases=600 --most-plain-refusals=6)
