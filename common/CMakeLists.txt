saracast_layer(saracast_common)
target_link_libraries(saracast_common PUBLIC fmt::fmt OpenSSL::Crypto Threads::Threads)
