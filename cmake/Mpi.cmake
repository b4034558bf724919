# MPI is optional, and lives in a module of its own: linking libmpi would slow every start.
option(PERIGEE_MPI "Build the module for mpirun, if MPI is found" ON)
if(PERIGEE_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(PERIGEE_MPI AND MPI_C_FOUND)
  add_library(perigee_mpi MODULE ${PROJECT_SOURCE_DIR}/bindings/plugins/mpi.c)
  target_include_directories(perigee_mpi SYSTEM PRIVATE ${LUA_INCLUDE_DIRS})
  target_link_libraries(perigee_mpi PRIVATE MPI::MPI_C)
  set_target_properties(perigee_mpi PROPERTIES PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  # MPI has threads of its own, which must not lose their code when Lua closes.
  target_link_options(perigee_mpi PRIVATE LINKER:-z,nodelete)
  add_dependencies(perigee perigee_mpi)
  install(TARGETS perigee_mpi LIBRARY DESTINATION lib/perigee)
endif()
