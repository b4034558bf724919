#pragma once

#include "core/core/binding.h"
#include "io/store/reader.h"
#include "io/store/writer.h"

const peri_store *peri_check_store(lua_State *L, int index);
peri_store_writer *peri_check_store_writer(lua_State *L, int index);
