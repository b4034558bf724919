# What `cmake --install` and the Debian package hold. Every path in it is relative to the prefix, so
# the installed tree can be moved.
include(CMakePackageConfigHelpers)

set(generated ${PROJECT_BINARY_DIR}/generated)
add_custom_command(OUTPUT ${generated}/perigee.1 ${generated}/perigee.bash
  COMMAND perigee exec ${PROJECT_SOURCE_DIR}/scripts/describe_commands.lua ${generated}
  DEPENDS perigee scripts/describe_commands.lua
  COMMENT "Writing the man page and the shell completion" VERBATIM)
add_custom_target(perigee_manual ALL DEPENDS ${generated}/perigee.1 ${generated}/perigee.bash)

install(TARGETS perigee)
install(FILES ${generated}/perigee.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/perigee.bash DESTINATION share/bash-completion/completions RENAME perigee)
install(FILES README.md LICENSE CITATION.cff DESTINATION share/doc/perigee)
install(DIRECTORY docs DESTINATION share/doc/perigee)
# The manual links to analyses, as they lie in the source tree.
file(MAKE_DIRECTORY ${generated})
file(CREATE_LINK ../../perigee/analyses ${generated}/analyses SYMBOLIC)
install(FILES ${generated}/analyses DESTINATION share/doc/perigee)

# The command and the library look for share/perigee above themselves. It mirrors the source tree.
install(DIRECTORY analyses share DESTINATION share/perigee)
install(DIRECTORY scripts/bridges DESTINATION share/perigee/scripts PATTERN __pycache__ EXCLUDE)

install(TARGETS perigee_library EXPORT Perigee INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY bindings/include/perigee TYPE INCLUDE)
install(FILES engine/kinematics/p4.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/perigee/kinematics)

# Lua's search path has lib/lua/5.4 under /usr and /usr/local alike.
file(RELATIVE_PATH lua_to_libraries ${CMAKE_INSTALL_PREFIX}/lib/lua/5.4 ${CMAKE_INSTALL_FULL_LIBDIR})
cmake_path(APPEND lua_to_libraries libperigee.so.${PROJECT_VERSION_MAJOR} OUTPUT_VARIABLE library)
file(CREATE_LINK ${library} ${generated}/perigee.so SYMBOLIC)
install(FILES ${generated}/perigee.so DESTINATION lib/lua/5.4)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Perigee)
write_basic_package_version_file(${generated}/PerigeeConfigVersion.cmake
  COMPATIBILITY SameMinorVersion)
install(EXPORT Perigee NAMESPACE Perigee:: FILE PerigeeTargets.cmake DESTINATION ${package_folder})
install(FILES cmake/PerigeeConfig.cmake ${generated}/PerigeeConfigVersion.cmake
  DESTINATION ${package_folder})

file(RELATIVE_PATH pkgconfig_to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
  ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/perigee.pc.in ${generated}/perigee.pc @ONLY)
install(FILES ${generated}/perigee.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME perigee)
set(CPACK_PACKAGE_CONTACT "The Perigee project" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION "Reads or generates collider events, simulates a detector, and runs
analyses written in Lua. Holds the command, the C library with its headers,
and the module for Lua 5.4.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
  GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-venv)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "lua5.4, liblua5.4-dev, bash-completion")
include(CPack)
