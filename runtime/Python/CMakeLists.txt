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
  # The wheel carries the libraries that a plain system lacks. Unlike a RUNPATH, an RPATH
  # also serves what those load.
  set_target_properties(fprev-python PROPERTIES INSTALL_RPATH "$ORIGIN/libraries")
  target_link_options(fprev-python PRIVATE LINKER:--disable-new-dtags)
  install(CODE [[
    file(GET_RUNTIME_DEPENDENCIES MODULES $<TARGET_FILE:fprev-python>
      RESOLVED_DEPENDENCIES_VAR needed
      PRE_EXCLUDE_REGEXES "^(ld-linux|lib(c|m|dl|pthread|gcc_s|stdc\\+\\+|z)\\.so)")
    foreach(library IN LISTS needed)
      cmake_path(GET library FILENAME name)
      file(REAL_PATH ${library} real)
      file(INSTALL ${real} DESTINATION ${CMAKE_INSTALL_PREFIX}/fprev/libraries RENAME ${name})
    endforeach()
  ]] COMPONENT python)
else()
  # With these, PYTHONPATH=build/python finds the package.
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} fprev/*.py)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/python/fprev)
  foreach(source IN LISTS sources)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source}
      ${PROJECT_BINARY_DIR}/python/${source} SYMBOLIC)
  endforeach()
endif()
