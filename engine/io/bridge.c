#include "io/bridge.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* Anything larger is not a reply. */
#define LARGEST_REPLY ((uint64_t)1 << 30)

typedef struct bridge {
    pid_t process;
    int socket, log;
    struct bridge *next_idle;
} bridge;

struct peri_bridges {
    pthread_mutex_t lock;
    bridge *idle;
    char *words[];
};

peri_bridges *peri_bridges_new(const char *const *words) {
    size_t count = 0;
    while (words[count])
        count++;
    peri_bridges *bridges = calloc(1, sizeof *bridges + (count + 1) * sizeof(char *));
    if (!bridges)
        return NULL;
    pthread_mutex_init(&bridges->lock, NULL);
    for (size_t i = 0; i < count; i++) {
        bridges->words[i] = strdup(words[i]);
        if (!bridges->words[i]) {
            peri_bridges_free(bridges);
            return NULL;
        }
    }
    return bridges;
}

/* In a process group of its own, Ctrl-C does not reach the program: it ends when its input does. */
static int spawn(char *const *words, int input, int log, pid_t *process) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, log, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, log, STDERR_FILENO);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    const int refused = posix_spawnp(process, words[0], &actions, &attributes, words, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return refused;
}

static bridge *start(char *const *words, peri_error *error) {
    bridge *started = malloc(sizeof *started);
    const int log = memfd_create("bridge", MFD_CLOEXEC);
    int ends[2] = {-1, -1};
    const int refused =
        !started || log < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0
            ? errno
            : spawn(words, ends[1], log, &started->process);
    if (ends[1] >= 0)
        close(ends[1]);
    if (started && !refused) {
        started->socket = ends[0];
        started->log = log;
        return started;
    }
    peri_error_set(error, "cannot start %s: %s", words[0], strerror(refused));
    if (ends[0] >= 0)
        close(ends[0]);
    if (log >= 0)
        close(log);
    free(started);
    return NULL;
}

/* Ends the program and frees it. With an `error`, says how it ended. */
static void finish(bridge *ended, peri_error *error) {
    int status = 0;
    /* One that has died already keeps the status that it died with. */
    kill(-ended->process, SIGKILL);
    while (waitpid(ended->process, &status, 0) < 0 && errno == EINTR) {
    }
    if (error) {
        char words[900] = "";
        const off_t size = lseek(ended->log, 0, SEEK_END), room = sizeof words - 1;
        ssize_t count = pread(ended->log, words, (size_t)room, size > room ? size - room : 0);
        while (count > 0 && words[count - 1] == '\n')
            words[--count] = 0;
        peri_error_set(error, "it stopped (%s %d)%s%s",
                       WIFSIGNALED(status) ? "signal" : "exit status",
                       WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status),
                       *words ? ":\n" : "", words);
    }
    close(ended->socket);
    close(ended->log);
    free(ended);
}

void peri_bridges_free(peri_bridges *bridges) {
    if (!bridges)
        return;
    for (bridge *idle = bridges->idle, *next; idle; idle = next) {
        next = idle->next_idle;
        finish(idle, NULL);
    }
    for (size_t i = 0; bridges->words[i]; i++)
        free(bridges->words[i]);
    pthread_mutex_destroy(&bridges->lock);
    free(bridges);
}

static bool transfer(int socket, bool sending, void *bytes, size_t size) {
    for (char *at = bytes; size > 0;) {
        const ssize_t moved =
            sending ? send(socket, at, size, MSG_NOSIGNAL) : recv(socket, at, size, MSG_WAITALL);
        if (moved < 0 && errno == EINTR)
            continue;
        if (moved <= 0)
            return false;
        at += moved;
        size -= (size_t)moved;
    }
    return true;
}

static bool exchange(int socket, const peri_text *request, peri_text *reply) {
    uint64_t size = request->count;
    if (!transfer(socket, true, &size, sizeof size) ||
        !transfer(socket, true, request->items, request->count) ||
        !transfer(socket, false, &size, sizeof size) || size > LARGEST_REPLY ||
        !peri_reserve(reply, size))
        return false;
    reply->count = size;
    return transfer(socket, false, reply->items, size);
}

bool peri_bridges_ask(peri_bridges *bridges, const peri_text *request, peri_text *reply,
                      peri_error *error) {
    pthread_mutex_lock(&bridges->lock);
    bridge *asked = bridges->idle;
    if (asked)
        bridges->idle = asked->next_idle;
    pthread_mutex_unlock(&bridges->lock);
    if (!asked)
        asked = start(bridges->words, error);
    if (!asked)
        return false;
    if (!exchange(asked->socket, request, reply)) {
        finish(asked, error);
        return false;
    }
    pthread_mutex_lock(&bridges->lock);
    asked->next_idle = bridges->idle;
    bridges->idle = asked;
    pthread_mutex_unlock(&bridges->lock);
    return true;
}
