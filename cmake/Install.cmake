# The library with its CMake package, the docs, and the .deb. cli/packaging installs the program.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/saracast)
install(TARGETS saracast saracast_carousel saracast_manifest saracast_transport saracast_common EXPORT saracast)
install(EXPORT saracast NAMESPACE saracast:: FILE saracast-targets.cmake DESTINATION ${package_dir})
install(DIRECTORY carousel/include/ DESTINATION include)
write_basic_package_version_file(saracast-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/saracast-config.cmake cmake/Dependencies.cmake
  ${PROJECT_BINARY_DIR}/saracast-config-version.cmake DESTINATION ${package_dir})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The saracast project" CACHE STRING "The package's Maintainer field")
  set(CPACK_PACKAGE_DESCRIPTION "Delivers files and folders to many machines at once, over lossy or one-way links.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION net)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # What a program needs to link the library.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "pkgconf, libfmt-dev, libisal-dev, libsqlite3-dev, libssl-dev, libuv1-dev, zlib1g-dev")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cli/packaging/postinst)
  include(CPack)
endif()
