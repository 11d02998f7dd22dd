# cmake -S . -B build -DCMAKE_PREFIX_PATH=<where fprev-cc is installed>
cmake_minimum_required(VERSION 3.25)
project(reveal-lambda CXX)

find_package(fprev REQUIRED)
add_executable(reveal-lambda main.cpp)
target_link_libraries(reveal-lambda PRIVATE fprev::runtime)
