find_package(fmt 9 QUIET GLOBAL)
find_package(nlohmann_json 3.11 QUIET)
find_path(FPREV_XXHASH_HEADERS xxhash.h)
if(NOT (fmt_FOUND AND nlohmann_json_FOUND AND FPREV_XXHASH_HEADERS))
  message(FATAL_ERROR "fmt 9, nlohmann-json 3.11 and xxHash are needed. On Debian, "
    "install libfmt-dev nlohmann-json3-dev libxxhash-dev")
endif()

find_path(FPREV_ZYDIS_HEADERS Zydis/Encoder.h)
find_library(FPREV_ZYDIS Zydis)
find_path(FPREV_LIBDW_HEADERS elfutils/libdwfl.h)
find_library(FPREV_LIBDW dw)
if(NOT (FPREV_ZYDIS_HEADERS AND FPREV_ZYDIS AND FPREV_LIBDW_HEADERS AND FPREV_LIBDW))
  message(FATAL_ERROR "Zydis 4 and elfutils' libdw are needed. On Debian, "
    "install libzydis-dev libdw-dev")
endif()

# A replica carries this file's text.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Format/Replica/SoftFloat.c)
file(READ Format/Replica/SoftFloat.c soft_float)
file(CONFIGURE OUTPUT SoftFloat.inc CONTENT "R\"c(@soft_float@)c\"" @ONLY)

# The layers of libfprev. The Python module carries its own copy of them.
add_library(fprev-objects INTERFACE)
# A wheel may not depend on the system's libfmt.
set(libraries nlohmann_json::nlohmann_json ${FPREV_ZYDIS} ${FPREV_LIBDW} ${CMAKE_DL_LIBS}
  $<IF:$<BOOL:${SKBUILD}>,fmt::fmt-header-only,fmt::fmt>)
target_link_libraries(fprev-objects INTERFACE ${libraries})

function(add_library_layer)
  fprev_add_layer(${ARGV})
  target_sources(fprev-objects INTERFACE $<TARGET_OBJECTS:${layer}>)
  target_compile_options(${layer} PRIVATE -fno-semantic-interposition
    -fvisibility-inlines-hidden)
  target_include_directories(${layer}
    PRIVATE ${CMAKE_CURRENT_BINARY_DIR} ${FPREV_XXHASH_HEADERS} ${FPREV_ZYDIS_HEADERS}
      ${FPREV_LIBDW_HEADERS})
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

# The layers that are loaded into the worker, beside a kernel.
function(add_worker_layer)
  fprev_add_layer(${ARGV})
  target_link_libraries(${layer} PRIVATE fmt::fmt)
  set_target_properties(${layer} PROPERTIES CXX_VISIBILITY_PRESET hidden)
endfunction()

add_library_layer(Support INSTALLS Support/Error.h)
add_library_layer(Model USES Support
  INSTALLS Model/Evaluate.h Model/FloatType.h Model/Groups.h Model/Model.h Model/Real.h
    Model/Result.h Model/Tree.h)
add_library_layer(Abi USES Model INSTALLS Reveal/Step.h)

add_library_layer(Trace/Graph USES Abi)
add_worker_layer(Trace/Recorder USES Trace/Graph)
# On another CPU, one file says that there is no machine trace.
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  file(GLOB for_x86 RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/Trace/X86 Trace/X86/*.cpp)
  list(REMOVE_ITEM for_x86 MachineTrace.cpp)
endif()
add_worker_layer(Trace/X86 USES Trace/Recorder EXCEPT ${for_x86})
target_include_directories(fprev-trace-x86 PUBLIC ${FPREV_ZYDIS_HEADERS})
target_sources(fprev-objects INTERFACE $<TARGET_OBJECTS:fprev-trace-recorder>
  $<TARGET_OBJECTS:fprev-trace-x86>)

add_library_layer(Reveal/Probe USES Trace/X86 INSTALLS Reveal/Kernel.h Target/BufferKernel.h)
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

# What traces machine code in the worker. It brings no libstdc++ of its own choosing, and
# binds its symbols before any signal handler needs them.
fprev_declare_layer(Trace/Worker USES Trace/X86)
add_library(fprev-machine MODULE Trace/Worker/Machine.cpp Model/Real.cpp)
fprev_configure(fprev-machine)
target_link_libraries(fprev-machine PRIVATE $<TARGET_OBJECTS:fprev-trace-x86>
  $<TARGET_OBJECTS:fprev-trace-recorder> ${FPREV_ZYDIS} fmt::fmt-header-only)
target_link_options(fprev-machine PRIVATE LINKER:-z,now)
set_target_properties(fprev-machine PROPERTIES CXX_VISIBILITY_PRESET hidden)
add_dependencies(fprev-machine fprev-trace-x86 fprev-trace-recorder)
fprev_link_private_libstdcxx(fprev-machine)
fprev_install_helper(fprev-machine)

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
