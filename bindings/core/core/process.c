/* This process and its children. Programs start from a list of words, never through a shell. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <gsl/gsl_version.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "core/core/binding.h"
#include "core/core/heap.h"
#include "core/core/modules.h"
#include "core/random.h"

static void push_all_of(lua_State *L, int descriptor) {
    luaL_Buffer buffer;
    luaL_buffinit(L, &buffer);
    for (ssize_t got; (got = read(descriptor, luaL_prepbuffer(&buffer), LUAL_BUFFERSIZE));) {
        if (got < 0 && errno != EINTR)
            break;
        luaL_addsize(&buffer, got < 0 ? 0 : (size_t)got);
    }
    luaL_pushresult(&buffer);
}

/* run(words, capture_output, capture_errors) -> exit status, what was captured */
static int process_run(lua_State *L) {
    const bool capture[] = {lua_toboolean(L, 2), lua_toboolean(L, 3)};
    char **words = (char **)peri_check_strings(L, 1);
    int channel[2];
    if (!words[0])
        return luaL_argerror(L, 1, "a program expected");
    if (pipe2(channel, O_CLOEXEC) != 0)
        return luaL_fileresult(L, 0, words[0]);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < 2; i++)
        if (capture[i])
            posix_spawn_file_actions_adddup2(&actions, channel[1], STDOUT_FILENO + i);
    fflush(NULL);
    pid_t child;
    const int refused = posix_spawnp(&child, words[0], &actions, NULL, words, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(channel[1]);
    push_all_of(L, channel[0]);
    close(channel[0]);
    errno = refused;
    if (refused)
        return luaL_fileresult(L, 0, words[0]);
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    lua_pushinteger(L, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
    lua_insert(L, -2);
    return 2;
}

static int process_clock(lua_State *L) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    lua_pushnumber(L, (double)now.tv_sec + 1e-9 * (double)now.tv_nsec);
    return 1;
}

static int process_sleep(lua_State *L) {
    usleep((useconds_t)(1e6 * fmax(0, fmin(luaL_checknumber(L, 1), 3600))));
    return 0;
}

static int process_cores(lua_State *L) {
    cpu_set_t allowed;
    lua_pushinteger(L, sched_getaffinity(0, sizeof allowed, &allowed) ? 1 : CPU_COUNT(&allowed));
    return 1;
}

/* The width of the terminal on a descriptor, or nothing if there is none. */
static int process_terminal(lua_State *L) {
    struct winsize size;
    if (ioctl((int)luaL_checkinteger(L, 1), TIOCGWINSZ, &size) != 0)
        return 0;
    lua_pushinteger(L, size.ws_col ? size.ws_col : 80);
    return 1;
}

/* The path of the program or library that holds this code. */
static int process_binary(lua_State *L) {
    Dl_info library;
    const bool named = dladdr(&peri_lua_modules, &library) && strstr(library.dli_fname, ".so");
    lua_pushstring(L, named ? library.dli_fname : "/proc/self/exe");
    return 1;
}

static int process_limit_memory(lua_State *L) {
    peri_limit_lua_memory((size_t)fmax(0, fmin(luaL_checknumber(L, 1), 0x1p60)));
    return 0;
}

/* Tells texts apart, for caches and shards. It is no defence against forgery. */
static int process_digest(lua_State *L) {
    size_t size;
    const unsigned char *bytes = (const unsigned char *)luaL_checklstring(L, 1, &size);
    uint64_t key = size;
    for (size_t at = 0; at < size; at += sizeof key) {
        uint64_t word = 0;
        memcpy(&word, bytes + at, size - at < sizeof word ? size - at : sizeof word);
        key = peri_key(key, word);
    }
    char digest[17];
    snprintf(digest, sizeof digest, "%016llx", (unsigned long long)key);
    lua_pushstring(L, digest);
    return 1;
}

int luaopen_perigee_core_process(lua_State *L) {
    peri_new_module(L, PERI_FUNCTIONS({"run", process_run}, {"clock", process_clock},
                                      {"sleep", process_sleep}, {"cores", process_cores},
                                      {"terminal", process_terminal}, {"binary", process_binary},
                                      {"limit_memory", process_limit_memory},
                                      {"digest", process_digest}));
    peri_set_string(L, "source_folder", PERIGEE_SOURCE_DIR);
    lua_newtable(L);
    peri_set_string(L, "perigee", PERIGEE_VERSION);
    peri_set_string(L, "lua", LUA_VERSION_MAJOR "." LUA_VERSION_MINOR "." LUA_VERSION_RELEASE);
    peri_set_string(L, "gsl", gsl_version);
    lua_setfield(L, -2, "versions");
    lua_newtable(L);
    for (const peri_lua_module *module = peri_lua_modules; module->name; module++)
        peri_set_flag(L, module->name, true);
    lua_setfield(L, -2, "modules");
    return 1;
}
