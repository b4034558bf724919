/* Generator particles and their decay tree. They share a copy of the event's record, so they stay
 * valid for as long as a script keeps them. */
#include "core/kinematics/particle.h"

#include <string.h>

#include "core/kinematics/p4.h"

typedef struct link {
    uint32_t child, parent; /* for a vertex the first of each, for a particle the next; from 1 */
} link;

typedef struct record {
    link *of_particle, *of_vertex;
    size_t n_vertices;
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

void peri_push_particles(lua_State *L, const peri_event *event) {
    const size_t count = event->particles.count, n_links = count + event->n_vertices;
    record *copy = lua_newuserdatauv(
        L, sizeof *copy + count * sizeof(peri_particle) + n_links * sizeof(link), 0);
    copy->of_particle = memset(copy->particles + count, 0, n_links * sizeof(link));
    copy->of_vertex = copy->of_particle + count;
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
    else
        return false;
    return true;
}

static void list_fields(lua_State *L, const peri_object *object) {
    static const char *const names[] = {"pdg", "status", "index", "children", "parents"};
    (void)object;
    for (size_t i = 0; i < PERI_COUNT(names); i++)
        peri_append_string(L, names[i]);
}

static const peri_origin from_record = {push_field, list_fields, true};
