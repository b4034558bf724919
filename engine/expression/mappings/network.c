#include "expression/mappings/network.h"

#include <string.h>

typedef enum architecture { DENSE, NORMALIZATION, MAXOUT, HIGHWAY } architecture;

/* Those up to ELU have a second name; those from ELU to SWISH have a parameter. */
typedef enum activation {
    SIGMOID,
    HARD_SIGMOID,
    TANH,
    RECTIFIED,
    ELU,
    LEAKY,
    SWISH,
    ABSOLUTE,
    SOFTMAX,
    LINEAR,
} activation;

/* Weights times the inputs, plus a bias. Either may be NULL. */
typedef struct affine {
    const double *weights, *bias;
} affine;

typedef struct layer {
    architecture architecture;
    activation activation;
    double alpha;
    size_t n_in, n_out, n_parts;
    affine *parts; /* of a highway, the transform and then the gate */
} layer;

struct peri_network {
    size_t n_layers;
    layer *layers;
};

static void read_activation(peri_builder *builder, const peri_json *given, layer *into) {
    static const char *const names[] = {"sigmoid",
                                        "hard_sigmoid",
                                        "tanh",
                                        "rectified",
                                        "elu",
                                        "leakyrelu",
                                        "swish",
                                        "abs",
                                        "softmax",
                                        "linear",
                                        "sigmoid_legacy",
                                        "hard_sigmoid_legacy",
                                        "tanh_legacy",
                                        "rectified_legacy",
                                        NULL};
    const bool has_alpha = given->type == PERI_JSON_MAP;
    const peri_json *name = has_alpha ? peri_member_any(builder, given, "function") : given;
    into->activation = (activation)(peri_one_of(builder, name, "activation", names) % (LINEAR + 1));
    into->alpha = has_alpha ? peri_member_number(builder, given, "alpha") : 1;
    if (!has_alpha && (into->activation == LEAKY || into->activation == SWISH))
        peri_builder_fail(builder, given->line, "the activation '%s' needs an alpha", name->text);
}

/* The first part of a layer sets its width, unless that is known. */
static void read_part(peri_builder *builder, const peri_json *given, layer *into) {
    const peri_json *weights = peri_member_of(builder, given, "weights", PERI_JSON_LIST);
    const peri_json *bias = peri_member_of(builder, given, "bias", PERI_JSON_LIST);
    const size_t per_output = into->architecture == NORMALIZATION ? 1 : into->n_in;
    if (!into->n_out)
        into->n_out = weights->size ? weights->size / per_output : into->n_in;
    const bool may_lack = into->architecture == DENSE;
    if ((weights->size != into->n_out * per_output && !(may_lack && !weights->size)) ||
        (bias->size != into->n_out && !(may_lack && !bias->size)))
        peri_builder_fail(builder, given->line,
                          "%u weights and %u biases do not suit a layer with %zu inputs",
                          weights->size, bias->size, into->n_in);
    peri_arena *memory = &builder->mapping->memory;
    into->parts[into->n_parts++] =
        (affine){weights->size ? peri_numbers_of(builder, memory, weights, "weights") : NULL,
                 bias->size ? peri_numbers_of(builder, memory, bias, "bias") : NULL};
}

static layer read_layer(peri_builder *builder, const peri_json *given, size_t n_in) {
    static const char *const names[] = {"dense", "normalization", "maxout", "highway", NULL};
    const architecture kind = (architecture)peri_one_of(
        builder, peri_member_any(builder, given, "architecture"), "architecture", names);
    const peri_json *sublayers = peri_member_optional_list(builder, given, "sublayers");
    layer made = {kind, LINEAR, .n_in = n_in,
                  .n_out = kind == NORMALIZATION || kind == HIGHWAY ? n_in : 0,
                  .parts = peri_builder_keep(builder, affine, 2 + sublayers->size)};
    if (kind == MAXOUT) {
        PERI_JSON_EACH(sublayer, sublayers) read_part(builder, sublayer, &made);
    } else if (kind == HIGHWAY) {
        const peri_json *components = peri_member_any(builder, given, "components");
        read_part(builder, peri_member_any(builder, components, "t"), &made);
        read_part(builder, peri_member_any(builder, components, "carry"), &made);
    } else {
        read_part(builder, given, &made);
    }
    if (kind == DENSE || kind == HIGHWAY)
        read_activation(builder, peri_member_any(builder, given, "activation"), &made);
    return made;
}

static size_t checked_width(peri_builder *builder, const peri_json *given, size_t width) {
    if (width < 1 || width > PERI_MAX_NETWORK_WIDTH)
        peri_builder_fail(builder, given->line, "a network is from 1 to %d wide, not %zu",
                          PERI_MAX_NETWORK_WIDTH, width);
    return width;
}

/* The inputs' offsets and scales are a normalization like any other. */
static layer read_inputs(peri_builder *builder, const peri_json *inputs) {
    const size_t n = checked_width(builder, inputs, inputs->size);
    double *scales = peri_builder_keep(builder, double, n);
    double *offsets = peri_builder_keep(builder, double, n);
    affine *part = peri_builder_keep(builder, affine, 1);
    *part = (affine){scales, offsets};
    PERI_JSON_EACH(input, inputs) {
        *scales++ = peri_member_number(builder, input, "scale");
        *offsets++ = peri_member_number(builder, input, "offset");
    }
    return (layer){NORMALIZATION, LINEAR, .n_in = n, .n_out = n, .n_parts = 1, .parts = part};
}

const peri_network *peri_network_read(peri_builder *builder, const peri_json *description) {
    const peri_json *layers = peri_member_of(builder, description, "layers", PERI_JSON_LIST);
    const peri_json *outputs = peri_member_of(builder, description, "outputs", PERI_JSON_LIST);
    peri_network *network = peri_builder_keep(builder, peri_network, 1);
    network->n_layers = 1 + layers->size;
    layer *last = network->layers = peri_builder_keep(builder, layer, network->n_layers);
    *last = read_inputs(builder, peri_member_of(builder, description, "inputs", PERI_JSON_LIST));
    PERI_JSON_EACH(given, layers) {
        last[1] = read_layer(builder, given, last->n_out);
        checked_width(builder, given, (++last)->n_out);
    }
    if (last->n_out != outputs->size)
        peri_builder_fail(builder, outputs->line, "the network gives %zu values, and names %u",
                          last->n_out, outputs->size);
    return network;
}

static double sigmoid(double x) {
    return x < -30 ? 0 : x > 30 ? 1 : 1 / (1 + exp(-x));
}

static double activated(const layer *of, double x) {
    switch (of->activation) {
    case SIGMOID: return sigmoid(x);
    case HARD_SIGMOID: return x < -2.5 ? 0 : x > 2.5 ? 1 : 0.2 * x + 0.5;
    case TANH: return tanh(x);
    case RECTIFIED: return x < 0 ? 0 : x;
    case ELU: return x >= 0 ? x : of->alpha * (exp(x) - 1);
    case LEAKY: return x > 0 ? x : of->alpha * x;
    case SWISH: return x * sigmoid(of->alpha * x);
    case ABSOLUTE: return fabs(x);
    default: return x;
    }
}

static void soften(double *values, size_t count) {
    double greatest = -INFINITY, sum = 0;
    for (size_t i = 0; i < count; i++)
        greatest = fmax(greatest, values[i]);
    for (size_t i = 0; i < count; i++)
        sum += values[i] = exp(values[i] - greatest);
    for (size_t i = 0; i < count; i++)
        values[i] /= sum;
}

static double output_of(const layer *of, size_t part, size_t output, const double *in) {
    const double *weights = of->parts[part].weights, *bias = of->parts[part].bias;
    if (of->architecture == NORMALIZATION)
        return (in[output] + bias[output]) * weights[output];
    double sum = weights ? 0 : in[output];
    for (size_t i = 0; weights && i < of->n_in; i++)
        sum += weights[output * of->n_in + i] * in[i];
    return bias ? sum + bias[output] : sum;
}

void peri_network_run(const peri_network *network, double *values) {
    double out[PERI_MAX_NETWORK_WIDTH];
    for (const layer *at = network->layers; at < network->layers + network->n_layers; at++) {
        for (size_t i = 0; i < at->n_out; i++) {
            out[i] = activated(at, output_of(at, 0, i, values));
            for (size_t part = 1; at->architecture == MAXOUT && part < at->n_parts; part++)
                out[i] = fmax(out[i], output_of(at, part, i, values));
        }
        if (at->activation == SOFTMAX)
            soften(out, at->n_out);
        for (size_t i = 0; at->architecture == HIGHWAY && i < at->n_out; i++) {
            const double gate = sigmoid(output_of(at, 1, i, values));
            out[i] = gate * out[i] + (1 - gate) * values[i];
        }
        memcpy(values, out, at->n_out * sizeof *out);
    }
}
