add_library(fprev-gpu OBJECT
  Access.cpp
  Collective.cpp
  Decode.cpp
  DecodeMatrix.cpp
  Execute.cpp
  Fatbin.cpp
  Float.cpp
  Integer.cpp
  Launch.cpp
  Matrix.cpp
  Memory.cpp
  Program.cpp
  Properties.cpp
  Ptx.cpp
  Simulator.cpp
  TensorCore.cpp
  Tracer.cpp
)
target_link_libraries(fprev-gpu PUBLIC fprev-runtime fmt::fmt)
fprev_build_as_one(fprev-gpu)

# What takes the place of libcudart under --device=sim:MODEL.
add_library(fprev-simulator MODULE Imports.cpp Runtime.cpp)
target_link_libraries(fprev-simulator PRIVATE fprev-gpu fprev-recorder ${CMAKE_DL_LIBS})
set_target_properties(fprev-simulator PROPERTIES INSTALL_RPATH "$ORIGIN/..")
fprev_install_helper(fprev-simulator)

foreach(target fprev-gpu fprev-simulator)
  fprev_configure(${target})
  set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden)
endforeach()
