# The settings that every target of this project shares.
function(fprev_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # The runtime builds inputs digit by digit, and no operation may be fused.
  target_compile_options(${target} PRIVATE -Wall -Wextra -ffp-contract=off
    -Wno-missing-field-initializers $<$<BOOL:${FPREV_WERROR}>:-Werror>)
  if(FPREV_ASSERTIONS)
    target_compile_options(${target} PRIVATE -UNDEBUG)
  endif()
  # Installed headers are included as "fprev/Model/Tree.h", and the others as
  # "Model/Compare.h".
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/runtime/include>
    PRIVATE ${PROJECT_SOURCE_DIR}/runtime)
  # With -DCMAKE_UNITY_BUILD=ON, a target is one unit however many files it has.
  set_target_properties(${target} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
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

# Installs files from runtime/ in a helper's folder, where their includes resolve.
function(fprev_install_sources folder)
  foreach(file IN LISTS ARGN)
    string(REGEX REPLACE "^include/" "" name ${file})
    fprev_install_data(${PROJECT_SOURCE_DIR}/runtime/${file}
      ${FPREV_HELPER_DIR}/${folder}/${name})
  endforeach()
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
