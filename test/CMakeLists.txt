find_package(GTest CONFIG QUIET)
find_package(rapidcheck CONFIG QUIET)
if(NOT (GTest_FOUND AND rapidcheck_FOUND))
  message(STATUS "No unit tests: GoogleTest or RapidCheck is missing")
elseif(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  message(STATUS "No unit tests: they take x86 arithmetic as their reference")
else()
  add_subdirectory(Unit)
  add_subdirectory(Generated)
endif()

add_subdirectory(Fuzz)

if(FPREV_BUILD_COMPILER)
  find_program(FPREV_LIT NAMES lit llvm-lit HINTS ${LLVM_TOOLS_BINARY_DIR})
  set(FPREV_SECOND_OPINION "" CACHE FILEPATH
    "A Python file with another implementation of Algorithm 4; see docs/testing.md")
  configure_file(lit.site.cfg.py.in lit.site.cfg.py @ONLY)
  if(FPREV_LIT)
    add_test(NAME lit COMMAND ${FPREV_LIT} --succinct --verbose --show-unsupported
      ${CMAKE_CURRENT_BINARY_DIR})
    set_tests_properties(lit PROPERTIES RUN_SERIAL ON)
  else()
    message(STATUS "No lit tests: lit is missing")
  endif()
endif()

if(FPREV_BUILD_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -B -m pytest ${CMAKE_CURRENT_SOURCE_DIR}/Python)
  set_tests_properties(python PROPERTIES ENVIRONMENT_MODIFICATION
    "PYTHONPATH=set:${PROJECT_BINARY_DIR}/python;PATH=path_list_prepend:${PROJECT_BINARY_DIR}/bin")
endif()
