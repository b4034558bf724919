# The plugin for ONNX models. It loads ONNX Runtime by itself, so building it needs nothing.
file(GLOB onnx_sources CONFIGURE_DEPENDS bindings/plugins/onnx/*.c)
add_library(perigee_onnx MODULE ${onnx_sources} engine/expression/mappings/builder.c
  engine/core/arena.c engine/core/array.c engine/core/error.c)
target_include_directories(perigee_onnx PRIVATE engine bindings)
target_link_libraries(perigee_onnx PRIVATE Threads::Threads m ${CMAKE_DL_LIBS})
set_target_properties(perigee_onnx PROPERTIES PREFIX "" C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(perigee perigee_onnx)
install(TARGETS perigee_onnx LIBRARY DESTINATION lib/perigee)
