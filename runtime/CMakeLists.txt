find_package(fmt 9 QUIET)
find_package(nlohmann_json 3.11 QUIET)
find_path(FPREV_XXHASH_HEADERS xxhash.h)
if(NOT (fmt_FOUND AND nlohmann_json_FOUND AND FPREV_XXHASH_HEADERS))
  message(FATAL_ERROR "fmt 9, nlohmann-json 3.11 and xxHash are needed. On Debian, "
    "install libfmt-dev nlohmann-json3-dev libxxhash-dev")
endif()

# Headers are included as "fprev/Model/Tree.h", here as in an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/include/fprev SYMBOLIC)

# A replica carries this file's text.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Format/SoftFloat.c)
file(READ Format/SoftFloat.c soft_float)
file(CONFIGURE OUTPUT SoftFloat.inc CONTENT "R\"c(@soft_float@)c\"" @ONLY)

# The Python module carries its own copy of these.
add_library(fprev-objects OBJECT
  Format/ArithmeticWords.cpp
  Format/BlameText.cpp
  Format/Caveats.cpp
  Format/Diff.cpp
  Format/Dot.cpp
  Format/Expr.cpp
  Format/Figure.cpp
  Format/Folding.cpp
  Format/Format.cpp
  Format/GroupsDiff.cpp
  Format/GroupsJson.cpp
  Format/GroupsText.cpp
  Format/Json.cpp
  Format/Load.cpp
  Format/NativeDialect.cpp
  Format/Outline.cpp
  Format/OutputMap.cpp
  Format/Pattern.cpp
  Format/Replica.cpp
  Format/Screen.cpp
  Format/SoftDialect.cpp
  Format/Subtree.cpp
  Format/Svg.cpp
  Format/SweepText.cpp
  Format/Text.cpp
  Format/TreePicture.cpp
  Format/Warnings.cpp
  Model/Accuracy.cpp
  Model/Compare.cpp
  Model/Evaluate.cpp
  Model/FastEvaluator.cpp
  Model/Groups.cpp
  Model/Model.cpp
  Model/Real.cpp
  Model/SameBits.cpp
  Model/Tree.cpp
  Reveal/Boundaries.cpp
  Reveal/Conditions.cpp
  Reveal/Diagnose.cpp
  Reveal/DifferingInput.cpp
  Reveal/EdgeInputs.cpp
  Reveal/Experiments.cpp
  Reveal/Finishes.cpp
  Reveal/Fit.cpp
  Reveal/Grouping.cpp
  Reveal/Interpolate.cpp
  Reveal/Kernel.cpp
  Reveal/Ladders.cpp
  Reveal/Levels.cpp
  Reveal/Masks.cpp
  Reveal/ModelChecker.cpp
  Reveal/Nudges.cpp
  Reveal/Outputs.cpp
  Reveal/Paper.cpp
  Reveal/Placement.cpp
  Reveal/Prober.cpp
  Reveal/Proof.cpp
  Reveal/ReplayMaker.cpp
  Reveal/Replays.cpp
  Reveal/Reveal.cpp
  Reveal/Revealer.cpp
  Reveal/Shape.cpp
  Reveal/SharedCalls.cpp
  Reveal/SparseInputs.cpp
  Reveal/Survey.cpp
  Reveal/Telling.cpp
  Reveal/Terms.cpp
  Reveal/Variation.cpp
  Reveal/Witness.cpp
  Support/Files.cpp
  Support/Interrupt.cpp
  Support/Parallel.cpp
  Support/Process.cpp
  Target/BufferKernel.cpp
  Target/Device.cpp
  Target/ForeignWorker.cpp
  Target/FunctionKernel.cpp
  Target/Guess.cpp
  Target/Host.cpp
  Target/KernelInfo.cpp
  Target/RevealObject.cpp
  Target/Storage.cpp
  Target/WorkerKernel.cpp
  Trace/Agreement.cpp
  Trace/Graph.cpp
  Trace/Interpret.cpp
  Trace/Trace.cpp
)
fprev_configure(fprev-objects)
target_compile_options(fprev-objects PRIVATE -fno-semantic-interposition
  -fvisibility-inlines-hidden)
target_include_directories(fprev-objects
  PRIVATE ${CMAKE_CURRENT_BINARY_DIR} ${FPREV_XXHASH_HEADERS})
# Parsing these took a third of the build.
target_precompile_headers(fprev-objects PRIVATE <algorithm> <cmath> <filesystem>
  <fmt/format.h> <functional> <map> <numeric> <optional> <ranges> <span> <string>
  <unordered_map> <variant> <vector>)
foreach(directory Format Model Reveal "Support|Target|Trace")
  fprev_build_as_one(fprev-objects "^(${directory})/")
endforeach()
# A wheel may not depend on the system's libfmt.
target_link_libraries(fprev-objects PRIVATE nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS}
  $<IF:$<BOOL:${SKBUILD}>,fmt::fmt-header-only,fmt::fmt>)

add_library(fprev-runtime SHARED)
fprev_configure(fprev-runtime)
target_include_directories(fprev-runtime PUBLIC $<INSTALL_INTERFACE:include>)
target_link_libraries(fprev-runtime PRIVATE fprev-objects)
set_target_properties(fprev-runtime PROPERTIES OUTPUT_NAME fprev EXPORT_NAME runtime
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS fprev-runtime EXPORT fprev DESTINATION lib)

add_library(fprev-recorder OBJECT Trace/Recorder.cpp Trace/ShadowMemory.cpp)
fprev_configure(fprev-recorder)

# What instrumented code calls. It is loaded into the worker with the kernel.
add_library(fprev-trace SHARED Model/Real.cpp Trace/Hooks.cpp)
fprev_configure(fprev-trace)
target_link_libraries(fprev-trace PRIVATE fprev-recorder fmt::fmt)
set_target_properties(fprev-recorder fprev-trace PROPERTIES CXX_VISIBILITY_PRESET hidden)
fprev_install_helper(fprev-trace)

add_subdirectory(Gpu)
add_subdirectory(Library)
add_subdirectory(Format/Data)

# fprev.h and what it includes are the public interface.
foreach(header
    fprev.h
    Format/Diff.h
    Format/Format.h
    Model/Evaluate.h
    Model/FloatType.h
    Model/Groups.h
    Model/Model.h
    Model/Real.h
    Model/Result.h
    Model/Tree.h
    Reveal/Kernel.h
    Reveal/Reveal.h
    Reveal/Step.h
    Support/Error.h
    Target/BufferKernel.h
    Target/FunctionKernel.h)
  cmake_path(GET header PARENT_PATH directory)
  install(FILES ${header} DESTINATION include/fprev/${directory})
endforeach()
