#include "model/pdf.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/constants.h"

typedef struct reader {
    FILE *file;
    char *buffer;
    size_t capacity, line_number;
    const char *line; /* without its leading space */
    peri_pdf_numbers flavours, row;
    peri_error *error;
} reader;

/* Moves to the next line that is neither blank nor a comment. */
static bool next_line(reader *in) {
    while (getline(&in->buffer, &in->capacity, in->file) >= 0) {
        in->line_number++;
        in->line = in->buffer + strspn(in->buffer, " \t\r\n");
        if (*in->line && *in->line != '#')
            return true;
    }
    return false;
}

static bool at_separator(const reader *in) {
    return strncmp(in->line, "---", 3) == 0;
}

static bool parse_numbers(reader *in, peri_pdf_numbers *numbers) {
    numbers->count = 0;
    for (const char *at = in->line; *at; at += strspn(at, " \t\r\n")) {
        char *end;
        const double value = strtod(at, &end);
        if (end == at || (*end && !isspace((unsigned char)*end)) || !isfinite(value))
            return peri_fail(in->error, "'%.*s' is not a finite number",
                             (int)fmin(40, (double)strcspn(at, " \t\r\n")), at);
        double *slot = peri_push(numbers);
        if (!slot)
            return peri_out_of_memory(in->error);
        *slot = value;
        at = end;
    }
    return true;
}

static bool read_numbers(reader *in, peri_pdf_numbers *numbers) {
    if (!next_line(in) || at_separator(in))
        return peri_fail(in->error, "the grid ends before it is whole");
    return parse_numbers(in, numbers);
}

static bool take_logarithms(reader *in, peri_pdf_numbers *knots, const char *name) {
    if (knots->count < 2)
        return peri_fail(in->error, "a grid needs two or more values of %s", name);
    for (size_t i = 0; i < knots->count; i++) {
        knots->items[i] = log(knots->items[i]);
        if (!isfinite(knots->items[i]) || (i > 0 && knots->items[i] <= knots->items[i - 1]))
            return peri_fail(in->error, "the values of %s must be positive and rising", name);
    }
    return true;
}

/* Flavours that no cross section here uses, such as the photon, are passed over. */
static bool read_row(reader *in, peri_pdf_numbers *values) {
    if (!read_numbers(in, &in->row))
        return false;
    if (in->row.count != in->flavours.count)
        return peri_fail(in->error, "%zu values for %zu flavours", in->row.count,
                         in->flavours.count);
    if (!peri_reserve(values, values->count + PERI_PDF_FLAVOURS))
        return peri_out_of_memory(in->error);
    double *row = memset(values->items + values->count, 0, PERI_PDF_FLAVOURS * sizeof *row);
    values->count += PERI_PDF_FLAVOURS;
    for (size_t i = 0; i < in->row.count; i++) {
        const double code = in->flavours.items[i] == PERI_PDG_GLUON ? 0 : in->flavours.items[i];
        if (fabs(code) <= PERI_PDF_GLUON)
            row[(int)code + PERI_PDF_GLUON] = in->row.items[i];
    }
    return true;
}

/* Starts on the line of x values. */
static bool read_grid(reader *in, peri_pdf_grid *grid) {
    if (!parse_numbers(in, &grid->log_x) || !take_logarithms(in, &grid->log_x, "x") ||
        !read_numbers(in, &grid->log_q) || !take_logarithms(in, &grid->log_q, "Q") ||
        !read_numbers(in, &in->flavours))
        return false;
    for (size_t i = 0; i < grid->log_x.count * grid->log_q.count; i++)
        if (!read_row(in, &grid->values))
            return false;
    if (!next_line(in) || !at_separator(in))
        return peri_fail(in->error, "expected the '---' that ends a grid");
    return true;
}

static bool read_member(reader *in, peri_pdf *pdf) {
    while (next_line(in) && !at_separator(in))
        if (strncmp(in->line, "Format:", 7) == 0 && !strstr(in->line, "lhagrid1"))
            return peri_fail(in->error, "only the format lhagrid1 is known");
    while (next_line(in)) {
        peri_pdf_grid *grid = peri_push(&pdf->grids);
        if (!grid)
            return peri_out_of_memory(in->error);
        *grid = (peri_pdf_grid){0};
        if (!read_grid(in, grid))
            return false;
        if (pdf->grids.count > 1 && grid->log_q.items[0] <= grid[-1].log_q.items[0])
            return peri_fail(in->error, "the grids must come in order of rising Q");
    }
    if (ferror(in->file))
        return peri_fail(in->error, "%s", strerror(errno));
    return pdf->grids.count > 0 || peri_fail(in->error, "this is not an LHAPDF6 member: no grid");
}

peri_pdf *peri_pdf_read(const char *path, peri_error *error) {
    reader in = {.file = fopen(path, "re"), .error = error};
    if (!in.file) {
        peri_error_set(error, "%s: %s", path, strerror(errno));
        return NULL;
    }
    peri_pdf *pdf = calloc(1, sizeof *pdf);
    if (!(pdf ? read_member(&in, pdf) : peri_out_of_memory(error))) {
        peri_error_prefix(error, "%s:%zu: ", path, in.line_number);
        peri_pdf_free(pdf);
        pdf = NULL;
    }
    fclose(in.file);
    free(in.buffer);
    free(in.flavours.items);
    free(in.row.items);
    return pdf;
}

void peri_pdf_free(peri_pdf *pdf) {
    if (!pdf)
        return;
    for (size_t i = 0; i < pdf->grids.count; i++) {
        free(pdf->grids.items[i].log_x.items);
        free(pdf->grids.items[i].log_q.items);
        free(pdf->grids.items[i].values.items);
    }
    free(pdf->grids.items);
    free(pdf);
}
