find_package(fmt 9 QUIET GLOBAL)
find_package(nlohmann_json 3.11 QUIET)
find_path(FPREV_XXHASH_HEADERS xxhash.h)
if(NOT (fmt_FOUND AND nlohmann_json_FOUND AND FPREV_XXHASH_HEADERS))
  message(FATAL_ERROR "fmt 9, nlohmann-json 3.11 and xxHash are needed. On Debian, "
    "install libfmt-dev nlohmann-json3-dev libxxhash-dev")
endif()

# A replica carries this file's text.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Format/Replica/SoftFloat.c)
file(READ Format/Replica/SoftFloat.c soft_float)
file(CONFIGURE OUTPUT SoftFloat.inc CONTENT "R\"c(@soft_float@)c\"" @ONLY)

# The layers of libfprev. The Python module carries its own copy of them.
add_library(fprev-objects INTERFACE)
# A wheel may not depend on the system's libfmt.
set(libraries nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS}
  $<IF:$<BOOL:${SKBUILD}>,fmt::fmt-header-only,fmt::fmt>)
target_link_libraries(fprev-objects INTERFACE ${libraries})

function(add_library_layer)
  fprev_add_layer(${ARGV})
  target_sources(fprev-objects INTERFACE $<TARGET_OBJECTS:${layer}>)
  target_compile_options(${layer} PRIVATE -fno-semantic-interposition
    -fvisibility-inlines-hidden)
  target_include_directories(${layer}
    PRIVATE ${CMAKE_CURRENT_BINARY_DIR} ${FPREV_XXHASH_HEADERS})
  target_link_libraries(${layer} PRIVATE ${libraries})
  # Parsing these would take a third of the build.
  if(layer STREQUAL fprev-support)
    target_precompile_headers(${layer} PRIVATE <algorithm> <cmath> <filesystem>
      <fmt/format.h> <functional> <map> <numeric> <optional> <ranges> <set> <span> <string>
      <unordered_map> <variant> <vector>)
  else()
    target_precompile_headers(${layer} REUSE_FROM fprev-support)
  endif()
endfunction()

add_library_layer(Support INSTALLS Support/Error.h)
add_library_layer(Model USES Support
  INSTALLS Model/Evaluate.h Model/FloatType.h Model/Groups.h Model/Model.h Model/Real.h
    Model/Result.h Model/Tree.h)
add_library_layer(Abi USES Model INSTALLS Reveal/Step.h)

add_library_layer(Trace/Graph USES Abi)

add_library_layer(Reveal/Probe USES Abi INSTALLS Reveal/Kernel.h Target/BufferKernel.h)
add_library_layer(Reveal/Replay USES Reveal/Probe)
add_library_layer(Reveal/Shape USES Reveal/Probe)
add_library_layer(Reveal/Arithmetic USES Reveal/Replay)
add_library_layer(Witness USES Reveal/Arithmetic)
add_library_layer(Format/Words USES Model INSTALLS Format/Expr.h Format/Warnings.h)
add_library_layer(Trace/Sums USES Trace/Graph Witness Format/Words)
add_library_layer(Reveal USES Reveal/Shape Reveal/Arithmetic Trace/Sums INSTALLS Reveal/Reveal.h)

add_library_layer(Format/Figure USES Format/Words)
add_library_layer(Format/Replica USES Format/Words)
add_library_layer(Format/Text USES Format/Figure)
add_library_layer(Format USES Format/Replica Format/Text Witness
  INSTALLS Format/Diff.h Format/Format.h)

add_library_layer(Target USES Reveal Format INSTALLS Target/FunctionKernel.h fprev.h)
add_library_layer(Crosscheck USES Target)

add_library(fprev-runtime SHARED)
fprev_configure(fprev-runtime)
target_include_directories(fprev-runtime PUBLIC $<INSTALL_INTERFACE:include>)
target_link_libraries(fprev-runtime PRIVATE fprev-objects)
set_target_properties(fprev-runtime PROPERTIES OUTPUT_NAME fprev EXPORT_NAME runtime
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS fprev-runtime EXPORT fprev DESTINATION lib)
install(DIRECTORY include/fprev DESTINATION include)

# The layers that are loaded into the worker, beside a kernel.
function(add_worker_layer)
  fprev_add_layer(${ARGV})
  target_link_libraries(${layer} PRIVATE fmt::fmt)
  set_target_properties(${layer} PROPERTIES CXX_VISIBILITY_PRESET hidden)
endfunction()

add_worker_layer(Trace/Recorder USES Trace/Graph)
add_worker_layer(Trace/Ir USES Trace/Recorder)
add_worker_layer(Gpu/Ptx USES Abi)
add_worker_layer(Gpu/Simulator USES Gpu/Ptx Trace/Recorder)
add_worker_layer(Gpu/Runtime USES Gpu/Simulator)

# What instrumented code calls.
add_library(fprev-trace SHARED Model/Real.cpp)
fprev_configure(fprev-trace)
target_link_libraries(fprev-trace PRIVATE fprev-trace-ir fprev-trace-recorder fmt::fmt)
set_target_properties(fprev-trace PROPERTIES CXX_VISIBILITY_PRESET hidden)
fprev_install_helper(fprev-trace)

# What takes the place of libcudart under --device=sim:MODEL.
add_library(fprev-simulator MODULE)
target_link_libraries(fprev-simulator PRIVATE fprev-gpu-runtime fprev-gpu-simulator
  fprev-gpu-ptx fprev-trace-recorder fprev-runtime fmt::fmt ${CMAKE_DL_LIBS})
set_target_properties(fprev-simulator PROPERTIES INSTALL_RPATH "$ORIGIN/..")
fprev_install_helper(fprev-simulator)

fprev_declare_layer(Library USES Target)
add_subdirectory(Library)
fprev_declare_layer(Python USES Target)

# Reads users' data, which only `fprev replay` needs.
if(NOT SKBUILD)
  find_package(ZLIB QUIET)
  if(NOT ZLIB_FOUND)
    message(FATAL_ERROR "zlib is needed. On Debian, install zlib1g-dev")
  endif()
  fprev_add_layer(Format/Data USES Abi Format/Words)
  # The time goes to strtod and zlib, so a higher level would only slow the build.
  target_compile_options(${layer} PRIVATE $<$<CONFIG:Release>:-O1>)
  target_link_libraries(${layer} PUBLIC fprev-runtime fmt::fmt ZLIB::ZLIB)
endif()
