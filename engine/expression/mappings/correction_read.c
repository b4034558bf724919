/* Reading a correction from its JSON. */
#include <stdlib.h>
#include <string.h>

#include "expression/mappings/correction.h"

enum { MAX_PARTS = 100 };

/* The kinds of input that a node can take. */
enum {
    REALS = 1 << PERI_INPUT_REAL,
    NUMBERS = REALS | 1 << PERI_INPUT_WHOLE,
    KEYS = 1 << PERI_INPUT_WHOLE | 1 << PERI_INPUT_STRING,
};

static const char *const kind_names[] = {"real", "int", "string", NULL};
static const char *const list_names[] = {"corrections", "compound_corrections"};

typedef struct reader {
    peri_builder *builder;
    const peri_mapping_input *inputs; /* the names that a node may use */
    size_t n_inputs;
    const peri_formula *generic;
    size_t n_generic;
} reader;

typedef struct request {
    const peri_json *file;
    const char *name;
    const char **names;
    size_t *count;
} request;

static size_t find_input(const reader *r, const peri_json *name, int kinds) {
    peri_expect(r->builder, name, PERI_JSON_STRING, "input");
    for (size_t i = 0; i < r->n_inputs; i++) {
        if (strcmp(r->inputs[i].name, name->text) != 0)
            continue;
        if (!(kinds & 1 << r->inputs[i].kind))
            peri_builder_fail(r->builder, name->line,
                              "the input '%s' is of type %s, which does not suit this use of it",
                              name->text, kind_names[r->inputs[i].kind]);
        return i;
    }
    peri_builder_fail(r->builder, name->line, "'%s' is not among the inputs", name->text);
}

/* The list holds names, or with a `key` objects that have them there. */
static size_t *find_inputs(const reader *r, const peri_json *list, const char *key, int kinds) {
    size_t *places = peri_builder_keep(r->builder, size_t, list->size), count = 0;
    PERI_JSON_EACH(item, list) {
        places[count++] = find_input(r, key ? peri_member_any(r->builder, item, key) : item, kinds);
    }
    return places;
}

static const peri_json *list_in(const reader *r, const peri_json *map, const char *key) {
    return peri_member_of(r->builder, map, key, PERI_JSON_LIST);
}

static peri_formula read_formula(const reader *r, const peri_json *given) {
    peri_one_of(r->builder, peri_member_any(r->builder, given, "parser"), "parser",
                (const char *const[]){"TFormula", NULL});
    const peri_json *variables = list_in(r, given, "variables");
    return peri_formula_parse(r->builder,
                              peri_member_of(r->builder, given, "expression", PERI_JSON_STRING),
                              find_inputs(r, variables, NULL, REALS), variables->size);
}

static void bind_formula(const reader *r, const peri_json *given, peri_formula formula,
                         peri_content_node *node) {
    const peri_json *parameters = peri_member_optional_list(r->builder, given, "parameters");
    if (parameters->size < formula.n_parameters)
        peri_builder_fail(r->builder, given->line, "the formula needs %zu parameters, and has %u",
                          formula.n_parameters, parameters->size);
    node->formula = formula;
    node->parameters =
        peri_numbers_of(r->builder, &r->builder->mapping->memory, parameters, "parameters");
}

static peri_content read_content(const reader *r, const peri_json *given);

static const peri_content *read_otherwise(const reader *r, const peri_json *given) {
    peri_content *content = peri_builder_keep(r->builder, peri_content, 1);
    *content = read_content(r, given);
    return content;
}

static double read_edge(const reader *r, const peri_json *edge) {
    static const char *const infinities[] = {"-inf", "inf", "+inf", NULL};
    if (edge->type == PERI_JSON_STRING)
        return peri_one_of(r->builder, edge, "edge", infinities) ? INFINITY : -INFINITY;
    return peri_json_number(peri_expect(r->builder, edge, PERI_JSON_NUMBER, "edge"));
}

static peri_content_axis read_axis(const reader *r, const peri_json *input,
                                   const peri_json *given) {
    peri_content_axis axis = {.input = find_input(r, input, NUMBERS)};
    if (given->type == PERI_JSON_MAP) {
        const double n = peri_member_number(r->builder, given, "n");
        axis.low = peri_member_number(r->builder, given, "low");
        axis.high = peri_member_number(r->builder, given, "high");
        if (!peri_is_index(n - 1, INT32_MAX) || !(axis.low < axis.high) ||
            !isfinite(axis.high - axis.low))
            peri_builder_fail(r->builder, given->line,
                              "even bins need a whole n above 0, and a finite low below high");
        axis.n_bins = (size_t)n;
        return axis;
    }
    if (peri_expect(r->builder, given, PERI_JSON_LIST, "edges")->size < 2)
        peri_builder_fail(r->builder, given->line, "a binning needs at least two edges");
    double *edges = peri_builder_keep(r->builder, double, given->size);
    for (size_t i = 0; i < given->size; i++) {
        edges[i] = read_edge(r, &given[1 + i]);
        if (i > 0 && !(edges[i - 1] < edges[i]))
            peri_builder_fail(r->builder, given[1 + i].line, "the edges of '%s' do not rise",
                              input->text);
    }
    return (peri_content_axis){axis.input, given->size - 1, edges[0], edges[given->size - 1],
                               edges};
}

/* The `count` inputs follow one another, and so do their edges. */
static void read_bins(const reader *r, const peri_json *given, const peri_json *input,
                      const peri_json *edges, size_t count, peri_content_node *node) {
    peri_content_axis *axes = peri_builder_keep(r->builder, peri_content_axis, count);
    double n_bins = 1;
    for (size_t i = 0; i < count; i++, input++, edges = peri_json_next(edges)) {
        axes[i] = read_axis(r, input, edges);
        n_bins *= (double)axes[i].n_bins;
    }
    const peri_json *content = list_in(r, given, "content");
    if (n_bins != content->size)
        peri_builder_fail(r->builder, content->line, "there are %.0f bins, and content for %u",
                          n_bins, content->size);
    peri_content *bins = peri_builder_keep(r->builder, peri_content, content->size);
    *node = (peri_content_node){
        PERI_CONTENT_BINNING,     count, .axes = axes, .bins = bins, .n_bins = content->size,
        .flow = PERI_FLOW_CONTENT};
    PERI_JSON_EACH(bin, content) {
        *bins++ = read_content(r, bin);
    }
    const peri_json *flow = peri_member_any(r->builder, given, "flow");
    if (flow->type == PERI_JSON_STRING)
        node->flow = (peri_flow_rule)peri_one_of(
            r->builder, flow, "flow", (const char *const[]){"clamp", "wrap", "error", NULL});
    else
        node->otherwise = read_otherwise(r, flow);
}

static void read_binning(const reader *r, const peri_json *given, peri_content_node *node) {
    read_bins(r, given, peri_member_any(r->builder, given, "input"),
              peri_member_any(r->builder, given, "edges"), 1, node);
}

static void read_multibinning(const reader *r, const peri_json *given, peri_content_node *node) {
    const peri_json *inputs = list_in(r, given, "inputs"), *edges = list_in(r, given, "edges");
    if (inputs->size != edges->size || !inputs->size)
        peri_builder_fail(r->builder, given->line, "there are %u inputs, and edges for %u",
                          inputs->size, edges->size);
    read_bins(r, given, inputs + 1, edges + 1, inputs->size, node);
}

static void read_category(const reader *r, const peri_json *given, peri_content_node *node) {
    const peri_json *items = list_in(r, given, "content");
    const peri_json *otherwise = peri_member_find(r->builder, given, "default");
    peri_content_key *keys = peri_builder_keep(r->builder, peri_content_key, items->size);
    *node = (peri_content_node){
        PERI_CONTENT_CATEGORY, .keys = keys,
        .input = find_input(r, peri_member_any(r->builder, given, "input"), KEYS),
        .otherwise = otherwise ? read_otherwise(r, otherwise) : NULL};
    const peri_mapping_input *input = &r->inputs[node->input];
    PERI_JSON_EACH(item, items) {
        peri_content_key *key = &keys[node->count++];
        if (input->kind == PERI_INPUT_STRING)
            key->text =
                peri_builder_print(r->builder, "%s", peri_member_text(r->builder, item, "key"));
        else
            key->number = peri_member_number(r->builder, item, "key");
        if (!peri_input_admits(PERI_INPUT_WHOLE, key->number))
            peri_builder_fail(r->builder, item->line, "a key of '%s' is no integer below 2^53",
                              input->name);
        key->content = read_content(r, peri_member_any(r->builder, item, "value"));
    }
    qsort(keys, node->count, sizeof *keys, peri_content_key_order);
    for (size_t i = 1; i < node->count; i++)
        if (peri_content_key_order(&keys[i - 1], &keys[i]) == 0)
            peri_builder_fail(r->builder, items->line, "a key of '%s' is given twice", input->name);
}

static void read_own_formula(const reader *r, const peri_json *given, peri_content_node *node) {
    node->kind = PERI_CONTENT_FORMULA;
    bind_formula(r, given, read_formula(r, given), node);
}

static void read_reference(const reader *r, const peri_json *given, peri_content_node *node) {
    const double index = peri_member_number(r->builder, given, "index");
    if (!peri_is_index(index, r->n_generic))
        peri_builder_fail(r->builder, given->line,
                          "the index %g is that of none of the %zu generic formulas", index,
                          r->n_generic);
    node->kind = PERI_CONTENT_FORMULA;
    bind_formula(r, given, r->generic[(size_t)index], node);
}

static void read_transform(const reader *r, const peri_json *given, peri_content_node *node) {
    node->kind = PERI_CONTENT_TRANSFORM;
    node->input = find_input(r, peri_member_any(r->builder, given, "input"), NUMBERS);
    node->rule = read_content(r, peri_member_any(r->builder, given, "rule"));
    node->transformed = read_content(r, peri_member_any(r->builder, given, "content"));
}

static void read_random(const reader *r, const peri_json *given, peri_content_node *node) {
    static const char *const names[] = {"stdflat", "stdnormal", "normal", NULL};
    const peri_json *inputs = list_in(r, given, "inputs");
    if (inputs->size < 1 || inputs->size > PERI_MAX_CORRECTION_INPUTS)
        peri_builder_fail(r->builder, inputs->line, "a hashprng takes from 1 to %d inputs",
                          PERI_MAX_CORRECTION_INPUTS);
    node->kind = PERI_CONTENT_RANDOM;
    node->count = inputs->size;
    node->inputs = find_inputs(r, inputs, NULL, NUMBERS);
    node->draw = (peri_draw_rule)peri_one_of(
        r->builder, peri_member_any(r->builder, given, "distribution"), "distribution", names);
}

static void read_network(const reader *r, const peri_json *given, peri_content_node *node) {
    const peri_json *description = peri_member_any(r->builder, given, "opaque");
    node->kind = PERI_CONTENT_NETWORK;
    node->network = peri_network_read(r->builder, description);
    const peri_json *inputs = list_in(r, description, "inputs");
    node->count = inputs->size;
    node->inputs = find_inputs(r, inputs, "name", NUMBERS);
    const peri_json *names = list_in(r, description, "outputs");
    peri_mapping_input *outputs = peri_builder_borrow(r->builder, peri_mapping_input, names->size);
    for (size_t i = 0; i < names->size; i++)
        outputs[i].name = peri_expect(r->builder, &names[1 + i], PERI_JSON_STRING, "output")->text;
    const reader of_outputs = {r->builder, outputs, .n_inputs = names->size};
    const peri_json *finalizer = peri_member_any(r->builder, given, "finalizer");
    bind_formula(r, finalizer, read_formula(&of_outputs, finalizer), node);
}

static peri_content read_content(const reader *r, const peri_json *given) {
    static const char *const names[] = {"binning",  "multibinning", "category",
                                        "formula",  "formularef",   "transform",
                                        "hashprng", "lwtnn",        NULL};
    static void (*const readers[])(const reader *, const peri_json *, peri_content_node *) = {
        read_binning,   read_multibinning, read_category, read_own_formula,
        read_reference, read_transform,    read_random,   read_network};
    if (given->type == PERI_JSON_NUMBER)
        return (peri_content){.number = peri_json_number(given)};
    peri_content_node *node = peri_builder_keep(r->builder, peri_content_node, 1);
    const peri_json *type = peri_member_any(r->builder, given, "nodetype");
    readers[peri_one_of(r->builder, type, "nodetype", names)](r, given, node);
    return (peri_content){.node = node};
}

static peri_input_kind kind_of(peri_builder *builder, const peri_json *variable) {
    return (peri_input_kind)peri_one_of(builder, peri_member_any(builder, variable, "type"), "type",
                                        kind_names);
}

static peri_content read_part(reader r, const peri_json *given) {
    if (kind_of(r.builder, peri_member_any(r.builder, given, "output")) != PERI_INPUT_REAL)
        peri_builder_fail(r.builder, given->line, "a correction's output must be real");
    PERI_JSON_EACH(input, list_in(&r, given, "inputs")) {
        find_input(&r, peri_member_any(r.builder, input, "name"), 1 << kind_of(r.builder, input));
    }
    const peri_json *formulas = peri_member_optional_list(r.builder, given, "generic_formulas");
    peri_formula *generic = peri_builder_borrow(r.builder, peri_formula, formulas->size);
    PERI_JSON_EACH(formula, formulas) {
        generic[r.n_generic++] = read_formula(&r, formula);
    }
    r.generic = generic;
    return read_content(&r, peri_member_any(r.builder, given, "data"));
}

/* NULL if the list has none of that name. */
static const peri_json *find_named(peri_builder *builder, const peri_json *file, bool is_compound,
                                   const char *name) {
    const peri_json *found = NULL;
    PERI_JSON_EACH(given, peri_member_optional_list(builder, file, list_names[is_compound])) {
        if (strcmp(peri_member_text(builder, given, "name"), name) != 0)
            continue;
        if (found)
            peri_builder_fail(builder, given->line, "two corrections are named '%s'", name);
        found = given;
    }
    return found;
}

static void read_compound(const reader *r, const peri_json *file, const peri_json *given) {
    static const char *const input_ops[] = {"+", "*", "/", NULL};
    static const char *const output_ops[] = {"+", "*", "/", "last", NULL};
    peri_builder *builder = r->builder;
    peri_correction *correction = (peri_correction *)builder->mapping;
    correction->input_op = *input_ops[peri_one_of(
        builder, peri_member_any(builder, given, "input_op"), "input_op", input_ops)];
    correction->output_op = *output_ops[peri_one_of(
        builder, peri_member_any(builder, given, "output_op"), "output_op", output_ops)];
    const peri_json *updated = list_in(r, given, "inputs_update");
    correction->n_updated = updated->size;
    correction->updated = find_inputs(r, updated, NULL, REALS);
    const peri_json *stack = list_in(r, given, "stack");
    if (stack->size < 1 || stack->size > MAX_PARTS)
        peri_builder_fail(builder, stack->line, "a stack has from 1 to %d corrections", MAX_PARTS);
    correction->parts = peri_builder_keep(builder, peri_content, stack->size);
    PERI_JSON_EACH(name, stack) {
        const peri_json *part = find_named(
            builder, file, false, peri_expect(builder, name, PERI_JSON_STRING, "stack")->text);
        if (!part)
            peri_builder_fail(builder, name->line, "the stack names '%s', which the file lacks",
                              name->text);
        correction->parts[correction->n_parts++] = read_part(*r, part);
    }
}

static reader read_inputs(peri_builder *builder, const peri_json *given) {
    const peri_json *list = peri_member_of(builder, given, "inputs", PERI_JSON_LIST);
    if (list->size > PERI_MAX_CORRECTION_INPUTS)
        peri_builder_fail(builder, list->line, "a correction has at most %d inputs",
                          PERI_MAX_CORRECTION_INPUTS);
    peri_mapping_input *inputs = peri_builder_inputs(builder, list->size);
    reader r = {builder, .inputs = inputs};
    PERI_JSON_EACH(input, list) {
        const char *name = peri_member_text(builder, input, "name");
        for (size_t i = 0; i < r.n_inputs; i++)
            if (strcmp(inputs[i].name, name) == 0)
                peri_builder_fail(builder, input->line, "two inputs are named '%s'", name);
        inputs[r.n_inputs++] =
            (peri_mapping_input){peri_builder_print(builder, "%s", name), kind_of(builder, input)};
    }
    return r;
}

static void check_version(peri_builder *builder, const peri_json *file) {
    if (file->type != PERI_JSON_MAP || !peri_member_find(builder, file, "schema_version"))
        peri_builder_fail(builder, 0, "it is no file of corrections: it has no 'schema_version'");
    const double version = peri_member_number(builder, file, "schema_version");
    if (version != 2)
        peri_builder_fail(builder, 0, "its schema_version is %g, and Perigee reads 2", version);
}

static void fill(peri_builder *builder, const void *wanted) {
    const request *asked = wanted;
    check_version(builder, asked->file);
    const peri_json *plain = find_named(builder, asked->file, false, asked->name);
    const peri_json *compound = find_named(builder, asked->file, true, asked->name);
    if (!plain == !compound)
        peri_builder_fail(builder, 0, "'%s' names %s", asked->name,
                          plain ? "both a correction and a compound one" : "no correction");
    peri_correction *correction = (peri_correction *)builder->mapping;
    correction->mapping.title =
        peri_builder_print(builder, "'%s' of %s", asked->name, builder->path);
    correction->mapping.apply = peri_correction_apply;
    correction->mapping.vet = peri_correction_vet;
    const reader r = read_inputs(builder, plain ? plain : compound);
    if (compound) {
        read_compound(&r, asked->file, compound);
        return;
    }
    correction->parts = peri_builder_keep(builder, peri_content, 1);
    correction->parts[correction->n_parts++] = read_part(r, plain);
}

peri_mapping *peri_correction_read(const peri_json *file, const char *path, const char *name,
                                   peri_error *error) {
    return peri_mapping_build(sizeof(peri_correction), path, fill, &(request){file, .name = name},
                              error);
}

static void list(peri_builder *builder, const void *wanted) {
    const request *asked = wanted;
    check_version(builder, asked->file);
    for (size_t i = 0; i < PERI_COUNT(list_names); i++)
        PERI_JSON_EACH(given, peri_member_optional_list(builder, asked->file, list_names[i])) {
            const char *name = peri_member_text(builder, given, "name");
            if (asked->names)
                asked->names[*asked->count] = name;
            ++*asked->count;
        }
}

bool peri_correction_names(const peri_json *file, const char *path, const char **names,
                           size_t *count, peri_error *error) {
    *count = 0;
    peri_mapping *blank =
        peri_mapping_build(sizeof *blank, path, list, &(request){file, NULL, names, count}, error);
    const bool listed = blank;
    peri_mapping_release(blank);
    return listed;
}
