#include "core/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct peri_output {
    int descriptor;
    bool in_place, named;
    char path[PATH_MAX], temporary[PATH_MAX + 32];
};

static bool cannot_write(const char *path, peri_error *error) {
    return peri_fail(error, "%s: cannot write: %s", path, strerror(errno));
}

/* Falls back on the file `temporary` where the file system has no unnamed files (NFS). */
static int open_beside(peri_output *output) {
    static atomic_uint serial;
    const char *slash = strrchr(output->path, '/');
    const int folder_size = slash ? (int)(slash - output->path) + 1 : 0;
    snprintf(output->temporary, sizeof output->temporary, "%.*s.", folder_size, output->path);
    int descriptor = -1;
    if (access("/proc/self/fd", X_OK) == 0)
        descriptor = open(output->temporary, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    snprintf(output->temporary + folder_size, 32, ".perigee-%d-%u", (int)getpid(), serial++);
    if (descriptor < 0) {
        descriptor = open(output->temporary, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
        output->named = descriptor >= 0;
    }
    return descriptor;
}

static bool set_path(peri_output *output, const char *path) {
    errno = ENAMETOOLONG;
    return snprintf(output->path, sizeof output->path, "%s", path) < (int)sizeof output->path;
}

peri_output *peri_output_open(const char *path, peri_error *error) {
    peri_output *output = calloc(1, sizeof *output);
    if (output && set_path(output, path)) {
        struct stat status;
        const bool standard = strcmp(path, "-") == 0;
        output->in_place = standard || (stat(path, &status) == 0 && !S_ISREG(status.st_mode));
        output->descriptor = standard           ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                             : output->in_place ? open(path, O_WRONLY | O_CLOEXEC)
                                                : open_beside(output);
        if (output->descriptor >= 0)
            return output;
    }
    cannot_write(path, error);
    free(output);
    return NULL;
}

int peri_scratch_file(const char *path, peri_error *error) {
    peri_output scratch = {0};
    const int descriptor = set_path(&scratch, path) ? open_beside(&scratch) : -1;
    if (descriptor < 0)
        cannot_write(path, error);
    if (scratch.named)
        unlink(scratch.temporary);
    return descriptor;
}

/* False leaves the cause in errno. */
static bool write_all(int descriptor, const void *bytes, size_t size) {
    for (const char *next = bytes; size > 0;) {
        const ssize_t written = write(descriptor, next, size);
        if (written < 0 && errno != EINTR)
            return false;
        if (written > 0) {
            next += written;
            size -= (size_t)written;
        }
    }
    return true;
}

bool peri_output_write(peri_output *output, const void *bytes, size_t size, peri_error *error) {
    return write_all(output->descriptor, bytes, size) || cannot_write(output->path, error);
}

static bool publish(peri_output *output) {
    if (fdatasync(output->descriptor) != 0)
        return false;
    if (!output->named) {
        char link[32];
        snprintf(link, sizeof link, "/proc/self/fd/%d", output->descriptor);
        if (linkat(AT_FDCWD, link, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    output->named = rename(output->temporary, output->path) != 0;
    return !output->named;
}

bool peri_output_commit(peri_output *output, peri_error *error) {
    const bool done = output->in_place || publish(output) || cannot_write(output->path, error);
    peri_output_discard(output);
    return done;
}

void peri_output_discard(peri_output *output) {
    if (!output)
        return;
    close(output->descriptor);
    if (output->named)
        unlink(output->temporary);
    free(output);
}
