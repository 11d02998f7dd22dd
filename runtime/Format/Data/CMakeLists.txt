# Reads users' data, which only `fprev replay` needs.
if(SKBUILD)
  return()
endif()
find_package(ZLIB QUIET)
if(NOT ZLIB_FOUND)
  message(FATAL_ERROR "zlib is needed. On Debian, install zlib1g-dev")
endif()
add_library(fprev-data STATIC Archive.cpp Data.cpp Npy.cpp Numeral.cpp PrintedArrays.cpp
  Table.cpp TextData.cpp)
fprev_configure(fprev-data)
fprev_build_as_one(fprev-data)
# The time goes to strtod and zlib, so a higher level would only slow the build.
target_compile_options(fprev-data PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(fprev-data PUBLIC fprev-runtime PRIVATE fmt::fmt ZLIB::ZLIB)
