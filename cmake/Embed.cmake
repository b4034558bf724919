# Writes the tables that modules.h declares: one entry for each luaopen_perigee_core_NAME in the
# given C sources, and the bytecode of every Lua file under lua/ and cli/.
function(perigee_embed output)
  set(code "#include \"core/core/modules.h\"\n")
  foreach(source ${ARGN})
    get_filename_component(name ${source} NAME_WE)
    file(STRINGS ${source} opener REGEX "^int luaopen_perigee_core_${name}\\(")
    if(opener)
      string(APPEND code "int luaopen_perigee_core_${name}(lua_State *L);\n")
      string(APPEND c_modules "{\"perigee.core.${name}\", luaopen_perigee_core_${name}},\n")
    endif()
  endforeach()

  add_executable(perigee_precompile ${PROJECT_SOURCE_DIR}/cmake/precompile.c)
  target_link_libraries(perigee_precompile PkgConfig::LUA)
  file(GLOB_RECURSE scripts CONFIGURE_DEPENDS lua/*.lua cli/*.lua)
  foreach(script ${scripts})
    file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${script})
    string(REGEX REPLACE "^lua/|\\.lua$" "" name ${name})
    string(REPLACE "/" "." name perigee.${name})
    string(REGEX REPLACE "\\.init$" "" name ${name})
    set(chunk ${CMAKE_CURRENT_BINARY_DIR}/${name}.luac)
    add_custom_command(OUTPUT ${chunk} COMMAND perigee_precompile ${script} ${name} ${chunk}
      DEPENDS ${script} perigee_precompile VERBATIM)
    list(APPEND chunks ${chunk})
    string(MAKE_C_IDENTIFIER "peri_${name}" symbol)
    string(APPEND code
      "extern const char __attribute__((visibility(\"hidden\"))) ${symbol}_from[], ${symbol}_to[];\n"
      "__asm__(\".pushsection .rodata\\n${symbol}_from: .incbin \\\"${chunk}\\\"\\n"
      "${symbol}_to: .popsection\");\n")
    string(APPEND lua_modules "{\"${name}\", ${symbol}_from, ${symbol}_to},\n")
  endforeach()

  string(APPEND code "const luaL_Reg peri_c_modules[] = {\n${c_modules}{0, 0}};\n"
    "const peri_lua_module peri_lua_modules[] = {\n${lua_modules}{0, 0, 0}};\n")
  file(CONFIGURE OUTPUT ${output} CONTENT "${code}" @ONLY)
  set_source_files_properties(${output} PROPERTIES OBJECT_DEPENDS "${chunks}")
endfunction()
