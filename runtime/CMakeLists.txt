find_package(fmt 9 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_path(FPREV_XXHASH_HEADERS xxhash.h REQUIRED)

# Headers are included as "fprev/Model/Tree.h", here as in an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/include/fprev SYMBOLIC)

# A replica carries this file's text.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Format/SoftFloat.c)
file(READ Format/SoftFloat.c soft_float)
file(CONFIGURE OUTPUT SoftFloat.inc CONTENT "R\"c(@soft_float@)c\"" @ONLY)

add_library(fprev-runtime SHARED
  Format/ArithmeticWords.cpp
  Format/Data.cpp
  Format/Diff.cpp
  Format/Dot.cpp
  Format/Expr.cpp
  Format/Figure.cpp
  Format/Folding.cpp
  Format/Format.cpp
  Format/GroupsJson.cpp
  Format/GroupsText.cpp
  Format/Json.cpp
  Format/Load.cpp
  Format/NativeDialect.cpp
  Format/Npy.cpp
  Format/Outline.cpp
  Format/Pattern.cpp
  Format/Replica.cpp
  Format/Screen.cpp
  Format/SoftDialect.cpp
  Format/Subtree.cpp
  Format/Svg.cpp
  Format/Text.cpp
  Format/TextData.cpp
  Format/TreePicture.cpp
  Model/Accuracy.cpp
  Model/Compare.cpp
  Model/Evaluate.cpp
  Model/Groups.cpp
  Model/Model.cpp
  Model/Real.cpp
  Model/Tree.cpp
  Reveal/Diagnose.cpp
  Reveal/Experiments.cpp
  Reveal/Finishes.cpp
  Reveal/Fit.cpp
  Reveal/Levels.cpp
  Reveal/Masks.cpp
  Reveal/Nudges.cpp
  Reveal/Paper.cpp
  Reveal/Prober.cpp
  Reveal/Replays.cpp
  Reveal/Reveal.cpp
  Reveal/Shape.cpp
  Reveal/Survey.cpp
  Reveal/Terms.cpp
  Reveal/Witness.cpp
  Support/Files.cpp
  Support/Interrupt.cpp
  Support/Parallel.cpp
  Support/Process.cpp
  Target/ForeignWorker.cpp
  Target/FunctionKernel.cpp
  Target/Host.cpp
  Target/KernelInfo.cpp
  Target/WorkerKernel.cpp
  Trace/Graph.cpp
  Trace/Interpret.cpp
  Trace/Trace.cpp
)
fprev_configure(fprev-runtime)
target_compile_options(fprev-runtime PRIVATE -fno-semantic-interposition)
target_include_directories(fprev-runtime
  PUBLIC $<INSTALL_INTERFACE:include>
  PRIVATE ${CMAKE_CURRENT_BINARY_DIR} ${FPREV_XXHASH_HEADERS})
target_link_libraries(fprev-runtime
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
set_target_properties(fprev-runtime PROPERTIES OUTPUT_NAME fprev EXPORT_NAME runtime
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS fprev-runtime EXPORT fprev DESTINATION lib)

# What instrumented code calls. It is loaded into the worker with the kernel.
add_library(fprev-trace SHARED
  Model/Real.cpp
  Trace/Hooks.cpp
  Trace/Recorder.cpp
  Trace/ShadowMemory.cpp
)
fprev_configure(fprev-trace)
target_link_libraries(fprev-trace PRIVATE fmt::fmt)
set_target_properties(fprev-trace PROPERTIES CXX_VISIBILITY_PRESET hidden)
fprev_install_helper(fprev-trace)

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
    Target/FunctionKernel.h)
  cmake_path(GET header PARENT_PATH directory)
  install(FILES ${header} DESTINATION include/fprev/${directory})
endforeach()
