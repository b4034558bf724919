# find_package(Perigee) gives these targets:
#   Perigee::perigee   for a program that includes <perigee/perigee.h>
#   Perigee::module    for code that includes <perigee/module.h>; only if Lua 5.4's headers are found
include(${CMAKE_CURRENT_LIST_DIR}/PerigeeTargets.cmake)

find_package(Lua 5.4 EXACT QUIET)
if(LUA_FOUND AND NOT TARGET Perigee::module)
  add_library(Perigee::module INTERFACE IMPORTED)
  target_include_directories(Perigee::module INTERFACE ${LUA_INCLUDE_DIR})
  target_link_libraries(Perigee::module INTERFACE Perigee::perigee)
endif()
