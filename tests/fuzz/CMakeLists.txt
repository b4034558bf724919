# A build of its own, by scripts/fuzz: all of Perigee under clang's sanitizers and coverage.
cmake_minimum_required(VERSION 3.20)
project(PerigeeFuzz LANGUAGES C CXX)

set(PERIGEE_MPI OFF CACHE BOOL "")
set(PERIGEE_SANITIZE address,undefined CACHE STRING "")
add_compile_options(-fsanitize=${PERIGEE_SANITIZE},fuzzer-no-link -fno-sanitize-recover=all -g)
add_compile_definitions(_GNU_SOURCE)
add_subdirectory(../.. perigee EXCLUDE_FROM_ALL)

find_package(PkgConfig REQUIRED)
pkg_check_modules(FUZZ REQUIRED IMPORTED_TARGET hdf5 lua5.4)

file(GLOB targets CONFIGURE_DEPENDS *_fuzz.c)
foreach(source ${targets})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} perigee_engine PkgConfig::FUZZ)
  target_link_options(${name} PRIVATE -fsanitize=${PERIGEE_SANITIZE},fuzzer)
  string(REPLACE _fuzz.c .lua script ${source})
  if(EXISTS ${script})
    target_link_libraries(${name} perigee_bindings)
  endif()
endforeach()
