# A layer is a folder of sources, built as one object library: Reveal/Shape
# becomes fprev-reveal-shape. It may include the headers of the layers that it
# USES, and of those that they use. These have to be declared before it, so
# there can be no cycle. utils/check_layers.py holds the includes to that.

set(FPREV_LAYER_LIST ${PROJECT_BINARY_DIR}/layers.txt)
file(WRITE ${FPREV_LAYER_LIST} "")

function(fprev_layer_target folder variable)
  string(TOLOWER fprev-${folder} target)
  string(REPLACE / - target ${target})
  set(${variable} ${target} PARENT_SCOPE)
endfunction()

# Says what the files in a folder may include, and makes no target.
# INSTALLS names the layer's headers in runtime/include/fprev.
function(fprev_declare_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "USES;INSTALLS")
  cmake_path(ABSOLUTE_PATH folder NORMALIZE OUTPUT_VARIABLE path)
  cmake_path(RELATIVE_PATH path BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
  set(visible ${path})
  foreach(used IN LISTS layer_USES)
    get_property(below GLOBAL PROPERTY FPREV_VISIBLE_FROM_${used})
    if(NOT below)
      message(FATAL_ERROR "${folder} uses ${used}, which is not a layer below it")
    endif()
    list(APPEND visible ${below})
  endforeach()
  list(REMOVE_DUPLICATES visible)
  set_property(GLOBAL PROPERTY FPREV_VISIBLE_FROM_${folder} ${visible})
  file(APPEND ${FPREV_LAYER_LIST} "${path}:${layer_INSTALLS}:${visible}\n")
endfunction()

# Declares a layer, and builds the .cpp files in its folder, EXCEPT some. Sets
# `layer` to the target.
function(fprev_add_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "USES;INSTALLS;EXCEPT")
  fprev_declare_layer(${folder} USES ${layer_USES} INSTALLS ${layer_INSTALLS})
  fprev_layer_target(${folder} target)
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${folder}/*.cpp)
  list(TRANSFORM layer_EXCEPT PREPEND ${folder}/)
  list(REMOVE_ITEM sources "" ${layer_EXCEPT})
  add_library(${target} OBJECT ${sources})
  fprev_configure(${target})
  set(layer ${target} PARENT_SCOPE)
endfunction()
