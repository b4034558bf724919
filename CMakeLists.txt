cmake_minimum_required(VERSION 3.20)
project(Perigee VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Collider-event reconstruction in C, scripted in Lua")

option(PERIGEE_TESTS "Build the tests" OFF)
option(PERIGEE_WERROR "Treat warnings as errors" OFF)
set(PERIGEE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_definitions(_GNU_SOURCE)
# Without fused multiply-adds, expressions give the same bits in C and in Lua, on every processor.
add_compile_options(-Wall -Wextra -ffp-contract=off -fno-semantic-interposition)
# Nothing reads errno or the floating-point flags after arithmetic, and loops vectorise without them.
add_compile_options(-fno-math-errno -fno-trapping-math)
if(PERIGEE_WERROR)
  add_compile_options(-Werror)
endif()
if(PERIGEE_SANITIZE)
  add_compile_options(-fsanitize=${PERIGEE_SANITIZE} -fno-sanitize-recover=all -g
    -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${PERIGEE_SANITIZE})
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
add_subdirectory(engine)
add_subdirectory(bindings)
include(cmake/Mpi.cmake)
include(cmake/Install.cmake)
if(PERIGEE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
