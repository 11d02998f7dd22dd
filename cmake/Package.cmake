# The CMake package for the runtime library, and the .deb.
include(CMakePackageConfigHelpers)
install(EXPORT fprev NAMESPACE fprev:: DESTINATION lib/cmake/fprev
  FILE fprevConfig.cmake)
write_basic_package_version_file(fprevConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/fprevConfigVersion.cmake
  DESTINATION lib/cmake/fprev)
install(FILES README.md LICENSE DESTINATION share/doc/fprev-cc)
install(DIRECTORY docs examples USE_SOURCE_PERMISSIONS DESTINATION share/doc/fprev-cc)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The fprev-cc maintainers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "clang-22, lld-22")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libclang-rt-22-dev, libomp-22-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "llvm-22-tools, qemu-user")
include(CPack)
