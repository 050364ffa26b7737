file(GLOB targets CONFIGURE_DEPENDS *.cc)
list(FILTER targets EXCLUDE REGEX "(libfuzzer_main|replay_test)\\.cc$")

add_executable(test_fuzz ${targets} replay_test.cc)
saracast_defaults(test_fuzz)
target_link_libraries(test_fuzz PRIVATE saracast_test_support)
add_test(NAME fuzz COMMAND test_fuzz)

# run.sh configures such a build.
if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  add_executable(saracast_fuzz ${targets} libfuzzer_main.cc ../support/memory_disk.cc)
  saracast_defaults(saracast_fuzz)
  target_include_directories(saracast_fuzz PRIVATE
    $<TARGET_PROPERTY:saracast_test_support,INTERFACE_INCLUDE_DIRECTORIES>)
  target_link_libraries(saracast_fuzz PRIVATE saracast_carousel)
  target_link_options(saracast_fuzz PRIVATE -fsanitize=fuzzer)
endif()
