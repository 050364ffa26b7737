# For find_package(saracast), which gives saracast::saracast. The library is static, so it brings its
# dependencies.
include(${CMAKE_CURRENT_LIST_DIR}/Dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/saracast-targets.cmake)
