find_package(doctest REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cc)
add_library(saracast_test_support OBJECT ${support})
saracast_defaults(saracast_test_support)
saracast_expose_folder(saracast_test_support)
target_link_libraries(saracast_test_support PUBLIC doctest::doctest saracast_carousel PRIVATE SQLite::SQLite3)
target_compile_definitions(saracast_test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS DOCTEST_CONFIG_USE_STD_HEADERS)
# Holds doctest's implementation, which must not follow an earlier include of its header.
set_source_files_properties(support/main.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# One program, test_<name>, for the sources of a folder.
function(saracast_test name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(test_${name} ${sources})
  saracast_defaults(test_${name})
  target_link_libraries(test_${name} PRIVATE saracast_test_support)
  add_test(NAME ${name} COMMAND test_${name})
endfunction()

file(GLOB folders CONFIGURE_DEPENDS unit/*)
foreach(folder ${folders})
  cmake_path(GET folder FILENAME name)
  saracast_test(${name} ${folder})
  # Optimising these takes far longer than running them.
  target_compile_options(test_${name} PRIVATE -O0)
endforeach()
target_link_libraries(test_cli PRIVATE saracast_commands)
add_subdirectory(fuzz)
saracast_test(sim sim)
