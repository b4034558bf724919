/* Parton densities from one member of an LHAPDF6 set ("lhagrid1"), interpolated as LHAPDF does:
 * cubic in log x and log Q. Outside the grid they keep the value at its edge. */
#pragma once

#include "core/array.h"

/* The five quarks and their antiquarks at PDG code + PERI_PDF_GLUON, with the gluon between. */
enum { PERI_PDF_GLUON = 5, PERI_PDF_FLAVOURS = 11 };

typedef PERI_ARRAY(double) peri_pdf_numbers;

typedef struct peri_pdf_grid {
    peri_pdf_numbers log_x, log_q;
    peri_pdf_numbers values; /* by x, then Q, then flavour */
} peri_pdf_grid;

typedef struct peri_pdf {
    PERI_ARRAY(peri_pdf_grid) grids; /* by rising Q */
} peri_pdf;

/* Reads a member's .dat file. NULL on failure. */
peri_pdf *peri_pdf_read(const char *path, peri_error *error);
void peri_pdf_free(peri_pdf *pdf);

/* x times the density of each flavour. */
void peri_pdf_at(const peri_pdf *pdf, double log_x, double log_q, double xf[PERI_PDF_FLAVOURS]);
