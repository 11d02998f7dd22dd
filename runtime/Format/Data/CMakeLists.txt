# Reads users' data, which only `fprev replay` needs.
add_library(fprev-data STATIC Data.cpp Npy.cpp TextData.cpp)
fprev_configure(fprev-data)
fprev_build_as_one(fprev-data)
target_link_libraries(fprev-data PUBLIC fprev-runtime PRIVATE fmt::fmt)
