cmake_minimum_required(VERSION 3.25)
project(fprev-cc VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Reveals the order in which a compiled reduction adds its terms")

option(FPREV_BUILD_COMPILER "Build fprev-cc, which needs LLVM and Clang 22" ON)
option(FPREV_BUILD_TESTS "Build the tests, if GoogleTest and RapidCheck are found" ON)
option(FPREV_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# The build tree has the layout of an installation. Each program finds the rest
# relative to itself, so either can be moved.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_INSTALL_RPATH "$ORIGIN/../lib")
set(FPREV_HELPER_DIR lib/fprev)

include(cmake/Targets.cmake)
add_subdirectory(runtime)
if(FPREV_BUILD_COMPILER)
  include(cmake/Toolchain.cmake)
  include(cmake/Lit.cmake)
  add_subdirectory(lib)
endif()
add_subdirectory(tools)
if(FPREV_BUILD_TESTS)
  enable_testing()
  add_subdirectory(test)
endif()
include(cmake/Package.cmake)
