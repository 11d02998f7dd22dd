# The kernel objects that stand for libraries and devices.
add_library(fprev-adapter OBJECT Adapter.cpp)
fprev_configure(fprev-adapter)
foreach(library Blas Cuda Mpi)
  string(TOLOWER fprev-${library} target)
  add_library(${target} MODULE ${library}.cpp)
  fprev_configure(${target})
  target_compile_definitions(${target} PRIVATE
    FPREV_MULTIARCH="${CMAKE_LIBRARY_ARCHITECTURE}")
  target_link_libraries(${target} PRIVATE fprev-adapter ${CMAKE_DL_LIBS})
  fprev_install_helper(${target})
endforeach()

target_sources(fprev-cuda PRIVATE Cublas.cpp)
target_link_libraries(fprev-cuda PRIVATE fprev-runtime fmt::fmt)
set_target_properties(fprev-cuda PROPERTIES INSTALL_RPATH "$ORIGIN/..")

fprev_link_private_libstdcxx(fprev-blas)
fprev_link_private_libstdcxx(fprev-mpi)

# The BLAS adapter for another CPU is compiled when it is first needed, from these.
if(NOT SKBUILD)
  fprev_install_sources(blas Library/Adapter.cpp Library/Adapter.h Library/Blas.cpp
    Abi/Harness.h Abi/Storage.h include/fprev/Reveal/Step.h include/fprev/Support/Error.h)
endif()
