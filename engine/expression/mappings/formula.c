#include "expression/mappings/formula.h"

#include <ctype.h>
#include <string.h>

#include "io/text/number.h"

enum { MAX_DEPTH = 200 };

/* Steps work on a stack. The first three kinds push, and the next two change its top. */
typedef enum action {
    LITERAL,
    VARIABLE,
    PARAMETER,
    NEGATE,
    OF_ONE,
    OF_TWO,
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
} action;

typedef struct peri_formula_step {
    action action;
    union {
        double literal;
        size_t index;
        double (*of_one)(double);
        double (*of_two)(double, double);
    };
} step;

#define OF_TWO_NUMBERS(name, result)                                                               \
    static double name(double a, double b) {                                                       \
        return result;                                                                             \
    }
OF_TWO_NUMBERS(either, a != 0 || b != 0)
OF_TWO_NUMBERS(both, a != 0 && b != 0)
OF_TWO_NUMBERS(equal, a == b)
OF_TWO_NUMBERS(unequal, a != b)
OF_TWO_NUMBERS(at_least, a >= b)
OF_TWO_NUMBERS(at_most, a <= b)
OF_TWO_NUMBERS(above, a > b)
OF_TWO_NUMBERS(below, a < b)
OF_TWO_NUMBERS(larger, a < b ? b : a)
OF_TWO_NUMBERS(smaller, b < a ? b : a)

enum { POWER_RANK = 7 }; /* the one operator that groups from the right */

static const struct {
    const char *sign;
    int rank;
    step step;
} operators[] = {
    {"+", 5, {.action = ADD}},
    {"-", 5, {.action = SUBTRACT}},
    {"*", 6, {.action = MULTIPLY}},
    {"/", 6, {.action = DIVIDE}},
    {"^", POWER_RANK, {OF_TWO, .of_two = pow}},
    {"||", 1, {OF_TWO, .of_two = either}},
    {"&&", 2, {OF_TWO, .of_two = both}},
    {"==", 3, {OF_TWO, .of_two = equal}},
    {"!=", 3, {OF_TWO, .of_two = unequal}},
    {">=", 4, {OF_TWO, .of_two = at_least}},
    {"<=", 4, {OF_TWO, .of_two = at_most}},
    {">", 4, {OF_TWO, .of_two = above}},
    {"<", 4, {OF_TWO, .of_two = below}},
};

/* clang-format off */
#define UNARY(name) {#name, {OF_ONE, .of_one = (name)}}
static const struct {
    const char *name;
    step step;
} functions[] = {
    {"pow", {OF_TWO, .of_two = pow}}, {"atan2", {OF_TWO, .of_two = atan2}},
    {"max", {OF_TWO, .of_two = larger}}, {"min", {OF_TWO, .of_two = smaller}},
    {"abs", {OF_ONE, .of_one = fabs}}, UNARY(log), UNARY(log10), UNARY(exp), UNARY(erf), UNARY(sqrt),
    UNARY(cos), UNARY(sin), UNARY(tan), UNARY(acos), UNARY(asin), UNARY(atan),
    UNARY(cosh), UNARY(sinh), UNARY(tanh), UNARY(acosh), UNARY(asinh), UNARY(atanh),
};
/* clang-format on */

typedef struct parser {
    peri_builder *builder;
    const peri_json *text;
    const char *at;
    const size_t *slots;
    size_t n_variables;
    int depth; /* the stack is never higher than this has been */
    peri_formula formula;
} parser;

static _Noreturn void refuse(const parser *p, const char *cause) {
    peri_builder_fail(p->builder, p->text->line, "in the formula \"%.200s\", at character %td: %s",
                      p->text->text, p->at - p->text->text + 1, cause);
}

static char next_mark(parser *p) {
    while (*p->at == ' ' || *p->at == '\t')
        p->at++;
    return *p->at;
}

static bool skip(parser *p, char mark) {
    const bool found = next_mark(p) == mark;
    p->at += found;
    return found;
}

static void emit(parser *p, step next) {
    p->formula.steps[p->formula.n_steps++] = next;
}

static double read_literal(parser *p) {
    static const char digits[] = "0123456789";
    const char *end = p->at + strspn(p->at, digits);
    if (*end == '.')
        end += 1 + strspn(end + 1, digits);
    if (*end == 'e' || *end == 'E') {
        end += 1 + (end[1] == '-' || end[1] == '+');
        end += strspn(end, digits);
    }
    /* A copy, since the scanner would take 1.5-100 for Fortran's 1.5e-100. */
    char token[PERI_JSON_LONGEST_NUMBER + 16] = "";
    const size_t size = (size_t)(end - p->at);
    double value;
    if (size >= PERI_JSON_LONGEST_NUMBER ||
        peri_scan_real(memcpy(token, p->at, size), &value) != token + size)
        refuse(p, "the number is malformed or too large");
    p->at = end;
    return value;
}

/* What follows a '['. */
static size_t read_index(parser *p) {
    const double index = peri_is_digit(next_mark(p)) ? read_literal(p) : -1;
    if (!peri_is_index(index, INT32_MAX) || !skip(p, ']'))
        refuse(p, "a whole number and ']' must follow '['");
    return (size_t)index;
}

static void read_expression(parser *p, int least_rank);

static void read_closing(parser *p) {
    read_expression(p, 0);
    if (!skip(p, ')'))
        refuse(p, "an operator or ')' is due");
}

static void read_name(parser *p) {
    static const char variables[] = "xyzt";
    size_t size = 0;
    while (isalnum((unsigned char)p->at[size]))
        size++;
    if (size == 1 && strchr(variables, *p->at)) {
        size_t index = (size_t)(strchr(variables, *p->at++) - variables);
        if (index == 0 && skip(p, '['))
            index = read_index(p);
        if (index >= p->n_variables)
            refuse(p, "the formula's 'variables' are too few");
        emit(p, (step){VARIABLE, .index = p->slots[index]});
        return;
    }
    size_t i = 0;
    while (i < PERI_COUNT(functions) &&
           (strncmp(functions[i].name, p->at, size) != 0 || functions[i].name[size]))
        i++;
    if (i == PERI_COUNT(functions))
        refuse(p, size ? "there is no such function or variable" : "a value is due");
    p->at += size;
    if (!skip(p, '('))
        refuse(p, "'(' must follow a function");
    const bool of_two = functions[i].step.action == OF_TWO;
    if (of_two) {
        read_expression(p, 0);
        if (!skip(p, ','))
            refuse(p, "the function takes two arguments");
    }
    p->depth += of_two;
    read_closing(p);
    p->depth -= of_two;
    emit(p, functions[i].step);
}

/* A sign binds tighter than a power does, as in correctionlib: -x^2 is (-x)^2. */
static void read_atom(parser *p) {
    const bool negative = skip(p, '-');
    if (skip(p, '(')) {
        read_closing(p);
    } else if (skip(p, '[')) {
        const size_t index = read_index(p);
        if (index >= p->formula.n_parameters)
            p->formula.n_parameters = index + 1;
        emit(p, (step){PARAMETER, .index = index});
    } else if (peri_is_digit(*p->at) || *p->at == '.') {
        emit(p, (step){LITERAL, .literal = read_literal(p)});
    } else {
        read_name(p);
    }
    if (negative)
        emit(p, (step){.action = NEGATE});
}

static void read_expression(parser *p, int least_rank) {
    if (++p->depth > MAX_DEPTH)
        refuse(p, "it is nested more than 200 deep");
    read_atom(p);
    for (;;) {
        const char mark = next_mark(p);
        size_t i = 0;
        while (i < PERI_COUNT(operators) &&
               (operators[i].sign[0] != mark ||
                (operators[i].sign[1] && operators[i].sign[1] != p->at[1])))
            i++;
        if (i == PERI_COUNT(operators) || operators[i].rank < least_rank)
            break;
        p->at += strlen(operators[i].sign);
        read_expression(p, operators[i].rank + (operators[i].rank != POWER_RANK));
        emit(p, operators[i].step);
    }
    p->depth--;
}

peri_formula peri_formula_parse(peri_builder *builder, const peri_json *text, const size_t *slots,
                                size_t n_variables) {
    const peri_arena_mark mark = builder->scratch.top;
    parser p = {builder,
                text,
                text->text,
                slots,
                n_variables,
                0,
                .formula.steps = peri_builder_borrow(builder, step, text->size)};
    read_expression(&p, 0);
    if (next_mark(&p))
        refuse(&p, "an operator is due");
    p.formula.steps = memcpy(peri_builder_keep(builder, step, p.formula.n_steps), p.formula.steps,
                             p.formula.n_steps * sizeof(step));
    builder->scratch.top = mark;
    return p.formula;
}

/* NOLINTBEGIN(clang-analyzer-core.*): the parser emits operands before what takes them. */
double peri_formula_value(const peri_formula *formula, const double *values,
                          const double *parameters) {
    double stack[MAX_DEPTH + 1], *under = stack, top = 0;
    for (const step *s = formula->steps, *end = s + formula->n_steps; s < end; s++) {
        if (s->action <= PARAMETER)
            *under++ = top;
        switch (s->action) {
        case LITERAL: top = s->literal; break;
        case VARIABLE: top = values[s->index]; break;
        case PARAMETER: top = parameters[s->index]; break;
        case NEGATE: top = -top; break;
        case OF_ONE: top = s->of_one(top); break;
        case OF_TWO: top = s->of_two(*--under, top); break;
        case ADD: top = *--under + top; break;
        case SUBTRACT: top = *--under - top; break;
        case MULTIPLY: top = *--under * top; break;
        case DIVIDE: top = *--under / top; break;
        }
    }
    return top;
}
/* NOLINTEND(clang-analyzer-core.*) */
