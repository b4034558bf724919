/* Files and folders, beyond what Lua's io and os offer. */
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "core/core/files.h"
#include "core/output.h"

static const char output_type[] = "perigee.output";

peri_output *peri_check_output(lua_State *L, int index) {
    return peri_check_handle(L, index, output_type, "the output is closed");
}

/* output(path, a function to call before the commit or nil) */
static int output_open(lua_State *L) {
    lua_settop(L, 2);
    const char *path = luaL_checkstring(L, 1);
    peri_output **output = peri_new_userdata(L, output_type, sizeof(void *));
    lua_pushvalue(L, 2);
    lua_setiuservalue(L, -2, 1);
    *output = PERI_TRY(L, peri_output_open, path);
    return 1;
}

static int output_write(lua_State *L) {
    size_t size;
    const char *bytes = luaL_checklstring(L, 2, &size);
    PERI_TRY(L, peri_output_write, peri_check_output(L, 1), bytes, size);
    return 0;
}

static int output_commit(lua_State *L) {
    peri_check_output(L, 1);
    if (lua_getiuservalue(L, 1, 1) == LUA_TFUNCTION)
        lua_call(L, 0, 0);
    peri_check_output(L, 1);
    PERI_TRY(L, peri_output_commit, peri_take_handle(L, output_type));
    return 0;
}

static int output_discard(lua_State *L) {
    peri_output_discard(peri_take_handle(L, output_type));
    return 0;
}

static int files_stat(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    struct stat status;
    if ((lua_toboolean(L, 2) ? lstat : stat)(path, &status) != 0)
        return luaL_fileresult(L, 0, path);
    lua_newtable(L);
    peri_set_string(L, "kind",
                    S_ISREG(status.st_mode)   ? "file"
                    : S_ISDIR(status.st_mode) ? "folder"
                                              : "other");
    peri_set_integer(L, "size", status.st_size);
    peri_set_integer(L, "modified", status.st_mtim.tv_sec * 1000000000 + status.st_mtim.tv_nsec);
    peri_set_integer(L, "changed", status.st_ctim.tv_sec * 1000000000 + status.st_ctim.tv_nsec);
    peri_set_integer(L, "links", (lua_Integer)status.st_nlink);
    peri_set_integer(L, "device", (lua_Integer)status.st_dev);
    peri_set_integer(L, "inode", (lua_Integer)status.st_ino);
    return 1;
}

static int files_mkdir(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    return luaL_fileresult(L, mkdir(path, 0777) == 0 || errno == EEXIST, path);
}

static int files_realpath(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    char resolved[PATH_MAX];
    if (!realpath(path, resolved))
        return luaL_fileresult(L, 0, path);
    lua_pushstring(L, resolved);
    return 1;
}

static int files_glob(lua_State *L) {
    glob_t found = {0};
    const int status = glob(luaL_checkstring(L, 1), 0, NULL, &found);
    lua_newtable(L);
    for (size_t i = 0; status == 0 && i < found.gl_pathc; i++)
        peri_append_string(L, found.gl_pathv[i]);
    globfree(&found);
    return 1;
}

static int files_temporary_folder(lua_State *L) {
    const char *parent = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/perigee-XXXXXX", parent && *parent ? parent : "/tmp");
    if (!mkdtemp(path))
        return luaL_error(L, "%s: cannot make a folder: %s", path, strerror(errno));
    lua_pushstring(L, path);
    return 1;
}

int luaopen_perigee_core_files(lua_State *L) {
    peri_new_type(L, output_type,
                  PERI_FUNCTIONS({"write", output_write}, {"commit", output_commit},
                                 {"__gc", output_discard}, {"__close", output_discard}));
    return peri_new_module(L, PERI_FUNCTIONS({"output", output_open}, {"stat", files_stat},
                                             {"mkdir", files_mkdir}, {"realpath", files_realpath},
                                             {"glob", files_glob},
                                             {"temporary_folder", files_temporary_folder}));
}
