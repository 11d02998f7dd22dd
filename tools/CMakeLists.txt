find_package(fmt 9 REQUIRED)

add_executable(fprev-worker
  fprev-worker/GuardedInput.cpp
  fprev-worker/fprev-worker.cpp
)
fprev_configure(fprev-worker)
target_link_libraries(fprev-worker PRIVATE ${CMAKE_DL_LIBS})
fprev_link_private_libstdcxx(fprev-worker)
fprev_install_helper(fprev-worker)

# A worker for another CPU is compiled when it is first needed, from these.
set(worker_dir ${FPREV_HELPER_DIR}/worker)
foreach(file GuardedInput.cpp GuardedInput.h fprev-worker.cpp)
  fprev_install_data(fprev-worker/${file} ${worker_dir}/${file})
endforeach()
foreach(file Reveal/Executor.h Reveal/Step.h Support/Random.h Target/Harness.h
    Target/Protocol.h Trace/Interface.h)
  fprev_install_data(../runtime/${file} ${worker_dir}/fprev/${file})
endforeach()

add_library(fprev-tool-common STATIC
  Common/OptionParser.cpp
  Common/ProgressLine.cpp
  Common/Sweep.cpp
  Common/Tool.cpp
)
fprev_configure(fprev-tool-common)
target_include_directories(fprev-tool-common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(fprev-tool-common PUBLIC FPREV_VERSION="${PROJECT_VERSION}")
target_link_libraries(fprev-tool-common PUBLIC fprev-runtime PRIVATE fmt::fmt)
add_dependencies(fprev-tool-common fprev-worker fprev-cuda fprev-simulator)

add_executable(fprev fprev/Libraries.cpp fprev/Replay.cpp fprev/SpecialValues.cpp
  fprev/Verdict.cpp fprev/fprev.cpp)
add_dependencies(fprev fprev-blas fprev-mpi)
fprev_configure(fprev)
fprev_build_as_one(fprev)
target_link_libraries(fprev PRIVATE fprev-tool-common fprev-data fmt::fmt)
install(TARGETS fprev DESTINATION bin)

if(FPREV_BUILD_COMPILER)
  add_executable(fprev-cc fprev-cc/fprev-cc.cpp)
  fprev_configure(fprev-cc)
  target_link_libraries(fprev-cc PRIVATE fprev-tool-common fprev-compiler)
  set_target_properties(fprev-cc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS fprev-cc DESTINATION bin)
endif()
