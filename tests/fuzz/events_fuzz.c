/* The scanners of event files. The seeds decide which format a run explores. */
#include "event_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    check_event_file(data, size);
    return 0;
}
