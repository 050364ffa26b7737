# The language level and warnings that every target of ours is built with.
function(saracast_defaults target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
    -Wno-missing-field-initializers $<$<BOOL:${SARACAST_WERROR}>:-Werror>
    # GCC 12 reports these inside its own std::string and std::vector (its bugs 105329 and 100366).
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-stringop-overflow -Wno-stringop-overread -Wno-array-bounds>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_UNITY_BUILD)
    # It takes a source file that a unity build includes for a header.
    target_compile_options(${target} PRIVATE -Wno-subobject-linkage)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_DEBUG}" MATCHES -fsanitize)
    # Instrumented code hides from GCC the facts that these two rest on.
    target_compile_options(${target} PRIVATE -Wno-conversion -Wno-maybe-uninitialized)
  endif()
endfunction()

# Lets `target`, and whatever links to it, write #include "<this folder>/x.h". The source root is on no
# include path, so a folder cannot include from one that it doesn't link to.
function(saracast_expose_folder target)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set(view ${PROJECT_BINARY_DIR}/view-${folder})
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${view}/${folder} SYMBOLIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${view}>)
endfunction()

# A static library of every source file in the calling folder.
function(saracast_layer target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  add_library(${target} STATIC ${sources})
  saracast_defaults(${target})
  saracast_expose_folder(${target})
endfunction()
