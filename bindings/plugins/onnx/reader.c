/* Opening an ONNX model: what it takes and gives, and how many rows at a time. */
#include "plugins/onnx/reader.h"

#include <string.h>

#include "core/random.h"
#include "expression/mappings/builder.h"
#include "plugins/onnx/model.h"

enum { BATCH = 32, MAX_BATCH = 4096, MAX_VALUES = 1000000 };

typedef struct request {
    const char *runtime;
    const peri_model_choice *choice;
} request;

static void close_model(peri_mapping *mapping) {
    peri_ort.free_session(((peri_onnx_model *)mapping)->session);
}

static void must(peri_builder *builder, ort_status *status) {
    peri_error why;
    if (!peri_ort_succeeds(status, &why))
        peri_builder_fail(builder, 0, "%s", why.message);
}

static peri_tensor describe(peri_builder *builder, const peri_onnx_model *m, bool is_input,
                            size_t place) {
    char *name;
    must(builder, (is_input ? peri_ort.input_name
                            : peri_ort.output_name)(m->session, place, peri_ort.allocator, &name));
    peri_tensor found = {.name = peri_builder_print(builder, "%s", name)};
    must(builder, peri_ort.give_back(peri_ort.allocator, name));
    ort_type *type;
    const ort_shape *shape;
    must(builder,
         (is_input ? peri_ort.input_type : peri_ort.output_type)(m->session, place, &type));
    must(builder, peri_ort.kind_of_type(type, &found.kind));
    if (found.kind == ORT_TENSOR) {
        must(builder, peri_ort.shape_of_type(type, &shape));
        must(builder, peri_ort.element_type(shape, &found.element));
        must(builder, peri_ort.rank(shape, &found.rank));
        if (found.rank <= PERI_MAX_RANK)
            must(builder, peri_ort.dimensions(shape, found.shape, found.rank));
    }
    peri_ort.free_type(type);
    found.has_rows = found.rank > 1 || found.shape[0] < 0;
    found.width = found.rank <= PERI_MAX_RANK;
    for (size_t i = found.has_rows; found.width && i < found.rank; i++)
        found.width = found.shape[i] > 0 && found.shape[i] <= MAX_VALUES / (int64_t)found.width
                          ? found.width * (size_t)found.shape[i]
                          : 0;
    return found;
}

/* Gives the number of rows that the model insists on, or 0. */
static size_t read_inputs(peri_builder *builder, peri_onnx_model *m) {
    must(builder, peri_ort.count_inputs(m->session, &m->n_tensors));
    m->tensors = peri_builder_keep(builder, peri_tensor, m->n_tensors);
    m->names = peri_builder_keep(builder, const char *, m->n_tensors);
    size_t n_inputs = 0;
    int64_t rows = 0;
    for (size_t i = 0; i < m->n_tensors; i++) {
        const peri_tensor input = m->tensors[i] = describe(builder, m, true, i);
        m->names[i] = input.name;
        if (!peri_element_size(input.element))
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
    for (const peri_tensor *input = m->tensors; input < m->tensors + m->n_tensors; input++)
        for (size_t k = 1; k <= input->width; k++)
            *into++ = (peri_mapping_input){
                input->width > 1 ? peri_builder_print(builder, "%s[%zu]", input->name, k)
                                 : input->name,
                input->element == ORT_FLOAT || input->element == ORT_DOUBLE ? PERI_INPUT_REAL
                                                                            : PERI_INPUT_WHOLE};
    return (size_t)rows;
}

static void choose_output(peri_builder *builder, peri_onnx_model *m, const char *wanted) {
    size_t count;
    must(builder, peri_ort.count_outputs(m->session, &count));
    const char *names = "";
    for (size_t i = 0; i < count; i++) {
        const peri_tensor output = describe(builder, m, false, i);
        if (wanted ? strcmp(output.name, wanted) == 0 : i == 0)
            m->output = output;
        names = peri_builder_print(builder, "%.500s%s'%s'", names, i ? ", " : "", output.name);
    }
    if (!m->output.name)
        peri_builder_fail(builder, 0, "it has no output '%s', only %s", wanted ? wanted : "",
                          names);
    const int element = m->output.element;
    if (!peri_element_size(element) && m->output.kind != ORT_SEQUENCE)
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
static verdict try_out(peri_builder *builder, peri_onnx_model *m) {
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
        peri_onnx_rows r = {m, &rows, .first = i == 2, .count = n, .why = &why};
        if (!peri_onnx_run(&r))
            return FAILS;
        m->n_values = r.n_values;
    }
    return memcmp(results, results + n, n * sizeof *results) != 0                     ? IS_RANDOM
           : memcmp(results + 1, results + 2 * n + 1, (n - 1) * sizeof *results) != 0 ? MIXES_ROWS
                                                                                      : SOUND;
}

static void fill(peri_builder *builder, const void *wanted) {
    const request *asked = wanted;
    peri_onnx_model *m = (peri_onnx_model *)builder->mapping;
    peri_error why;
    if (asked->choice->rounds)
        peri_builder_fail(builder, 0, "an ONNX model has no rounds to choose among");
    if (!peri_ort_open(asked->runtime, builder->path, &m->session, &why))
        peri_builder_fail(builder, 0, "%s", why.message);
    m->mapping.close = close_model;
    m->mapping.apply = peri_onnx_apply;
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
    return peri_mapping_build(sizeof(peri_onnx_model), path, fill, &(request){runtime, choice},
                              error);
}
