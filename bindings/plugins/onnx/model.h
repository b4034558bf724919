/* ONNX models as mappings.
 *
 * The runtime picks its kernels by the shape of a batch, and they round differently. So a model
 * always gets the same number of rows, padded if need be, and a row's result does not depend on how
 * many came with it. */
#pragma once

#include "expression/mappings/mapping.h"
#include "plugins/onnx/runtime.h"

enum { PERI_MAX_RANK = 8 };

typedef struct peri_tensor {
    const char *name;
    int kind, element;
    size_t rank, width; /* the numbers of one row */
    int64_t shape[PERI_MAX_RANK];
    bool has_rows; /* as its first dimension */
} peri_tensor;

typedef struct peri_onnx_model {
    peri_mapping mapping;
    ort_session *session;
    size_t n_tensors;
    peri_tensor *tensors, output;
    const char **names;
    size_t batch, n_values, index;
} peri_onnx_model;

/* Some rows of an application, up to a batch. */
typedef struct peri_onnx_rows {
    const peri_onnx_model *model;
    const peri_application *application;
    size_t first, count;
    size_t n_values; /* for each row, as the model gave them */
    peri_error *why;
} peri_onnx_rows;

/* 0 for a type that Perigee does not handle. */
size_t peri_element_size(int element);

bool peri_onnx_run(peri_onnx_rows *rows);
void peri_onnx_apply(const peri_mapping *mapping, const peri_application *application);
