/* The part of ONNX Runtime's C interface that Perigee calls. The runtime's wheel has no header, and
 * none is needed: it gives a table of functions that later versions only add to. Each entry here is
 * a function's place in that table, and its type. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "core/error.h"

enum { ORT_VERSION = 11 }; /* of the table, as of release 1.11 */
enum { ORT_LOG_FATAL = 4 };
enum { ORT_TENSOR = 1, ORT_SEQUENCE = 2 };
enum { ORT_FLOAT = 1, ORT_INT32 = 6, ORT_INT64 = 7, ORT_BOOL = 9, ORT_DOUBLE = 11 };

typedef struct ort_status ort_status; /* NULL is success */
typedef struct ort_environment ort_environment;
typedef struct ort_options ort_options;
typedef struct ort_session ort_session;
typedef struct ort_value ort_value;
typedef struct ort_type ort_type;
typedef struct ort_shape ort_shape;
typedef struct ort_memory ort_memory;
typedef struct ort_allocator ort_allocator;

/* What OrtGetApiBase gives. */
typedef struct ort_base {
    void *const *(*table)(uint32_t version);
    const char *(*release)(void);
} ort_base;

/* clang-format off */
#define ORT_FUNCTIONS(X) \
    X(2, const char *, message, const ort_status *) \
    X(3, ort_status *, new_environment, int log_level, const char *name, ort_environment **) \
    X(6, ort_status *, disable_telemetry, const ort_environment *) \
    X(7, ort_status *, new_session, const ort_environment *, const char *path, const ort_options *, ort_session **) \
    X(9, ort_status *, run, ort_session *, const void *options, const char *const *input_names, ort_value *const *inputs, size_t, const char *const *output_names, size_t, ort_value **outputs) \
    X(10, ort_status *, new_options, ort_options **) \
    X(24, ort_status *, set_threads, ort_options *, int) \
    X(30, ort_status *, count_inputs, const ort_session *, size_t *) \
    X(31, ort_status *, count_outputs, const ort_session *, size_t *) \
    X(33, ort_status *, input_type, const ort_session *, size_t, ort_type **) \
    X(34, ort_status *, output_type, const ort_session *, size_t, ort_type **) \
    X(36, ort_status *, input_name, const ort_session *, size_t, ort_allocator *, char **) \
    X(37, ort_status *, output_name, const ort_session *, size_t, ort_allocator *, char **) \
    X(49, ort_status *, wrap_tensor, const ort_memory *, void *, size_t bytes, const int64_t *shape, size_t rank, int element, ort_value **) \
    X(51, ort_status *, tensor_data, ort_value *, void **) \
    X(55, ort_status *, shape_of_type, const ort_type *, const ort_shape **) \
    X(56, ort_status *, kind_of_type, const ort_type *, int *) \
    X(60, ort_status *, element_type, const ort_shape *, int *) \
    X(61, ort_status *, rank, const ort_shape *, size_t *) \
    X(62, ort_status *, dimensions, const ort_shape *, int64_t *, size_t) \
    X(64, ort_status *, count_elements, const ort_shape *, size_t *) \
    X(65, ort_status *, shape_of_value, const ort_value *, ort_shape **) \
    X(69, ort_status *, new_memory, int allocator_kind, int memory_kind, ort_memory **) \
    X(76, ort_status *, give_back, ort_allocator *, void *) \
    X(78, ort_status *, default_allocator, ort_allocator **) \
    X(80, ort_status *, item, const ort_value *, int, ort_allocator *, ort_value **) \
    X(81, ort_status *, count_items, const ort_value *, size_t *) \
    X(93, void, free_status, ort_status *) \
    X(95, void, free_session, ort_session *) \
    X(96, void, free_value, ort_value *) \
    X(98, void, free_type, ort_type *) \
    X(99, void, free_shape, ort_shape *) \
    X(100, void, free_options, ort_options *) \
    X(130, ort_status *, set_option, ort_options *, const char *key, const char *value)
/* clang-format on */

/* NOLINTNEXTLINE(bugprone-macro-parentheses): these are declarations */
#define ORT_MEMBER(place, result, name, ...) result (*name)(__VA_ARGS__);

typedef struct ort_runtime {
    ORT_FUNCTIONS(ORT_MEMBER)
    ort_environment *environment;
    ort_allocator *allocator;
    ort_memory *memory;
} ort_runtime;

/* Set once a session has been opened. */
extern ort_runtime peri_ort;

/* Frees the status. */
bool peri_ort_succeeds(ort_status *status, peri_error *why);

bool peri_ort_open(const char *runtime, const char *path, ort_session **session, peri_error *why);
