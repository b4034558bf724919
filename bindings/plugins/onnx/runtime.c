#include "plugins/onnx/runtime.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

ort_runtime peri_ort;

bool peri_ort_succeeds(ort_status *status, peri_error *why) {
    if (status) {
        peri_error_set(why, "ONNX Runtime says: %s", peri_ort.message(status));
        why->message[strcspn(why->message, "\n")] = '\0';
        peri_ort.free_status(status);
    }
    return !status;
}

static bool load_runtime(const char *path, peri_error *why) {
    /* Newer runtimes report their use to their maker, unless this is set before they start. */
    setenv("ORT_DISABLE_TELEMETRY", "1", 0);
    void *library = dlopen(path, RTLD_NOW);
    const ort_base *(*base)(void) = library ? dlsym(library, "OrtGetApiBase") : NULL;
    if (!base)
        return peri_fail(why, "cannot load ONNX Runtime: %s", dlerror());
    void *const *table = base()->table(ORT_VERSION);
    if (!table)
        return peri_fail(why, "%s is release %s of ONNX Runtime, and 1.11 is the least that serves",
                         path, base()->release());
#define TAKE(place, result, name, ...) peri_ort.name = table[place];
    ORT_FUNCTIONS(TAKE)
    return peri_ort_succeeds(
               peri_ort.new_environment(ORT_LOG_FATAL, "perigee", &peri_ort.environment), why) &&
           peri_ort_succeeds(peri_ort.disable_telemetry(peri_ort.environment), why) &&
           peri_ort_succeeds(peri_ort.default_allocator(&peri_ort.allocator), why) &&
           peri_ort_succeeds(peri_ort.new_memory(0, 0, &peri_ort.memory), why);
}

/* Perigee's threads are enough, and no library of custom operators is ever registered. */
bool peri_ort_open(const char *runtime, const char *path, ort_session **session, peri_error *why) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    const bool loaded = peri_ort.memory || load_runtime(runtime, why);
    pthread_mutex_unlock(&lock);
    ort_options *options;
    if (!loaded || !peri_ort_succeeds(peri_ort.new_options(&options), why))
        return false;
    const bool started =
        peri_ort_succeeds(peri_ort.set_threads(options, 1), why) &&
        peri_ort_succeeds(peri_ort.set_option(options, "session.load_model_format", "ONNX"), why) &&
        peri_ort_succeeds(peri_ort.new_session(peri_ort.environment, path, options, session), why);
    peri_ort.free_options(options);
    return started;
}
