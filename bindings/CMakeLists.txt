include(${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/*.c)
perigee_embed(${CMAKE_CURRENT_BINARY_DIR}/embedded.c ${sources})

add_library(perigee_bindings OBJECT ${sources} ${CMAKE_CURRENT_BINARY_DIR}/embedded.c)
target_include_directories(perigee_bindings PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} include)
target_include_directories(perigee_bindings SYSTEM PUBLIC ${LUA_INCLUDE_DIRS})
target_link_libraries(perigee_bindings PUBLIC perigee_engine)
target_compile_definitions(perigee_bindings PRIVATE PERIGEE_VERSION="${PROJECT_VERSION}"
  PERIGEE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(perigee ${cli_sources})
target_link_libraries(perigee PRIVATE perigee_bindings PkgConfig::LUA PkgConfig::READLINE
  ${PERIGEE_HDF5_FOR_COMMAND})
set_target_properties(perigee PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# A user's C module must share the command's four-vectors, not those of the library that it links.
target_link_options(perigee PRIVATE "LINKER:--export-dynamic-symbol=peri_*_p4"
  LINKER:--export-dynamic-symbol=peri_new_list)

file(GLOB library_sources CONFIGURE_DEPENDS library/*.c)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/library/exports.map)
add_library(perigee_library SHARED ${library_sources})
target_link_libraries(perigee_library PRIVATE perigee_bindings perigee_engine PkgConfig::LUA
  PkgConfig::HDF5 INTERFACE m)
target_link_options(perigee_library PRIVATE LINKER:--version-script=${exports} LINKER:-z,nodelete)
set_target_properties(perigee_library PROPERTIES OUTPUT_NAME perigee EXPORT_NAME perigee
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
