find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS args/*.cc commands/*.cc output/*.cc reports/*.cc)
add_library(saracast_commands STATIC ${sources})
saracast_defaults(saracast_commands)
saracast_expose_folder(saracast_commands)
target_link_libraries(saracast_commands
  PUBLIC saracast::saracast fmt::fmt Threads::Threads
  PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json PkgConfig::SARACAST_UV)

add_executable(saracast_cli main.cc)
saracast_defaults(saracast_cli)
target_link_libraries(saracast_cli PRIVATE saracast_commands)
set_target_properties(saracast_cli PROPERTIES OUTPUT_NAME saracast RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_subdirectory(packaging)
