/* ONNX models as mappings, run by ONNX Runtime.
 *
 * The runtime picks its kernels by the shape of a batch, and they round differently. So a model
 * always gets the same number of rows, padded if need be, and a row's result does not depend on how
 * many came with it. */
#include "plugins/onnx.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/random.h"
#include "expression/mappings/builder.h"
#include "plugins/onnx_runtime.h"

enum { BATCH = 32, MAX_BATCH = 4096, MAX_RANK = 8, MAX_VALUES = 1000000, ALIGNMENT = 64 };

static ort_runtime ort;

typedef struct tensor {
    const char *name;
    int kind, element;
    size_t rank, width; /* the numbers of one row */
    int64_t shape[MAX_RANK];
    bool has_rows; /* as its first dimension */
} tensor;

typedef struct model {
    peri_mapping mapping;
    ort_session *session;
    size_t n_tensors;
    tensor *tensors, output;
    const char **names;
    size_t batch, n_values, index;
} model;

typedef struct request {
    const char *runtime;
    const peri_model_choice *choice;
} request;

static bool succeeds(ort_status *status, peri_error *why) {
    if (status) {
        peri_error_set(why, "ONNX Runtime says: %s", ort.message(status));
        why->message[strcspn(why->message, "\n")] = '\0';
        ort.free_status(status);
    }
    return !status;
}

/* Running a model. */

static size_t size_of(int element) {
    return element == ORT_BOOL                             ? 1
           : element == ORT_FLOAT || element == ORT_INT32  ? 4
           : element == ORT_DOUBLE || element == ORT_INT64 ? 8
                                                           : 0;
}

static bool store(int element, void *data, size_t at, double value) {
    switch (element) {
    case ORT_FLOAT: ((float *)data)[at] = (float)value; return true;
    case ORT_DOUBLE: ((double *)data)[at] = value; return true;
    case ORT_INT64: ((int64_t *)data)[at] = (int64_t)value; return true;
    case ORT_INT32: return ((int32_t *)data)[at] = (int32_t)(int64_t)value, fabs(value) < 0x1p31;
    default: return ((bool *)data)[at] = value != 0, value == 0 || value == 1;
    }
}

static double fetch(int element, const void *data, size_t at) {
    switch (element) {
    case ORT_FLOAT: return ((const float *)data)[at];
    case ORT_DOUBLE: return ((const double *)data)[at];
    case ORT_INT64: return (double)((const int64_t *)data)[at];
    case ORT_INT32: return ((const int32_t *)data)[at];
    default: return ((const uint8_t *)data)[at];
    }
}

/* Some rows of an application, up to a batch. */
typedef struct run {
    const model *model;
    const peri_application *application;
    size_t first, count;
    size_t n_values; /* for each row, as the model gave them */
    peri_error *why;
} run;

static bool wrap(const run *r, const tensor *input, const peri_operand *operands,
                 ort_value **into) {
    const size_t batch = r->model->batch, size = batch * input->width * size_of(input->element);
    char *data = peri_arena_take(r->application->scratch, size + ALIGNMENT);
    if (!data)
        return peri_out_of_memory(r->why);
    data += -(uintptr_t)data % ALIGNMENT;
    for (size_t row = 0; row < batch; row++)
        for (size_t k = 0; k < input->width; k++) {
            const double value = operands[k].numbers[r->first + (row < r->count ? row : 0)];
            if (!store(input->element, data, row * input->width + k, value))
                return peri_fail(r->why, "%.0f does not fit the type of '%s'", value, input->name);
        }
    int64_t shape[MAX_RANK];
    memcpy(shape, input->shape, sizeof shape);
    if (input->has_rows)
        shape[0] = (int64_t)batch;
    return succeeds(
        ort.wrap_tensor(ort.memory, data, size, shape, input->rank, input->element, into), r->why);
}

/* From a tensor of `n_rows` rows, of which the first `count` are wanted. */
static bool take_rows(run *r, ort_value *value, size_t n_rows, size_t count, double *results) {
    ort_shape *shape = NULL;
    int element;
    size_t size;
    void *data;
    const bool is_tensor = succeeds(ort.shape_of_value(value, &shape), r->why) &&
                           succeeds(ort.element_type(shape, &element), r->why) &&
                           succeeds(ort.count_elements(shape, &size), r->why) &&
                           succeeds(ort.tensor_data(value, &data), r->why);
    if (shape)
        ort.free_shape(shape);
    if (!is_tensor)
        return false;
    r->n_values = size / n_rows;
    if (!size_of(element) || size % n_rows || r->n_values <= r->model->index)
        return peri_fail(r->why, "its output '%s' has no number %zu for each row",
                         r->model->output.name, r->model->index + 1);
    for (size_t row = 0; row < count; row++)
        results[row] = fetch(element, data, row * r->n_values + r->model->index);
    return true;
}

/* scikit-learn's probabilities come as a map from class to number for each row. */
static bool take_maps(run *r, const ort_value *maps, double *results) {
    size_t count;
    bool sound =
        succeeds(ort.count_items(maps, &count), r->why) &&
        (count == r->model->batch ||
         peri_fail(r->why, "its output '%s' is no map for each row", r->model->output.name));
    for (size_t row = 0; sound && row < r->count; row++) {
        ort_value *map = NULL, *numbers = NULL;
        sound = succeeds(ort.item(maps, (int)row, ort.allocator, &map), r->why) &&
                succeeds(ort.item(map, 1, ort.allocator, &numbers), r->why) &&
                take_rows(r, numbers, 1, 1, results + row);
        ort.free_value(numbers);
        ort.free_value(map);
    }
    return sound;
}

static bool run_batch(run *r) {
    const model *m = r->model;
    peri_arena *scratch = r->application->scratch;
    const peri_arena_mark mark = scratch->top;
    ort_value *inputs[PERI_MAX_MAPPING_INPUTS], *output = NULL;
    const peri_operand *operands = r->application->operands;
    size_t n_wrapped = 0;
    while (n_wrapped < m->n_tensors &&
           wrap(r, &m->tensors[n_wrapped], operands, &inputs[n_wrapped]))
        operands += m->tensors[n_wrapped++].width;
    double *results = r->application->results + r->first;
    const bool done =
        n_wrapped == m->n_tensors &&
        succeeds(
            ort.run(m->session, NULL, m->names, inputs, n_wrapped, &m->output.name, 1, &output),
            r->why) &&
        (m->output.kind == ORT_SEQUENCE ? take_maps(r, output, results)
                                        : take_rows(r, output, m->batch, r->count, results));
    ort.free_value(output);
    while (n_wrapped)
        ort.free_value(inputs[--n_wrapped]);
    scratch->top = mark;
    return done;
}

static void apply(const peri_mapping *mapping, const peri_application *application) {
    const model *m = (const model *)mapping;
    peri_error unasked;
    run r = {m, application, .why = application->why ? application->why : &unasked};
    for (; r.first < application->n_rows; r.first += m->batch) {
        const size_t left = application->n_rows - r.first;
        r.count = left < m->batch ? left : m->batch;
        const bool done = run_batch(&r) && (r.n_values == m->n_values ||
                                            peri_fail(r.why, "it gave %zu values, and not %zu",
                                                      r.n_values, m->n_values));
        memset(application->refused + r.first, !done, r.count);
    }
}

/* Opening one. */

static bool load_runtime(const char *path, peri_error *why) {
    /* Newer runtimes report their use to their maker, unless this is set before they start. */
    setenv("ORT_DISABLE_TELEMETRY", "1", 0);
    void *library = dlopen(path, RTLD_NOW);
    const ort_base *(*base)(void) = library ? dlsym(library, "OrtGetApiBase") : NULL;
    if (!base)
        return peri_fail(why, "cannot load ONNX Runtime: %s", dlerror());
    void *const *table = base()->table(ORT_VERSION);
    if (!table)
        return peri_fail(why, "%s is release %s of ONNX Runtime, and 1.11 is the least that serves",
                         path, base()->release());
#define TAKE(place, result, name, ...) ort.name = table[place];
    ORT_FUNCTIONS(TAKE)
    return succeeds(ort.new_environment(ORT_LOG_FATAL, "perigee", &ort.environment), why) &&
           succeeds(ort.disable_telemetry(ort.environment), why) &&
           succeeds(ort.default_allocator(&ort.allocator), why) &&
           succeeds(ort.new_memory(0, 0, &ort.memory), why);
}

/* Perigee's threads are enough, and no library of custom operators is ever registered. */
static bool start_session(const char *runtime, const char *path, model *m, peri_error *why) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    const bool loaded = ort.memory || load_runtime(runtime, why);
    pthread_mutex_unlock(&lock);
    ort_options *options;
    if (!loaded || !succeeds(ort.new_options(&options), why))
        return false;
    const bool started =
        succeeds(ort.set_threads(options, 1), why) &&
        succeeds(ort.set_option(options, "session.load_model_format", "ONNX"), why) &&
        succeeds(ort.new_session(ort.environment, path, options, &m->session), why);
    ort.free_options(options);
    return started;
}

static void close_model(peri_mapping *mapping) {
    ort.free_session(((model *)mapping)->session);
}

static void must(peri_builder *builder, ort_status *status) {
    peri_error why;
    if (!succeeds(status, &why))
        peri_builder_fail(builder, 0, "%s", why.message);
}

static tensor describe(peri_builder *builder, const model *m, bool is_input, size_t place) {
    char *name;
    must(builder,
         (is_input ? ort.input_name : ort.output_name)(m->session, place, ort.allocator, &name));
    tensor found = {.name = peri_builder_print(builder, "%s", name)};
    must(builder, ort.give_back(ort.allocator, name));
    ort_type *type;
    const ort_shape *shape;
    must(builder, (is_input ? ort.input_type : ort.output_type)(m->session, place, &type));
    must(builder, ort.kind_of_type(type, &found.kind));
    if (found.kind == ORT_TENSOR) {
        must(builder, ort.shape_of_type(type, &shape));
        must(builder, ort.element_type(shape, &found.element));
        must(builder, ort.rank(shape, &found.rank));
        if (found.rank <= MAX_RANK)
            must(builder, ort.dimensions(shape, found.shape, found.rank));
    }
    ort.free_type(type);
    found.has_rows = found.rank > 1 || found.shape[0] < 0;
    found.width = found.rank <= MAX_RANK;
    for (size_t i = found.has_rows; found.width && i < found.rank; i++)
        found.width = found.shape[i] > 0 && found.shape[i] <= MAX_VALUES / (int64_t)found.width
                          ? found.width * (size_t)found.shape[i]
                          : 0;
    return found;
}

/* Gives the number of rows that the model insists on, or 0. */
static size_t read_inputs(peri_builder *builder, model *m) {
    must(builder, ort.count_inputs(m->session, &m->n_tensors));
    m->tensors = peri_builder_keep(builder, tensor, m->n_tensors);
    m->names = peri_builder_keep(builder, const char *, m->n_tensors);
    size_t n_inputs = 0;
    int64_t rows = 0;
    for (size_t i = 0; i < m->n_tensors; i++) {
        const tensor input = m->tensors[i] = describe(builder, m, true, i);
        m->names[i] = input.name;
        if (!size_of(input.element))
            peri_builder_fail(builder, 0,
                              "its input '%s' is no tensor of float, double, int32, int64 or bool",
                              input.name);
        const int64_t own_rows = input.has_rows ? input.shape[0] : 1;
        if (!input.width || own_rows > MAX_BATCH || (rows && own_rows > 0 && own_rows != rows))
            peri_builder_fail(builder, 0,
                              "its input '%s' is not rows of one size, as many as the others have; "
                              "export it with a shape such as [N, 4]",
                              input.name);
        rows = own_rows > 0 ? own_rows : rows;
        n_inputs += input.width;
    }
    if (!n_inputs)
        peri_builder_fail(builder, 0, "it has no inputs");
    peri_mapping_input *into = peri_builder_inputs(builder, n_inputs);
    for (const tensor *input = m->tensors; input < m->tensors + m->n_tensors; input++)
        for (size_t k = 1; k <= input->width; k++)
            *into++ = (peri_mapping_input){
                input->width > 1 ? peri_builder_print(builder, "%s[%zu]", input->name, k)
                                 : input->name,
                input->element == ORT_FLOAT || input->element == ORT_DOUBLE ? PERI_INPUT_REAL
                                                                            : PERI_INPUT_WHOLE};
    return (size_t)rows;
}

static void choose_output(peri_builder *builder, model *m, const char *wanted) {
    size_t count;
    must(builder, ort.count_outputs(m->session, &count));
    const char *names = "";
    for (size_t i = 0; i < count; i++) {
        const tensor output = describe(builder, m, false, i);
        if (wanted ? strcmp(output.name, wanted) == 0 : i == 0)
            m->output = output;
        names = peri_builder_print(builder, "%.500s%s'%s'", names, i ? ", " : "", output.name);
    }
    if (!m->output.name)
        peri_builder_fail(builder, 0, "it has no output '%s', only %s", wanted ? wanted : "",
                          names);
    const int element = m->output.element;
    if (!size_of(element) && m->output.kind != ORT_SEQUENCE)
        peri_builder_fail(builder, 0,
                          "its output '%s' is no tensor of float, double, int32, int64 or bool; "
                          "{ output = NAME } chooses among %s",
                          m->output.name, names);
    if (!wanted && count > 1 && element != ORT_FLOAT && element != ORT_DOUBLE)
        peri_builder_doubt(builder, peri_builder_print(builder,
                                                       "its first output is a label, not a score; "
                                                       "{ output = NAME } chooses among %s",
                                                       names));
}

typedef enum verdict { SOUND, FAILS, IS_RANDOM, MIXES_ROWS } verdict;

/* Runs made-up rows twice, and then turned by one place with the first of them changed. */
static verdict try_out(peri_builder *builder, model *m) {
    const size_t n = m->batch, n_inputs = m->mapping.n_inputs;
    peri_operand *operands = peri_builder_borrow(builder, peri_operand, n_inputs);
    peri_random random = {1};
    for (size_t k = 0; k < n_inputs; k++) {
        double *numbers = peri_builder_borrow(builder, double, n + 1);
        for (size_t i = 0; i <= n; i++)
            numbers[i] = m->mapping.inputs[k].kind == PERI_INPUT_WHOLE
                             ? peri_uniform(&random) < 0.5
                             : peri_uniform(&random) * (i < n ? 1 : 3);
        operands[k].numbers = numbers;
    }
    double *results = peri_builder_borrow(builder, double, 3 * n + 1);
    peri_error why;
    for (size_t i = 0; i < 3; i++) {
        const peri_application rows = {operands, n + 1, results + i * n,
                                       .scratch = &builder->scratch};
        run r = {m, &rows, .first = i == 2, .count = n, .why = &why};
        if (!run_batch(&r))
            return FAILS;
        m->n_values = r.n_values;
    }
    return memcmp(results, results + n, n * sizeof *results) != 0                     ? IS_RANDOM
           : memcmp(results + 1, results + 2 * n + 1, (n - 1) * sizeof *results) != 0 ? MIXES_ROWS
                                                                                      : SOUND;
}

static void fill(peri_builder *builder, const void *wanted) {
    const request *asked = wanted;
    model *m = (model *)builder->mapping;
    peri_error why;
    if (asked->choice->rounds)
        peri_builder_fail(builder, 0, "an ONNX model has no rounds to choose among");
    if (!start_session(asked->runtime, builder->path, m, &why))
        peri_builder_fail(builder, 0, "%s", why.message);
    m->mapping.close = close_model;
    m->mapping.apply = apply;
    const size_t fixed_rows = read_inputs(builder, m);
    choose_output(builder, m, asked->choice->output);
    m->batch = fixed_rows ? fixed_rows : BATCH;
    m->index = asked->choice->index ? asked->choice->index - 1 : 0;
    verdict found = try_out(builder, m);
    if (!fixed_rows && found != SOUND) {
        m->batch = 1;
        found = try_out(builder, m);
    }
    if (found == IS_RANDOM)
        peri_builder_fail(builder, 0,
                          "it gives other results each time; export it for inference, without "
                          "dropout or noise");
    if (found == MIXES_ROWS || (found == FAILS && m->batch > 1))
        peri_builder_fail(builder, 0,
                          "its inputs have %zu rows, and its output '%s' is not a result for each "
                          "of them alone; export it with a batch as the first dimension",
                          m->batch, m->output.name);
    /* It may only have disliked the numbers, as an encoder of categories does. */
    if (found == FAILS)
        m->n_values = m->output.rank && m->output.width ? m->output.width : m->index + 1;
    peri_builder_index(builder, asked->choice, m->n_values);
}

__attribute__((visibility("default"))) peri_onnx_reader peri_onnx_read;

peri_mapping *peri_onnx_read(const char *runtime, const char *path, const peri_model_choice *choice,
                             peri_error *error) {
    return peri_mapping_build(sizeof(model), path, fill, &(request){runtime, choice}, error);
}
