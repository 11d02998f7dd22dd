find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(fprev-python NB_SUPPRESS_WARNINGS Module.cpp)
fprev_configure(fprev-python)
target_link_libraries(fprev-python PRIVATE fprev-objects)
target_compile_definitions(fprev-python PRIVATE FPREV_VERSION="${PROJECT_VERSION}")
set_target_properties(fprev-python PROPERTIES OUTPUT_NAME _core
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/fprev)

if(SKBUILD)
  install(TARGETS fprev-python DESTINATION fprev COMPONENT python)
else()
  # With these, PYTHONPATH=build/python finds the package.
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} fprev/*.py)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/python/fprev)
  foreach(source IN LISTS sources)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source}
      ${PROJECT_BINARY_DIR}/python/${source} SYMBOLIC)
  endforeach()
endif()
