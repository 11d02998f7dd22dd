# The settings that every target of this project shares.
function(fprev_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # The runtime builds inputs digit by digit, and no operation may be fused.
  target_compile_options(${target} PRIVATE -Wall -Wextra -ffp-contract=off
    -Wno-missing-field-initializers $<$<BOOL:${FPREV_WERROR}>:-Werror>)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
endfunction()

# Compiles the sources of a target that match a pattern, or else all of them, as one
# unit. Files that share heavy headers build and lint several times faster so.
function(fprev_build_as_one target)
  get_target_property(sources ${target} SOURCES)
  set(pattern ".")
  if(ARGC GREATER 1)
    set(pattern ${ARGV1})
  endif()
  list(FILTER sources INCLUDE REGEX ${pattern})
  string(MAKE_C_IDENTIFIER ${pattern} group)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# A program or library that the tools use and users do not run themselves.
function(fprev_install_helper target)
  set_target_properties(${target} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${FPREV_HELPER_DIR}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${FPREV_HELPER_DIR})
  install(TARGETS ${target} DESTINATION ${FPREV_HELPER_DIR})
endfunction()

# Copies a file to a path in both the build tree and an installation.
function(fprev_install_data source path)
  configure_file(${source} ${PROJECT_BINARY_DIR}/${path} COPYONLY)
  cmake_path(GET path PARENT_PATH directory)
  install(FILES ${PROJECT_BINARY_DIR}/${path} DESTINATION ${directory})
endfunction()

# A process holds one libstdc++.so.6, and a user's library may need a newer one than the
# system's. So what runs beside that library loads none, and carries a copy of its own.
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libstdc++.a
  OUTPUT_VARIABLE FPREV_STATIC_LIBSTDCXX OUTPUT_STRIP_TRAILING_WHITESPACE)
function(fprev_link_private_libstdcxx target)
  if(IS_ABSOLUTE "${FPREV_STATIC_LIBSTDCXX}")
    target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc
      LINKER:--exclude-libs,ALL,--gc-sections)
  endif()
endfunction()
