#include "core/core/interrupt.h"

#include <signal.h>
#include <unistd.h>

#include "core/core/binding.h"

enum { INSTRUCTIONS_BETWEEN_LOOKS = 1000 };

atomic_bool peri_interrupted;
static atomic_bool caught;
static atomic_int impatience;
static lua_State *_Atomic watched[PERI_MAX_THREADS];

static void stop_users_code(lua_State *L, lua_Debug *frame) {
    if (!peri_interrupted) {
        if (lua_gethookcount(L) == 1)
            lua_sethook(L, NULL, 0, 0);
        return;
    }
    /* From here on at every instruction, so that a pcall in a loop cannot shrug it off. */
    lua_sethook(L, stop_users_code, LUA_MASKCOUNT, 1);
    if (lua_getinfo(L, "S", frame) && !peri_is_builtin_source(frame->source))
        luaL_error(L, "interrupted");
}

static void on_interrupt(int signal_number) {
    (void)signal_number;
    /* Outputs have no name until they are whole, so leaving at once loses nothing. The third
     * press is for code that no hook can reach. */
    if (!caught || ++impatience > 2)
        _exit(PERI_EXIT_INTERRUPTED);
    peri_interrupted = true;
    for (int i = 0; i < PERI_MAX_THREADS; i++) {
        lua_State *L = watched[i];
        if (L) /* NOLINTNEXTLINE(bugprone-signal-handler): Lua documents this as safe */
            lua_sethook(L, stop_users_code, LUA_MASKCOUNT, 1);
    }
}

void peri_handle_interrupts(void) {
    const struct sigaction action = {.sa_handler = on_interrupt};
    sigaction(SIGINT, &action, NULL);
}

void peri_watch_state(int slot, lua_State *L) {
    watched[slot] = L;
}

/* Sets whether Ctrl-C is caught, and returns the old setting. */
static int interrupt_catch(lua_State *L) {
    lua_pushboolean(L, atomic_exchange(&caught, lua_toboolean(L, 1)));
    return 1;
}

static int interrupt_pending(lua_State *L) {
    lua_pushboolean(L, peri_interrupted);
    return 1;
}

static int interrupt_clear(lua_State *L) {
    lua_pushboolean(L, atomic_exchange(&peri_interrupted, false));
    impatience = 0;
    return 1;
}

static int interrupt_raise(lua_State *L) {
    (void)L;
    peri_interrupted = true;
    return 0;
}

/* The signal handler cannot find coroutines, so they look for themselves now and then. */
static int interrupt_watch_coroutine(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTHREAD);
    lua_sethook(lua_tothread(L, 1), stop_users_code, LUA_MASKCOUNT, INSTRUCTIONS_BETWEEN_LOOKS);
    lua_settop(L, 1);
    return 1;
}

int luaopen_perigee_core_interrupt(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"catch", interrupt_catch},
                                             {"pending", interrupt_pending},
                                             {"clear", interrupt_clear}, {"raise", interrupt_raise},
                                             {"watch_coroutine", interrupt_watch_coroutine}));
}
