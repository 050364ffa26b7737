saracast_layer(saracast_carousel)
target_link_libraries(saracast_carousel PUBLIC saracast_manifest saracast_transport PRIVATE SQLite::SQLite3 ZLIB::ZLIB)
target_include_directories(saracast_carousel PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_definitions(saracast_carousel PRIVATE SARACAST_VERSION="${PROJECT_VERSION}")

# What users link to: the public headers, and none of the internal ones.
add_library(saracast INTERFACE)
add_library(saracast::saracast ALIAS saracast)
target_compile_features(saracast INTERFACE cxx_std_20)
target_include_directories(saracast INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(saracast INTERFACE $<LINK_ONLY:saracast_carousel>)
