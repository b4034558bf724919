/* Running an ONNX model. */
#include "plugins/onnx/model.h"

#include <string.h>

enum { ALIGNMENT = 64 };

size_t peri_element_size(int element) {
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

static bool wrap(const peri_onnx_rows *r, const peri_tensor *input, const peri_operand *operands,
                 ort_value **into) {
    const size_t batch = r->model->batch,
                 size = batch * input->width * peri_element_size(input->element);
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
    int64_t shape[PERI_MAX_RANK];
    memcpy(shape, input->shape, sizeof shape);
    if (input->has_rows)
        shape[0] = (int64_t)batch;
    return peri_ort_succeeds(
        peri_ort.wrap_tensor(peri_ort.memory, data, size, shape, input->rank, input->element, into),
        r->why);
}

/* From a tensor of `n_rows` rows, of which the first `count` are wanted. */
static bool take_rows(peri_onnx_rows *r, ort_value *value, size_t n_rows, size_t count,
                      double *results) {
    ort_shape *shape = NULL;
    int element;
    size_t size;
    void *data;
    const bool is_tensor = peri_ort_succeeds(peri_ort.shape_of_value(value, &shape), r->why) &&
                           peri_ort_succeeds(peri_ort.element_type(shape, &element), r->why) &&
                           peri_ort_succeeds(peri_ort.count_elements(shape, &size), r->why) &&
                           peri_ort_succeeds(peri_ort.tensor_data(value, &data), r->why);
    if (shape)
        peri_ort.free_shape(shape);
    if (!is_tensor)
        return false;
    r->n_values = size / n_rows;
    if (!peri_element_size(element) || size % n_rows || r->n_values <= r->model->index)
        return peri_fail(r->why, "its output '%s' has no number %zu for each row",
                         r->model->output.name, r->model->index + 1);
    for (size_t row = 0; row < count; row++)
        results[row] = fetch(element, data, row * r->n_values + r->model->index);
    return true;
}

/* scikit-learn's probabilities come as a map from class to number for each row. */
static bool take_maps(peri_onnx_rows *r, const ort_value *maps, double *results) {
    size_t count;
    bool sound =
        peri_ort_succeeds(peri_ort.count_items(maps, &count), r->why) &&
        (count == r->model->batch ||
         peri_fail(r->why, "its output '%s' is no map for each row", r->model->output.name));
    for (size_t row = 0; sound && row < r->count; row++) {
        ort_value *map = NULL, *numbers = NULL;
        sound =
            peri_ort_succeeds(peri_ort.item(maps, (int)row, peri_ort.allocator, &map), r->why) &&
            peri_ort_succeeds(peri_ort.item(map, 1, peri_ort.allocator, &numbers), r->why) &&
            take_rows(r, numbers, 1, 1, results + row);
        peri_ort.free_value(numbers);
        peri_ort.free_value(map);
    }
    return sound;
}

bool peri_onnx_run(peri_onnx_rows *r) {
    const peri_onnx_model *m = r->model;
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
        peri_ort_succeeds(peri_ort.run(m->session, NULL, m->names, inputs, n_wrapped,
                                       &m->output.name, 1, &output),
                          r->why) &&
        (m->output.kind == ORT_SEQUENCE ? take_maps(r, output, results)
                                        : take_rows(r, output, m->batch, r->count, results));
    peri_ort.free_value(output);
    while (n_wrapped)
        peri_ort.free_value(inputs[--n_wrapped]);
    scratch->top = mark;
    return done;
}

void peri_onnx_apply(const peri_mapping *mapping, const peri_application *application) {
    const peri_onnx_model *m = (const peri_onnx_model *)mapping;
    peri_error unasked;
    peri_onnx_rows r = {m, application, .why = application->why ? application->why : &unasked};
    for (; r.first < application->n_rows; r.first += m->batch) {
        const size_t left = application->n_rows - r.first;
        r.count = left < m->batch ? left : m->batch;
        const bool done = peri_onnx_run(&r) && (r.n_values == m->n_values ||
                                                peri_fail(r.why, "it gave %zu values, and not %zu",
                                                          r.n_values, m->n_values));
        memset(application->refused + r.first, !done, r.count);
    }
}
