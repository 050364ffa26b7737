saracast_layer(saracast_manifest)
target_link_libraries(saracast_manifest PUBLIC saracast_common PRIVATE ZLIB::ZLIB)
