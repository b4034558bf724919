/* The reader of LHAPDF grids, and interpolation in whatever it accepts. */
#include <stdint.h>

#include "input_file.h"
#include "model/pdf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    peri_error error;
    peri_pdf *pdf = peri_pdf_read(input_file(data, size), &error);
    double xf[PERI_PDF_FLAVOURS];
    for (int i = 0; pdf && i < 100; i++)
        peri_pdf_at(pdf, -0.2 * i, i % 13 - 2, xf);
    peri_pdf_free(pdf);
    return 0;
}
