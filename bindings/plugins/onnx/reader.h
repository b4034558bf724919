/* What the plugin for ONNX exports. */
#pragma once

#include "expression/mappings/mapping.h"

#define PERI_ONNX_READER "peri_onnx_read"

/* `runtime` is the path of ONNX Runtime's library. The first that loads serves the process. */
typedef peri_mapping *peri_onnx_reader(const char *runtime, const char *path,
                                       const peri_model_choice *choice, peri_error *error);
