pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

# Each unit/NAME_test.c or .cpp is a program. One that exits with 77 counts as skipped.
file(GLOB unit_tests CONFIGURE_DEPENDS unit/*_test.c unit/*_test.cpp)
foreach(source ${unit_tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} perigee_engine PkgConfig::CMOCKA)
  target_compile_definitions(${name} PRIVATE PERIGEE_ROOT="${PROJECT_SOURCE_DIR}")
  add_test(NAME unit/${name} COMMAND ${name})
  set_tests_properties(unit/${name} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()

file(GLOB lua_tests CONFIGURE_DEPENDS lua/*_test.lua)
foreach(script ${lua_tests})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME lua/${name} COMMAND perigee exec tests/lua/runner.lua ${script}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()

# Peers and benchmarks are built on request, by scripts/bench.
file(GLOB bench_programs CONFIGURE_DEPENDS bench/*.c bench/*.cpp)
add_custom_target(bench_programs)
foreach(source ${bench_programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} perigee_engine)
  add_dependencies(bench_programs ${name})
endforeach()

target_link_libraries(session_test perigee_library)
target_include_directories(session_test PRIVATE ${PROJECT_SOURCE_DIR}/bindings/include)

# Tests build the examples against an installed tree. This target only shows them to the linters.
file(GLOB_RECURSE examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/examples/*.c
  compat/programs/*.c)
add_library(examples OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(examples perigee_bindings)

# scripts/fuzz builds these with clang. They are named here so that the linter has their flags.
file(GLOB fuzz_targets CONFIGURE_DEPENDS fuzz/*.c)
add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL ${fuzz_targets})
target_link_libraries(fuzz_targets perigee_bindings)
