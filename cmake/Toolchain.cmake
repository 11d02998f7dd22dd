# Finds LLVM and Clang 22, and defines the target fprev-llvm for both.
set(hint "On Debian 12, utils/build installs them.")
find_package(LLVM 22.1 CONFIG QUIET HINTS /usr/lib/llvm-22)
if(NOT LLVM_FOUND)
  message(FATAL_ERROR "LLVM 22 was not found; set LLVM_DIR. ${hint}")
endif()

# Clang's own package insists on every Clang tool being installed.
find_library(FPREV_CLANG_LIBRARY clang-cpp HINTS ${LLVM_LIBRARY_DIRS} NO_DEFAULT_PATH)
find_program(FPREV_CLANG clang HINTS ${LLVM_TOOLS_BINARY_DIR} NO_DEFAULT_PATH)
find_program(FPREV_LLD ld.lld HINTS ${LLVM_TOOLS_BINARY_DIR} NO_DEFAULT_PATH)
find_path(FPREV_CLANG_HEADERS clang/AST/Decl.h HINTS ${LLVM_INCLUDE_DIRS} NO_DEFAULT_PATH)
if(NOT (FPREV_CLANG_LIBRARY AND FPREV_CLANG AND FPREV_LLD AND FPREV_CLANG_HEADERS))
  message(FATAL_ERROR "Clang, its libraries and LLD must be installed beside "
    "LLVM in ${LLVM_INSTALL_PREFIX}. ${hint}")
endif()
execute_process(COMMAND ${FPREV_CLANG} --rtlib=compiler-rt -print-libgcc-file-name
  OUTPUT_VARIABLE FPREV_CLANG_BUILTINS OUTPUT_STRIP_TRAILING_WHITESPACE)

add_library(fprev-llvm-headers INTERFACE)
target_include_directories(fprev-llvm-headers SYSTEM INTERFACE ${LLVM_INCLUDE_DIRS})
add_library(fprev-llvm INTERFACE)
target_link_libraries(fprev-llvm INTERFACE fprev-llvm-headers ${FPREV_CLANG_LIBRARY} LLVM)
