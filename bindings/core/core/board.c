/* A notice board that all Lua states of the process share: a set of texts under each topic. It is
 * how workers and generator filters tell the main state what they met. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/core/binding.h"

/* A notice is "TOPIC\nTEXT". They are kept sorted, so those of a topic lie together, and their
 * order does not depend on which thread came first. */
static PERI_ARRAY(char *) notices;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static size_t first_not_below(const char *key) {
    size_t low = 0, high = notices.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (strcmp(notices.items[middle], key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool starts_with(size_t at, const char *prefix) {
    return at < notices.count && strncmp(notices.items[at], prefix, strlen(prefix)) == 0;
}

/* post(topic, text) -> whether it is new */
static int board_post(lua_State *L) {
    const char *key = lua_pushfstring(L, "%s\n%s", luaL_checkstring(L, 1), luaL_checkstring(L, 2));
    pthread_mutex_lock(&lock);
    const size_t at = first_not_below(key);
    const bool is_new = at == notices.count || strcmp(notices.items[at], key) != 0;
    char *copy = is_new && peri_reserve(&notices, notices.count + 1) ? strdup(key) : NULL;
    if (copy) {
        memmove((void *)&notices.items[at + 1], (void *)&notices.items[at],
                (notices.count++ - at) * sizeof copy);
        notices.items[at] = copy;
    }
    pthread_mutex_unlock(&lock);
    if (is_new && !copy)
        return luaL_error(L, "out of memory");
    lua_pushboolean(L, is_new);
    return 1;
}

/* Copies a topic's texts, each with its closing zero, if they fit. Gives the room they need. */
static size_t copy_texts(const char *prefix, char *buffer, size_t room) {
    size_t needed = 0;
    pthread_mutex_lock(&lock);
    for (size_t at = first_not_below(prefix); starts_with(at, prefix); at++) {
        const char *text = notices.items[at] + strlen(prefix);
        const size_t size = strlen(text) + 1;
        if (needed + size <= room)
            memcpy(buffer + needed, text, size);
        needed += size;
    }
    pthread_mutex_unlock(&lock);
    return needed;
}

/* read(topic) -> its texts, sorted. Lua may raise an error, so it never runs under the lock. */
static int board_read(lua_State *L) {
    lua_settop(L, 1);
    const char *prefix = lua_pushfstring(L, "%s\n", luaL_checkstring(L, 1));
    size_t room, size = 0;
    char *texts;
    do {
        room = size;
        lua_settop(L, 2);
        texts = lua_newuserdatauv(L, room, 0);
    } while ((size = copy_texts(prefix, texts, room)) > room);
    lua_newtable(L);
    for (size_t at = 0; at < size; at += strlen(texts + at) + 1)
        peri_append_string(L, texts + at);
    return 1;
}

static int board_clear(lua_State *L) {
    const char *prefix = lua_pushfstring(L, "%s\n", luaL_checkstring(L, 1));
    pthread_mutex_lock(&lock);
    const size_t first = first_not_below(prefix);
    size_t end = first;
    while (starts_with(end, prefix))
        free(notices.items[end++]);
    if (end > first)
        memmove((void *)&notices.items[first], (void *)&notices.items[end],
                (notices.count - end) * sizeof(char *));
    notices.count -= end - first;
    pthread_mutex_unlock(&lock);
    return 0;
}

int luaopen_perigee_core_board(lua_State *L) {
    return peri_new_module(
        L, PERI_FUNCTIONS({"post", board_post}, {"read", board_read}, {"clear", board_clear}));
}
