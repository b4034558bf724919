# Writes the tables that modules.h declares: one entry for each luaopen_perigee_core_NAME in the
# given C sources, and the text of every Lua file under lua/ and cli/.
function(perigee_embed output)
  set(code "#include \"modules.h\"\n")
  foreach(source ${ARGN})
    get_filename_component(name ${source} NAME_WE)
    file(STRINGS ${source} opener REGEX "^int luaopen_perigee_core_${name}\\(")
    if(opener)
      string(APPEND code "int luaopen_perigee_core_${name}(lua_State *L);\n")
      string(APPEND c_modules "{\"perigee.core.${name}\", luaopen_perigee_core_${name}},\n")
    endif()
  endforeach()

  file(GLOB_RECURSE scripts CONFIGURE_DEPENDS lua/*.lua cli/*.lua)
  foreach(script ${scripts})
    file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${script})
    string(REGEX REPLACE "^lua/|\\.lua$" "" name ${name})
    string(REPLACE "/" "." name perigee.${name})
    string(REGEX REPLACE "\\.init$" "" name ${name})
    string(MAKE_C_IDENTIFIER "peri_text_of_${name}" symbol)
    string(APPEND code "extern const char ${symbol}[] __attribute__((visibility(\"hidden\")));\n"
      "__asm__(\".pushsection .rodata\\n${symbol}: .incbin \\\"${script}\\\"\\n"
      ".byte 0\\n.popsection\");\n")
    string(APPEND lua_modules "{\"${name}\", ${symbol}},\n")
  endforeach()

  string(APPEND code "const luaL_Reg peri_c_modules[] = {\n${c_modules}{0, 0}};\n"
    "const peri_lua_module peri_lua_modules[] = {\n${lua_modules}{0, 0}};\n")
  file(CONFIGURE OUTPUT ${output} CONTENT "${code}" @ONLY)
  set_source_files_properties(${output} PROPERTIES OBJECT_DEPENDS "${scripts}")
endfunction()
