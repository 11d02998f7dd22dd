fprev_declare_layer(fprev-worker USES Abi)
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
fprev_install_sources(worker Abi/Executor.h Abi/Harness.h Abi/Protocol.h Abi/TraceInterface.h
  Support/Random.h include/fprev/Model/FloatType.h include/fprev/Reveal/Step.h)

fprev_add_layer(Common USES Crosscheck)
target_include_directories(fprev-common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(fprev-common PUBLIC FPREV_VERSION="${PROJECT_VERSION}")
target_link_libraries(fprev-common PUBLIC fprev-runtime fmt::fmt)

fprev_declare_layer(fprev USES Common Format/Data)
add_executable(fprev fprev/Libraries.cpp fprev/Replay.cpp fprev/SpecialValues.cpp
  fprev/Verdict.cpp fprev/fprev.cpp)
set(helpers fprev-worker fprev-machine fprev-cuda fprev-simulator)
add_dependencies(fprev ${helpers} fprev-blas fprev-mpi)
fprev_configure(fprev)
target_link_libraries(fprev PRIVATE fprev-common fprev-format-data)
install(TARGETS fprev DESTINATION bin)

if(FPREV_BUILD_COMPILER)
  fprev_declare_layer(fprev-cc USES Common Study)
  add_executable(fprev-cc fprev-cc/fprev-cc.cpp)
  add_dependencies(fprev-cc ${helpers} fprev-trace fprev-plugin)
  fprev_configure(fprev-cc)
  target_link_libraries(fprev-cc PRIVATE fprev-common fprev-study fprev-driver
    fprev-kernel fprev-instrument fprev-llvm)
  set_target_properties(fprev-cc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS fprev-cc DESTINATION bin)
endif()
