#include "model/pdf.h"

#include <string.h>

/* The knots from `first` on that a value draws on, and the weight of each. */
typedef struct stencil {
    size_t first, count;
    double weights[4];
} stencil;

/* A cubic Hermite curve whose slope at a knot is the mean of the chords on its two sides. */
static stencil stencil_at(const peri_pdf_numbers *knots, double value) {
    const double *at = knots->items;
    size_t low = 0;
    for (size_t span = knots->count - 1; span > 1; span -= span / 2)
        low += at[low + span / 2] <= value ? span / 2 : 0;
    const double step = at[low + 1] - at[low], raw = (value - at[low]) / step;
    const double t = raw < 0 ? 0 : raw > 1 ? 1 : raw;
    const double start = t * (1 - t) * (1 - t), end = t * t * (t - 1);
    const bool before = low > 0, after = low + 2 < knots->count;
    const double chord_before = before ? 0.5 * start * step / (at[low] - at[low - 1]) : 0;
    const double chord_after = after ? 0.5 * end * step / (at[low + 2] - at[low + 1]) : 0;
    const double chord = t * t * (3 - 2 * t) + (before ? 0.5 : 1) * start + (after ? 0.5 : 1) * end;

    stencil result = {.first = low - before};
    if (before)
        result.weights[result.count++] = -chord_before;
    result.weights[result.count++] = 1 - chord + chord_before;
    result.weights[result.count++] = chord - chord_after;
    if (after)
        result.weights[result.count++] = chord_after;
    return result;
}

void peri_pdf_at(const peri_pdf *pdf, double log_x, double log_q, double xf[PERI_PDF_FLAVOURS]) {
    const peri_pdf_grid *grid = &pdf->grids.items[pdf->grids.count - 1];
    while (grid > pdf->grids.items && log_q < grid->log_q.items[0])
        grid--;
    const stencil x = stencil_at(&grid->log_x, log_x), q = stencil_at(&grid->log_q, log_q);
    double sums[PERI_PDF_FLAVOURS] = {0};
    for (size_t i = 0; i < x.count; i++) {
        const double *row =
            &grid->values.items[((x.first + i) * grid->log_q.count + q.first) * PERI_PDF_FLAVOURS];
        for (size_t j = 0; j < q.count; j++, row += PERI_PDF_FLAVOURS) {
            const double weight = x.weights[i] * q.weights[j];
            for (size_t flavour = 0; flavour < PERI_PDF_FLAVOURS; flavour++)
                sums[flavour] += weight * row[flavour];
        }
    }
    memcpy(xf, sums, sizeof sums);
}
