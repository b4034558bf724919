/* Reading the JSON that XGBoost's save_model writes. */
#include <stdlib.h>
#include <string.h>

#include "expression/mappings/forest.h"
#include "io/text/number.h"

enum { MAX_OUTPUTS = 1000, MAX_DEPTH = 1000, MAX_NODES = 50000000 };

static const struct {
    const char *name;
    peri_forest_link link;
} objectives[] = {
    {"binary:logistic", PERI_LINK_LOGISTIC},
    {"binary:logitraw", PERI_LINK_NONE},
    {"binary:hinge", PERI_LINK_STEP},
    {"multi:softprob", PERI_LINK_SOFTMAX},
    {"multi:softmax", PERI_LINK_ARGMAX},
    {"reg:squarederror", PERI_LINK_NONE},
    {"reg:linear", PERI_LINK_NONE},
    {"reg:squaredlogerror", PERI_LINK_NONE},
    {"reg:logistic", PERI_LINK_LOGISTIC},
    {"reg:pseudohubererror", PERI_LINK_NONE},
    {"reg:absoluteerror", PERI_LINK_NONE},
    {"reg:quantileerror", PERI_LINK_NONE},
    {"reg:gamma", PERI_LINK_EXPONENTIAL},
    {"reg:tweedie", PERI_LINK_EXPONENTIAL},
    {"count:poisson", PERI_LINK_EXPONENTIAL},
    {"survival:cox", PERI_LINK_EXPONENTIAL},
    {"survival:aft", PERI_LINK_EXPONENTIAL},
    {"rank:pairwise", PERI_LINK_NONE},
    {"rank:ndcg", PERI_LINK_NONE},
    {"rank:map", PERI_LINK_NONE},
};

typedef struct request {
    const peri_json *file;
    const peri_model_choice *choice;
} request;

typedef struct reader {
    peri_builder *builder;
    peri_forest *forest;
    size_t n_outputs, n_nodes;
    size_t first_output; /* that of the first margin */
} reader;

/* A tree's arrays, by its own numbers of nodes. */
typedef struct saved_tree {
    const peri_json *json;
    size_t n_nodes, leaf_size, n_leaves;
    const double *left, *right, *inputs, *conditions, *default_left;
    const double *leaves;
    bool leaves_apart;       /* then `right` says which is a node's */
    peri_tree_split *splits; /* or NULL */
} saved_tree;

/* XGBoost writes its settings as strings. */
static size_t count_in(const reader *r, const peri_json *map, const char *key, size_t otherwise,
                       size_t most) {
    if (!peri_member_find(r->builder, map, key))
        return otherwise;
    const peri_json *text = peri_member_of(r->builder, map, key, PERI_JSON_STRING);
    double count;
    if (peri_scan_real(text->text, &count) != text->text + text->size ||
        !peri_is_index(count, most + 1))
        peri_builder_fail(r->builder, text->line, "'%s' is '%.40s', and no whole number up to %zu",
                          key, text->text, most);
    return (size_t)count;
}

static const double *numbers_in(const reader *r, const peri_json *map, const char *key,
                                size_t count) {
    const peri_json *list = peri_member_of(r->builder, map, key, PERI_JSON_LIST);
    if (list->size != count)
        peri_builder_fail(r->builder, list->line, "'%s' has %u items, and needs %zu", key,
                          list->size, count);
    return peri_numbers_of(r->builder, &r->builder->scratch, list, key);
}

static size_t size_of(const reader *r, const peri_json *map, const char *key) {
    return peri_member_optional_list(r->builder, map, key)->size;
}

static _Noreturn void refuse_node(const reader *r, const saved_tree *tree, size_t node,
                                  const char *cause) {
    peri_builder_fail(r->builder, tree->json->line, "node %zu of a tree %s", node, cause);
}

static void read_categories(const reader *r, saved_tree *tree) {
    const size_t count = size_of(r, tree->json, "categories_nodes");
    if (count == 0)
        return;
    const size_t n_all = size_of(r, tree->json, "categories");
    const double *all = numbers_in(r, tree->json, "categories", n_all);
    const double *nodes = numbers_in(r, tree->json, "categories_nodes", count);
    const double *starts = numbers_in(r, tree->json, "categories_segments", count);
    const double *sizes = numbers_in(r, tree->json, "categories_sizes", count);
    float *kept = peri_builder_keep(r->builder, float, n_all);
    tree->splits = peri_builder_borrow(r->builder, peri_tree_split, tree->n_nodes);
    for (size_t i = 0, at = 0; i < count; i++) {
        bool sound = peri_is_index(nodes[i], tree->n_nodes) && starts[i] == (double)at &&
                     peri_is_index(sizes[i], n_all - at + 1);
        const size_t first = at, size = sound ? (size_t)sizes[i] : 0;
        for (; sound && at < first + size; at++) {
            sound = peri_is_index(all[at], 1 << 24);
            kept[at] = (float)all[at];
        }
        if (!sound)
            peri_builder_fail(r->builder, tree->json->line, "a tree's categories are damaged");
        qsort(kept + first, size, sizeof *kept, peri_category_order);
        tree->splits[(size_t)nodes[i]] = (peri_tree_split){kept + first, size};
    }
}

static saved_tree read_tree(const reader *r, const peri_json *json) {
    const peri_json *settings = peri_member_any(r->builder, json, "tree_param");
    const size_t n = size_of(r, json, "left_children");
    saved_tree tree = {json, n, count_in(r, settings, "size_leaf_vector", 1, MAX_OUTPUTS), n,
                       .left = numbers_in(r, json, "left_children", n ? n : 1)};
    tree.right = numbers_in(r, json, "right_children", n);
    tree.inputs = numbers_in(r, json, "split_indices", n);
    tree.leaves = tree.conditions = numbers_in(r, json, "split_conditions", n);
    tree.default_left = numbers_in(r, json, "default_left", n);
    if (tree.leaf_size <= 1) {
        tree.leaf_size = 1;
    } else if (tree.leaf_size == r->n_outputs) {
        tree.leaves_apart = peri_member_find(r->builder, json, "leaf_weights");
        const char *key = tree.leaves_apart ? "leaf_weights" : "base_weights";
        tree.n_leaves = size_of(r, json, key) / tree.leaf_size;
        tree.leaves = numbers_in(r, json, key, tree.n_leaves * tree.leaf_size);
    } else {
        refuse_node(r, &tree, 0, "has leaves with more or fewer values than the model gives");
    }
    read_categories(r, &tree);
    const double *kinds =
        size_of(r, json, "split_type") ? numbers_in(r, json, "split_type", n) : NULL;
    for (size_t i = 0; i < n; i++)
        if (tree.left[i] != -1 && (kinds && kinds[i]) != (tree.splits && tree.splits[i].categories))
            refuse_node(r, &tree, i, "has a type of split that does not go with its categories");
    return tree;
}

static float leaf_of(const reader *r, const saved_tree *tree, size_t node, size_t value) {
    const double leaf = tree->leaves_apart ? tree->right[node] : (double)node;
    if (!peri_is_index(leaf, tree->n_leaves))
        refuse_node(r, tree, node, "is a leaf without values");
    return (float)tree->leaves[(size_t)leaf * tree->leaf_size + value];
}

/* Lays a tree out level by level, with the two children of a node side by side. */
static void add_tree(reader *r, const saved_tree *saved, size_t output, float weight) {
    const size_t n = saved->n_nodes;
    if ((r->n_nodes += n) > MAX_NODES)
        peri_builder_fail(r->builder, 0, "it has over %d nodes", MAX_NODES);
    peri_tree_node *nodes = peri_builder_keep(r->builder, peri_tree_node, n);
    peri_tree_split *splits =
        saved->splits ? peri_builder_keep(r->builder, peri_tree_split, n) : NULL;
    size_t *order = peri_builder_borrow(r->builder, size_t, n), count = 1, depth = 0;
    for (size_t at = 0, level_end = 1; at < count; at++) {
        if (at == level_end) {
            depth++;
            level_end = count;
        }
        const size_t from = order[at];
        if (saved->left[from] == -1) {
            const float leaf = leaf_of(r, saved, from, saved->leaf_size > 1 ? output : 0);
            nodes[at] = (peri_tree_node){NAN, 0, (uint32_t)at, leaf * weight};
            continue;
        }
        if (!peri_is_index(saved->left[from], n) || !peri_is_index(saved->right[from], n) ||
            count + 2 > n)
            refuse_node(r, saved, from, "has a child that is not there, or is its own ancestor");
        if (depth == MAX_DEPTH)
            refuse_node(r, saved, from, "lies over 1000 deep");
        if (!peri_is_index(saved->inputs[from], r->forest->mapping.n_inputs))
            refuse_node(r, saved, from, "splits on an input that the model does not have");
        if (splits)
            splits[at] = saved->splits[from];
        if (isnan(saved->conditions[from]) && !(splits && splits[at].categories))
            refuse_node(r, saved, from, "splits at NaN");
        const uint32_t column = 2 * (uint32_t)saved->inputs[from] + !saved->default_left[from];
        nodes[at] = (peri_tree_node){(float)saved->conditions[from], column * PERI_FOREST_BLOCK,
                                     (uint32_t)count, 0};
        order[count++] = (size_t)saved->left[from];
        order[count++] = (size_t)saved->right[from];
    }
    r->forest->trees[r->forest->n_trees++] =
        (peri_tree){nodes, splits, depth, output - r->first_output};
}

/* After early stopping, XGBoost's scikit-learn classes predict with the best round, and a Booster
 * with them all. */
static size_t rounds_to_use(const reader *r, const peri_json *learner, size_t wanted, size_t all) {
    if (wanted > all)
        peri_builder_fail(r->builder, 0, "rounds is %zu, but the model has %zu", wanted, all);
    const peri_json *attributes = peri_member_find(r->builder, learner, "attributes");
    if (wanted || !attributes)
        return wanted ? wanted : all;
    const size_t best = count_in(r, attributes, "best_iteration", all, INT32_MAX) + 1;
    if (best >= all)
        return all;
    if (peri_member_find(r->builder, attributes, "scikit_learn"))
        return best;
    peri_builder_doubt(r->builder,
                       peri_builder_print(r->builder,
                                          "training was at its best after %zu rounds, and all %zu "
                                          "are used, as by Booster.predict; choose with "
                                          "{ rounds = %zu } or { rounds = %zu }",
                                          best, all, best, all));
    return all;
}

static size_t trees_to_use(const reader *r, const peri_json *learner, const peri_json *model,
                           size_t wanted_rounds) {
    const size_t n_trees = size_of(r, model, "trees");
    const size_t n_ends = size_of(r, model, "iteration_indptr");
    if (n_ends) {
        const double *ends = numbers_in(r, model, "iteration_indptr", n_ends);
        const double end = ends[rounds_to_use(r, learner, wanted_rounds, n_ends - 1)];
        if (!peri_is_index(end, n_trees + 1) || ends[n_ends - 1] != (double)n_trees)
            peri_builder_fail(r->builder, model->line, "'iteration_indptr' does not fit the trees");
        return (size_t)end;
    }
    const peri_json *settings = peri_member_any(r->builder, model, "gbtree_model_param");
    const size_t parallel = count_in(r, settings, "num_parallel_tree", 1, INT32_MAX);
    const size_t per_round = r->n_outputs * (parallel ? parallel : 1), all = n_trees / per_round;
    const size_t rounds = rounds_to_use(r, learner, wanted_rounds, all);
    return rounds == all ? n_trees : rounds * per_round;
}

/* A model that was trained on a data frame knows each category by its place in a list. */
static void check_categories_are_codes(const reader *r, const peri_json *model) {
    const peri_json *categories = peri_member_find(r->builder, model, "cats");
    if (!categories)
        return;
    PERI_JSON_EACH(input, peri_member_optional_list(r->builder, categories, "enc")) {
        const size_t count = size_of(r, input, "values");
        const double *values = numbers_in(r, input, "values", count);
        for (size_t i = 0; i < count; i++)
            if (values[i] != (double)i || peri_member_find(r->builder, input, "offsets"))
                peri_builder_fail(
                    r->builder, 0,
                    "its categories are a data frame's labels, which Perigee does not "
                    "translate; train on the codes 0, 1, 2 and so on");
    }
}

static void read_trees(reader *r, const peri_json *learner, size_t wanted_rounds) {
    peri_builder *builder = r->builder;
    const peri_json *booster = peri_member_any(builder, learner, "gradient_booster");
    const bool is_dart = peri_one_of(builder, peri_member_any(builder, booster, "name"), "booster",
                                     (const char *const[]){"gbtree", "dart", NULL});
    const peri_json *inner = is_dart ? peri_member_find(builder, booster, "gbtree") : NULL;
    const peri_json *model = peri_member_any(builder, inner ? inner : booster, "model");
    check_categories_are_codes(r, model);
    const peri_json *trees = peri_member_of(builder, model, "trees", PERI_JSON_LIST);
    const double *outputs = numbers_in(r, model, "tree_info", trees->size);
    const peri_json *weighted = size_of(r, model, "weight_drop") ? model : booster;
    const size_t n_weights = is_dart ? trees->size : size_of(r, weighted, "weight_drop");
    const double *weights = n_weights ? numbers_in(r, weighted, "weight_drop", n_weights) : NULL;
    const size_t count = trees_to_use(r, learner, model, wanted_rounds);
    const size_t n_margins = r->forest->n_margins, end = r->first_output + n_margins;
    const size_t room = count * n_margins < MAX_NODES ? count * n_margins : MAX_NODES;
    r->forest->trees = peri_builder_keep(builder, peri_tree, room);
    const peri_json *json = trees + 1;
    for (size_t i = 0; i < count; i++, json = peri_json_next(json)) {
        const peri_arena_mark mark = builder->scratch.top;
        if (!peri_is_index(outputs[i], r->n_outputs))
            peri_builder_fail(builder, json->line, "tree %zu adds to no output of the model", i);
        const saved_tree tree = read_tree(r, json);
        for (size_t output = r->first_output; output < end; output++)
            if (tree.leaf_size > 1 || (double)output == outputs[i])
                add_tree(r, &tree, output, i < n_weights ? (float)weights[i] : 1);
        builder->scratch.top = mark;
    }
}

static float margin_of(peri_forest_link link, float prediction) {
    if (link == PERI_LINK_LOGISTIC && prediction >= 0 && prediction <= 1)
        prediction = fminf(fmaxf(prediction, 1e-6F), 1 - 1e-6F);
    return link == PERI_LINK_LOGISTIC      ? -logf(1 / prediction - 1)
           : link == PERI_LINK_EXPONENTIAL ? logf(prediction)
                                           : prediction;
}

/* "5E-1" for all outputs, or since XGBoost 3.1 "[5E-1,2E0]". */
static void read_intercepts(const reader *r, const peri_json *settings) {
    const peri_json *given = peri_member_of(r->builder, settings, "base_score", PERI_JSON_STRING);
    double *scores = peri_builder_borrow(r->builder, double, r->n_outputs);
    const bool is_list = *given->text == '[';
    const char *at = peri_scan_real(given->text + is_list, scores);
    size_t count = 1;
    while (at && is_list && *at == ',' && count < r->n_outputs)
        at = peri_scan_real(at + 1 + (at[1] == ' '), &scores[count++]);
    bool sound = at && strcmp(at, is_list ? "]" : "") == 0 && (count == 1 || count == r->n_outputs);
    peri_forest *forest = r->forest;
    forest->intercepts = peri_builder_keep(r->builder, float, forest->n_margins);
    for (size_t i = 0; sound && i < forest->n_margins; i++) {
        const double score = scores[count == 1 ? 0 : r->first_output + i];
        sound = isfinite(forest->intercepts[i] = margin_of(forest->link, (float)score));
    }
    if (!sound)
        peri_builder_fail(r->builder, given->line,
                          "the base_score '%.100s' does not suit the model", given->text);
}

static peri_forest_link read_link(const reader *r, const peri_json *learner) {
    const char *names[PERI_COUNT(objectives) + 1] = {0};
    for (size_t i = 0; i < PERI_COUNT(objectives); i++)
        names[i] = objectives[i].name;
    const peri_json *name =
        peri_member_any(r->builder, peri_member_any(r->builder, learner, "objective"), "name");
    const peri_forest_link link =
        objectives[peri_one_of(r->builder, name, "objective", names)].link;
    if (r->n_outputs > 1 && strcmp(name->text, "reg:quantileerror") == 0)
        peri_builder_fail(
            r->builder, 0,
            "it has several quantiles, which some versions of XGBoost sort and others "
            "do not; train a model for each");
    return link;
}

static void read_inputs(const reader *r, const peri_json *learner, size_t count) {
    const peri_json *names = peri_member_optional_list(r->builder, learner, "feature_names");
    if (count == 0 || (names->size && names->size != count))
        peri_builder_fail(r->builder, 0, "it has %zu features, and names for %u", count,
                          names->size);
    peri_mapping_input *inputs = peri_builder_inputs(r->builder, count);
    for (size_t i = 0; i < names->size; i++)
        inputs[i].name = peri_builder_print(
            r->builder, "%s",
            peri_expect(r->builder, &names[1 + i], PERI_JSON_STRING, "feature_names")->text);
}

static void fill(peri_builder *builder, const void *wanted) {
    const request *asked = wanted;
    if (asked->file->type != PERI_JSON_MAP || !peri_member_find(builder, asked->file, "learner"))
        peri_builder_fail(builder, 0,
                          "it is JSON, but no XGBoost model, which save_model writes (and not "
                          "dump_model)");
    if (asked->choice->output)
        peri_builder_fail(builder, 0, "an XGBoost model has no named outputs; choose with 'index'");
    const peri_json *learner = peri_member_any(builder, asked->file, "learner");
    const peri_json *settings = peri_member_any(builder, learner, "learner_model_param");
    peri_forest *forest = (peri_forest *)builder->mapping;
    reader r = {builder, .forest = forest};
    const size_t n_classes = count_in(&r, settings, "num_class", 0, MAX_OUTPUTS);
    const size_t n_targets = count_in(&r, settings, "num_target", 1, MAX_OUTPUTS);
    r.n_outputs = n_classes > 1 ? n_classes : n_targets > 1 ? n_targets : 1;
    read_inputs(&r, learner, count_in(&r, settings, "num_feature", 0, INT32_MAX));
    forest->mapping.apply = peri_forest_apply;
    forest->link = read_link(&r, learner);
    const size_t index = peri_builder_index(builder, asked->choice,
                                            forest->link == PERI_LINK_ARGMAX ? 1 : r.n_outputs);
    const bool needs_all = forest->link >= PERI_LINK_SOFTMAX;
    forest->n_margins = needs_all ? r.n_outputs : 1;
    r.first_output = needs_all ? 0 : index;
    forest->wanted = index - r.first_output;
    read_intercepts(&r, settings);
    read_trees(&r, learner, asked->choice->rounds);
}

peri_mapping *peri_xgboost_read(const peri_json *file, const char *path,
                                const peri_model_choice *choice, peri_error *error) {
    return peri_mapping_build(sizeof(peri_forest), path, fill, &(request){file, choice}, error);
}
