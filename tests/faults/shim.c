/* Preloaded into one child of the tests: fails that process's own calls on files in one folder. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* ONCE: one call gives EIO. FULL: from that call on, all that need space give ENOSPC.
   SHORT: one read or write moves half of its bytes. */
enum { OFF, ONCE, FULL, SHORT };
enum { NEEDS_SPACE = 1, MOVES_BYTES = 2 };

static char root[4096];
static int mode;
static long target, calls;
static const char *failed = "";

void arm(const char *folder, int new_mode, long call) {
    snprintf(root, sizeof root, "%s", folder);
    mode = new_mode, target = call, calls = 0, failed = "";
}

/* Returns the number of calls that could have been failed. */
long disarm(void) { mode = OFF; return calls; }

const char *failed_call(void) { return failed; }

static int due(const char *name, const char *path, int kind) {
    if (mode == OFF || strncmp(path, root, strlen(root))) return 0;
    if ((mode == FULL && !(kind & NEEDS_SPACE)) || (mode == SHORT && !(kind & MOVES_BYTES)))
        return 0;
    long call = __atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST);
    if (call == target) failed = name;
    if (call != target && !(mode == FULL && target && call > target)) return 0;
    errno = mode == FULL ? ENOSPC : EIO;
    return 1;
}

static int due_on(const char *name, int file, int kind) {
    char link[32], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return mode != OFF && readlink(link, path, sizeof path - 1) > 0 && due(name, path, kind);
}

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

#define MOVE(name, kind, parameters, ...)                       \
    ssize_t name parameters {                                   \
        if (due_on(#name, file, MOVES_BYTES | kind)) {          \
            if (mode != SHORT) return -1;                       \
            size -= size / 2;                                   \
        }                                                       \
        return REAL(name)(file, data, size, ##__VA_ARGS__);     \
    }

MOVE(read, 0, (int file, void *data, size_t size))
MOVE(write, NEEDS_SPACE, (int file, const void *data, size_t size))
MOVE(pread, 0, (int file, void *data, size_t size, off_t at), at)
MOVE(pread64, 0, (int file, void *data, size_t size, off64_t at), at)
MOVE(pwrite, NEEDS_SPACE, (int file, const void *data, size_t size, off_t at), at)
MOVE(pwrite64, NEEDS_SPACE, (int file, const void *data, size_t size, off64_t at), at)

#define ON_FILE(name, kind, failure, parameters, ...)                                \
    int name parameters {                                                            \
        return due_on(#name, file, kind) ? failure : REAL(name)(file, ##__VA_ARGS__); \
    }

ON_FILE(fsync, NEEDS_SPACE, -1, (int file))
ON_FILE(flock, 0, -1, (int file, int how), how)
ON_FILE(fstat64, 0, -1, (int file, struct stat64 *status), status)
ON_FILE(ftruncate, NEEDS_SPACE, -1, (int file, off_t size), size)
ON_FILE(ftruncate64, NEEDS_SPACE, -1, (int file, off64_t size), size)
ON_FILE(posix_fallocate, NEEDS_SPACE, errno, (int file, off_t at, off_t size), at, size)
ON_FILE(posix_fallocate64, NEEDS_SPACE, errno, (int file, off64_t at, off64_t size), at, size)

#define OPEN(name)                                                        \
    int name(const char *path, int flags, ...) {                          \
        va_list rest;                                                     \
        va_start(rest, flags);                                            \
        int permissions = flags & O_CREAT ? va_arg(rest, int) : 0;        \
        va_end(rest);                                                     \
        if (due(#name, path, flags & O_CREAT ? NEEDS_SPACE : 0)) return -1; \
        return REAL(name)(path, flags, permissions);                      \
    }

OPEN(open)
OPEN(open64)

int mkdir(const char *path, mode_t permissions) {
    return due("mkdir", path, NEEDS_SPACE) ? -1 : REAL(mkdir)(path, permissions);
}

int rename(const char *old, const char *new) {
    return due("rename", old, NEEDS_SPACE) ? -1 : REAL(rename)(old, new);
}

/* As on Linux, a close that fails has still closed. */
int close(int file) {
    int fails = due_on("close", file, 0), result = REAL(close)(file);
    if (fails) errno = EIO;
    return fails ? -1 : result;
}
