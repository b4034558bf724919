/* Generator particles and their decay tree. They share a copy of the event's record, so they stay
 * valid for as long as a script keeps them. */
#include "core/kinematics/particle.h"

#include <string.h>

#include "core/kinematics/p4.h"
#include "core/kinematics/pdg.h"
#include "truth/ancestry.h"

typedef struct link {
    uint32_t child, parent; /* for a vertex the first of each, for a particle the next; from 1 */
} link;

typedef struct record {
    link *of_particle, *of_vertex;
    size_t n_particles, n_vertices;
    peri_particle particles[];
} record;

static const peri_origin from_record;

static void push_particle(lua_State *L, int owner, size_t index) {
    const peri_particle *particle = &((record *)lua_touserdata(L, owner))->particles[index];
    peri_object *object = peri_new_object(L, &from_record, owner);
    object->p4 = particle->p;
    object->has_p4 = true;
    object->row = (uint32_t)index;
}

static link *vertex_at(const record *event, int32_t vertex) {
    return vertex > 0 && (size_t)vertex <= event->n_vertices ? &event->of_vertex[vertex - 1] : NULL;
}

typedef int32_t lineage[PERI_N_LINEAGE_FIELDS];

/* Of the record at `owner`. It is traced when first asked for, and then kept as the user value. */
static const lineage *lineages_of(lua_State *L, int owner) {
    if (lua_getiuservalue(L, owner, 1) == LUA_TUSERDATA)
        return lua_touserdata(L, -1);
    record *copy = lua_touserdata(L, owner);
    lineage *all = lua_newuserdatauv(L, copy->n_particles * sizeof *all, 0);
    const peri_event event = {.particles = {copy->particles, copy->n_particles, 0},
                              .n_vertices = copy->n_vertices};
    peri_family family = {0};
    peri_ancestry ancestry = {0};
    const bool traced =
        peri_family_link(&family, &event) && peri_ancestry_trace(&ancestry, &event, &family);
    for (size_t i = 0; traced && i < copy->n_particles; i++)
        peri_lineage_of(&ancestry, &event, &copy->particles[i], all[i]);
    peri_family_free(&family);
    peri_ancestry_free(&ancestry);
    if (!traced)
        luaL_error(L, "out of memory");
    lua_setiuservalue(L, owner, 1);
    return (const lineage *)all;
}

void peri_push_particles(lua_State *L, const peri_event *event) {
    const size_t count = event->particles.count, n_links = count + event->n_vertices;
    record *copy = lua_newuserdatauv(
        L, sizeof *copy + count * sizeof(peri_particle) + n_links * sizeof(link), 1);
    copy->of_particle = memset(copy->particles + count, 0, n_links * sizeof(link));
    copy->of_vertex = copy->of_particle + count;
    copy->n_particles = count;
    copy->n_vertices = event->n_vertices;
    for (size_t i = count; i-- > 0;) {
        copy->particles[i] = event->particles.items[i];
        link *born = vertex_at(copy, copy->particles[i].production);
        link *ended = vertex_at(copy, copy->particles[i].end);
        if (born) {
            copy->of_particle[i].child = born->child;
            born->child = (uint32_t)i + 1;
        }
        if (ended) {
            copy->of_particle[i].parent = ended->parent;
            ended->parent = (uint32_t)i + 1;
        }
    }
    const int owner = lua_gettop(L);
    peri_new_list(L, (int)count);
    for (size_t i = 0; i < count; i++) {
        push_particle(L, owner, i);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_remove(L, owner);
}

static void push_relatives(lua_State *L, int owner, int32_t vertex, bool children) {
    const record *event = lua_touserdata(L, owner);
    peri_new_list(L, 2);
    const link *at = vertex_at(event, vertex);
    for (lua_Integer n = 1; at && (children ? at->child : at->parent); n++) {
        const size_t index = (children ? at->child : at->parent) - 1;
        push_particle(L, owner, index);
        lua_rawseti(L, -2, n);
        at = &event->of_particle[index];
    }
}

static bool is_last_copy(const record *event, const peri_particle *particle) {
    for (const link *at = vertex_at(event, particle->end); at && at->child;
         at = &event->of_particle[at->child - 1])
        if (event->particles[at->child - 1].pdg == particle->pdg)
            return false;
    return true;
}

static bool is_among_codes(lua_State *L, int last, int32_t pdg) {
    for (int i = 2; i <= last; i++)
        if (lua_tointeger(L, i) == pdg)
            return true;
    return false;
}

/* has_ancestor(code, ...), as a closure over the record and a particle's place in it. */
static int has_ancestor(lua_State *L) {
    const int last = lua_gettop(L);
    const record *event = lua_touserdata(L, lua_upvalueindex(1));
    if (lua_type(L, 1) != LUA_TUSERDATA || last < 2)
        return luaL_error(L, "write particle:has_ancestor(CODE, ...)");
    for (int i = 2; i <= last; i++)
        luaL_checkinteger(L, i);
    int32_t *waiting = lua_newuserdatauv(L, (event->n_vertices + 1) * (sizeof *waiting + 1), 0);
    bool *met = memset(waiting + event->n_vertices + 1, 0, event->n_vertices + 1), found = false;
    size_t n_waiting = 0;
    waiting[n_waiting++] = event->particles[lua_tointeger(L, lua_upvalueindex(2))].production;
    while (n_waiting > 0 && !found)
        for (const link *at = vertex_at(event, waiting[--n_waiting]); at && at->parent;
             at = &event->of_particle[at->parent - 1]) {
            const peri_particle *parent = &event->particles[at->parent - 1];
            found |= is_among_codes(L, last, parent->pdg);
            if (vertex_at(event, parent->production) && !met[parent->production]) {
                met[parent->production] = true;
                waiting[n_waiting++] = parent->production;
            }
        }
    lua_pushboolean(L, found);
    return 1;
}

static bool push_lineage_field(lua_State *L, int owner, size_t index, const char *key) {
    for (size_t i = 0; i < PERI_N_LINEAGE_FIELDS; i++) {
        if (strcmp(key, peri_lineage_names[i]) != 0)
            continue;
        const int32_t value = lineages_of(L, owner)[index][i];
        if (i + 1 < PERI_N_LINEAGE_FIELDS)
            lua_pushboolean(L, value);
        else
            lua_pushinteger(L, value);
        return true;
    }
    return false;
}

static bool push_field(lua_State *L, const peri_object *object, const char *key) {
    lua_getiuservalue(L, 1, 1);
    const int owner = lua_gettop(L);
    const peri_particle *particle = &((record *)lua_touserdata(L, owner))->particles[object->row];
    if (strcmp(key, "pdg") == 0)
        lua_pushinteger(L, particle->pdg);
    else if (strcmp(key, "status") == 0)
        lua_pushinteger(L, particle->status);
    else if (strcmp(key, "index") == 0)
        lua_pushinteger(L, object->row + 1);
    else if (strcmp(key, "children") == 0)
        push_relatives(L, owner, particle->end, true);
    else if (strcmp(key, "parents") == 0)
        push_relatives(L, owner, particle->production, false);
    else if (strcmp(key, "last_copy") == 0)
        lua_pushboolean(L, is_last_copy(lua_touserdata(L, owner), particle));
    else if (strcmp(key, "name") == 0) {
        lua_pushinteger(L, particle->pdg);
        peri_call_module(L, "perigee.script.show", "particle_name", 1, 1);
    } else if (strcmp(key, "has_ancestor") == 0) {
        lua_pushinteger(L, object->row);
        lua_pushcclosure(L, has_ancestor, 2);
    } else
        return peri_push_species_field(L, particle->pdg, key) ||
               push_lineage_field(L, owner, object->row, key);
    return true;
}

static void list_fields(lua_State *L, const peri_object *object) {
    static const char *const names[] = {"pdg",      "status",  "index",
                                        "children", "parents", "last_copy"};
    (void)object;
    for (size_t i = 0; i < PERI_COUNT(names); i++)
        peri_append_string(L, names[i]);
    peri_list_species_fields(L);
    for (size_t i = 0; i < PERI_N_LINEAGE_FIELDS; i++)
        peri_append_string(L, peri_lineage_names[i]);
}

static const peri_origin from_record = {push_field, list_fields, true};
