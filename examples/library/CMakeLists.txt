# A project that uses the installed library:
#   cmake -S examples/library -B build-examples && cmake --build build-examples
cmake_minimum_required(VERSION 3.25)
project(saracast_examples LANGUAGES CXX)

if(NOT TARGET saracast::saracast)
  find_package(saracast 1.0 REQUIRED)
endif()

foreach(name send_files send_buffers receive_on_loop)
  add_executable(${name} ${name}.cc)
  target_link_libraries(${name} PRIVATE saracast::saracast)
endforeach()

find_package(PkgConfig REQUIRED)
pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
target_link_libraries(receive_on_loop PRIVATE PkgConfig::UV)
