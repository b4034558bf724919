#include "cli/editor.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "core/core/binding.h"
#include "core/core/interrupt.h"

enum { HISTORY_LINES = 2000, LOOK_EVERY_MS = 200, COMPLETER = 2 };

/* Readline's callbacks take no state. */
static lua_State *completing;
static char *finished_line;
static bool finished;

static void take_line(char *line) {
    finished_line = line;
    finished = true;
    rl_callback_handler_remove();
}

static char *next_match(const char *word, int count) {
    (void)word;
    lua_State *L = completing;
    char *match = lua_rawgeti(L, -1, count + 1) == LUA_TSTRING ? strdup(lua_tostring(L, -1)) : NULL;
    lua_pop(L, 1);
    return match;
}

static int call_completer(lua_State *L) {
    lua_pushlstring(L, rl_line_buffer, (size_t)rl_point);
    lua_call(L, 1, 2);
    return 2;
}

/* Pushes the matches, or what is no table. Gives whether they are the names of files. */
static bool ask_completer(lua_State *L) {
    lua_pushcfunction(L, call_completer);
    lua_pushvalue(L, COMPLETER);
    if (lua_pcall(L, 1, 2, 0) != LUA_OK)
        return false;
    const bool of_files = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return of_files;
}

static char *word_breaks(void) {
    static char in_paths[] = "\"'/", in_lua[] = " \t\n\"'`@$><=;|&{}()[],.:+-*/%^#~";
    const bool of_files = ask_completer(completing);
    lua_pop(completing, 1);
    return of_files ? in_paths : in_lua;
}

static char **complete(const char *word, int start, int end) {
    (void)start, (void)end;
    lua_State *L = completing;
    rl_attempted_completion_over = 1;
    rl_completion_append_character = '\0';
    ask_completer(L);
    char **matches = lua_istable(L, -1) ? rl_completion_matches(word, next_match) : NULL;
    lua_pop(L, 1);
    return matches;
}

/* read(prompt, completer) -> the line; nil at the end of input; false after Ctrl-C */
static int editor_read(lua_State *L) {
    const char *prompt = luaL_checkstring(L, 1);
    luaL_checktype(L, COMPLETER, LUA_TFUNCTION);
    completing = L;
    finished = false;
    finished_line = NULL;
    rl_callback_handler_install(prompt, take_line);
    while (!finished && !peri_interrupted)
        if (poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, LOOK_EVERY_MS) > 0)
            rl_callback_read_char();
    if (!finished) {
        fputs("^C\n", rl_outstream);
        rl_free_line_state();
        rl_callback_sigcleanup();
        rl_callback_handler_remove();
        lua_pushboolean(L, false);
        return 1;
    }
    lua_pushstring(L, finished_line);
    free(finished_line);
    return 1;
}

/* raw(on): whether keys come one by one, and unechoed. */
static int editor_raw(lua_State *L) {
    if (lua_toboolean(L, 1))
        rl_prep_terminal(1);
    else
        rl_deprep_terminal();
    return 0;
}

/* byte([wait in ms]) -> the next byte; false if none comes in time; nil at the end or after Ctrl-C
 */
static int editor_byte(lua_State *L) {
    const bool patient = lua_isnoneornil(L, 1);
    const int wait = patient ? LOOK_EVERY_MS : (int)luaL_checkinteger(L, 1);
    bool ready;
    do
        ready = poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, wait) > 0;
    while (!ready && patient && !peri_interrupted);
    char byte;
    if (peri_interrupted || (ready && read(STDIN_FILENO, &byte, 1) != 1))
        return 0;
    if (ready)
        lua_pushlstring(L, &byte, 1);
    else
        lua_pushboolean(L, false);
    return 1;
}

/* start(history file) */
static int editor_start(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    rl_readline_name = "perigee";
    rl_catch_signals = 0;
    rl_attempted_completion_function = complete;
    rl_basic_quote_characters = ""; /* or a match would close its quote */
    rl_completion_word_break_hook = word_breaks;
    history_truncate_file(path, HISTORY_LINES);
    read_history(path);
    return 0;
}

/* remember(line, history file) */
static int editor_remember(lua_State *L) {
    const char *path = luaL_checkstring(L, 2);
    add_history(luaL_checkstring(L, 1));
    if (append_history(1, path) != 0)
        write_history(path);
    return 0;
}

int luaopen_perigee_cli_editor(lua_State *L) {
    static const luaL_Reg functions[] = {{"start", editor_start},       {"read", editor_read},
                                         {"remember", editor_remember}, {"raw", editor_raw},
                                         {"byte", editor_byte},         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
