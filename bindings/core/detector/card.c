#include "core/detector/card.h"

#include <stdio.h>
#include <stdlib.h>

static const char *const signal_names[] = {"towers", "tracks", "flow", NULL};

/* The readers below work on the table at the top of the stack. */

/* Pushes a field that is a table, or an empty table for nil or false. */
static bool enter(lua_State *L, const char *key) {
    if (lua_getfield(L, -1, key) == LUA_TTABLE)
        return true;
    lua_pop(L, 1);
    lua_newtable(L);
    return false;
}

static double number(lua_State *L, const char *key, double otherwise) {
    return peri_number_field(L, -1, key, otherwise);
}

/* Pushes a list, and gives its length. */
static size_t enter_list(lua_State *L, const char *key, size_t most) {
    enter(L, key);
    const size_t count = lua_rawlen(L, -1);
    if (count > most)
        luaL_error(L, "'%s' has more than %d entries", key, (int)most);
    return count;
}

static void read_efficiency(lua_State *L, peri_efficiency *efficiency) {
    efficiency->count = enter_list(L, "efficiency", PERI_MAX_CARD_ROWS);
    for (size_t i = 0; i < efficiency->count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        efficiency->rows[i] = (struct peri_efficiency_row){
            number(L, "eta", INFINITY), number(L, "pt", 0), number(L, "rate", 1)};
    }
    lua_pop(L, 1);
}

static void read_resolution(lua_State *L, peri_resolution *resolution) {
    resolution->count = enter_list(L, "resolution", PERI_MAX_CARD_ROWS);
    for (size_t i = 0; i < resolution->count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        resolution->rows[i] = (struct peri_resolution_row){
            number(L, "eta", INFINITY), number(L, "stochastic", 0), number(L, "noise", 0),
            number(L, "constant", 0), number(L, "slope", 0)};
    }
    lua_pop(L, 1);
}

static void read_calorimeter(lua_State *L, peri_card *card) {
    static const char *const layer_names[PERI_LAYERS] = {"em", "hadronic"};
    enter(L, "calorimeter");
    card->towers.count = enter_list(L, "towers", PERI_MAX_CARD_ROWS);
    for (size_t i = 0; i < card->towers.count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        card->towers.rows[i] = (struct peri_segmentation_row){
            number(L, "eta", 0), number(L, "width", 0), number(L, "sectors", 0)};
    }
    lua_pop(L, 1);
    for (int i = 0; i < PERI_LAYERS; i++, lua_pop(L, 1)) {
        enter(L, layer_names[i]);
        read_resolution(L, &card->layers[i].resolution);
        card->layers[i].threshold = number(L, "threshold", 0);
        card->layers[i].significance = number(L, "significance", 0);
    }
    lua_pop(L, 1);
}

static void read_object(lua_State *L, const char *key, peri_object_card *object) {
    enter(L, key);
    object->min_pt = number(L, "pt", 0);
    read_efficiency(L, &object->efficiency);
    read_resolution(L, &object->resolution);
    enter(L, "isolation");
    object->isolation.from = (peri_signals)peri_choice_field(L, -1, "from", signal_names);
    object->isolation.cone = number(L, "cone", 0);
    object->isolation.pt = number(L, "pt", 0);
    object->isolation.ratio = number(L, "ratio", 0);
    lua_pop(L, 2);
}

peri_jet_definition peri_check_jet_definition(lua_State *L, int index) {
    const lua_Integer exclusive = peri_integer_field(L, index, "exclusive", 0);
    if (exclusive < 0)
        luaL_error(L, "'exclusive' must be a number of jets");
    return (peri_jet_definition){
        (peri_algorithm)peri_choice_field(L, index, "algorithm", peri_algorithm_names),
        peri_number_field(L, index, "r", 0.4), peri_number_field(L, index, "pt", 0),
        (size_t)exclusive};
}

peri_grooming peri_check_grooming(lua_State *L, int index) {
    return (peri_grooming){peri_number_field(L, index, "trim_r", 0.2),
                           peri_number_field(L, index, "trim_fraction", 0.05),
                           peri_number_field(L, index, "z_cut", 0.1),
                           peri_number_field(L, index, "beta", 0)};
}

static void read_jets(lua_State *L, peri_jet_card *jets) {
    snprintf(jets->name, sizeof jets->name, "%s", peri_string_field(L, -1, "name", "jets"));
    jets->definition = peri_check_jet_definition(L, -1);
    jets->from = (peri_signals)peri_choice_field(L, -1, "from", signal_names);
    jets->shift = number(L, "shift", 1);
    jets->overlap = number(L, "overlap", 0);
    enter(L, "scale");
    jets->scale_k = number(L, "k", 0);
    jets->scale_slope = number(L, "slope", 0);
    lua_pop(L, 1);
    enter(L, "core");
    jets->core.cone = number(L, "cone", 0.15);
    jets->core.energy = number(L, "energy", 1);
    lua_pop(L, 1);
    enter(L, "tracks");
    jets->tracks.cone = number(L, "cone", 0.4);
    jets->tracks.pt = number(L, "pt", 2);
    lua_pop(L, 1);
    jets->groomed = enter(L, "grooming");
    jets->grooming = peri_check_grooming(L, -1);
    lua_pop(L, 1);
}

static void read_lists(lua_State *L, peri_card *card) {
    card->n_jets = enter_list(L, "jet_collections", PERI_MAX_JET_COLLECTIONS);
    for (size_t i = 0; i < card->n_jets; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        read_jets(L, &card->jets[i]);
    }
    lua_pop(L, 1);
    card->invisible.count = enter_list(L, "invisible", PERI_MAX_INVISIBLE);
    for (size_t i = 0; i < card->invisible.count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        card->invisible.species[i] = peri_pdg_species((int32_t)lua_tointeger(L, -1));
    }
    lua_pop(L, 1);
}

static peri_cone_isolation read_isolation(lua_State *L) {
    enter(L, "isolation");
    const peri_cone_isolation isolation = {number(L, "cone", 0), number(L, "ratio", 0)};
    lua_pop(L, 1);
    return isolation;
}

static void read_truth_jets(lua_State *L, peri_truth_jet_card *jets) {
    static const char *const invisibles[] = {"nonprompt", "none", "all", NULL};
    snprintf(jets->name, sizeof jets->name, "%s", peri_string_field(L, -1, "name", "jets"));
    jets->definition = peri_check_jet_definition(L, -1);
    jets->content = (peri_jet_content){
        peri_flag_field(L, -1, "leptons", false), peri_flag_field(L, -1, "muons", false),
        (peri_invisibles)peri_choice_field(L, -1, "invisibles", invisibles),
        number(L, "tag_pt", 0)};
}

/* physics/detector.lua has filled in the defaults. */
static void read_truth(lua_State *L, peri_card *card) {
    static const char *const sources[] = {"invisible", "prompt", "visible", NULL};
    static const char *const dressings[] = {"all", "prompt", NULL};
    peri_definitions *definitions = &card->truth.definitions;
    card->particle_level = peri_flag_field(L, -1, "particle_level", false);
    definitions->invisible = card->invisible;
    enter(L, "truth");
    card->truth_digest = strtoull(peri_string_field(L, -1, "digest", "0"), NULL, 16);
    definitions->eta = number(L, "eta", INFINITY);
    enter(L, "leptons");
    definitions->leptons.pt = number(L, "pt", 0);
    definitions->leptons.cone = number(L, "cone", 0);
    definitions->leptons.photon_pt = number(L, "photon_pt", 0);
    definitions->leptons.prompt = peri_flag_field(L, -1, "prompt", false);
    definitions->leptons.from_taus = peri_flag_field(L, -1, "from_taus", false);
    definitions->leptons.prompt_photons = peri_choice_field(L, -1, "photons", dressings);
    definitions->leptons.isolation = read_isolation(L);
    lua_pop(L, 1);
    enter(L, "photons");
    definitions->photons.pt = number(L, "pt", 0);
    definitions->photons.isolation = read_isolation(L);
    lua_pop(L, 1);
    enter(L, "met");
    definitions->met.from = (peri_met_source)peri_choice_field(L, -1, "from", sources);
    definitions->met.eta = number(L, "eta", INFINITY);
    lua_pop(L, 1);
    card->truth.n_jets = enter_list(L, "jet_collections", PERI_MAX_TRUTH_JETS);
    for (size_t i = 0; i < card->truth.n_jets; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        read_truth_jets(L, &card->truth.jets[i]);
    }
    lua_pop(L, 2);
}

void peri_check_card(lua_State *L, int index, peri_card *card) {
    static const char *const smearing_names[] = {"gaussian", "lognormal", NULL};
    luaL_checktype(L, index, LUA_TTABLE);
    lua_pushvalue(L, index);
    card->lognormal = peri_choice_field(L, -1, "smearing", smearing_names);
    enter(L, "field");
    card->field.tesla = number(L, "tesla", 0);
    card->field.radius = number(L, "radius", 0);
    card->field.half_length = number(L, "half_length", 0);
    lua_pop(L, 1);
    enter(L, "extent");
    card->extent.radius = number(L, "radius", 0);
    card->extent.half_length = number(L, "half_length", 0);
    lua_pop(L, 1);
    enter(L, "tracks");
    read_efficiency(L, &card->track_efficiency);
    read_resolution(L, &card->track_resolution);
    lua_pop(L, 1);
    read_calorimeter(L, card);
    read_object(L, "electrons", &card->electrons);
    read_object(L, "muons", &card->muons);
    read_object(L, "photons", &card->photons);
    enter(L, "met");
    card->met_from = (peri_signals)peri_choice_field(L, -1, "from", signal_names);
    card->met_muons = peri_flag_field(L, -1, "muons", true);
    lua_pop(L, 1);
    enter(L, "partons");
    read_resolution(L, &card->parton_resolution);
    card->parton_met_noise = number(L, "met_noise", 0);
    lua_pop(L, 1);
    read_lists(L, card);
    read_truth(L, card);
    lua_pop(L, 1);
}
