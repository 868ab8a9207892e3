/* Preloaded into one child of the tests: its own calls are refused, as by a mount that assigns
   another owner and lacks all that is optional. $REFUSAL is the error of the missing calls. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define MISSING atoi(getenv("REFUSAL"))

static int refuse(const char *call, int code) {
    fprintf(stderr, "refused %s\n", call);
    errno = code;
    return -1;
}

#define OPEN(name)                                                 \
    int name(const char *path, int flags, ...) {                   \
        va_list rest;                                              \
        va_start(rest, flags);                                     \
        int mode = flags & O_CREAT ? va_arg(rest, int) : 0;        \
        va_end(rest);                                              \
        if (flags & O_NOATIME) return refuse("O_NOATIME", EPERM);  \
        return REAL(name)(path, flags, mode);                      \
    }

#define FCNTL(name)                                                                    \
    int name(int file, int command, ...) {                                             \
        va_list rest;                                                                  \
        va_start(rest, command);                                                       \
        long value = va_arg(rest, long);                                               \
        va_end(rest);                                                                  \
        if (command == F_SETFL && value & O_NOATIME) return refuse("O_NOATIME", EPERM); \
        if (command == F_SETFL && value & O_DIRECT) return refuse("O_DIRECT", EINVAL);  \
        return REAL(name)(file, command, value);                                       \
    }

OPEN(open)
OPEN(open64)
FCNTL(fcntl)
FCNTL(fcntl64)

int fchmod(int file, mode_t mode) { return refuse("fchmod", EPERM); }
int fchown(int file, uid_t owner, gid_t group) { return refuse("fchown", EPERM); }
int fsync(int file) { return refuse("fsync", MISSING); }
int flock(int file, int how) { return refuse("flock", MISSING); }
int link(const char *old, const char *new) { return refuse("link", EPERM); }

/* These return their error. */
#define RETURNING(name, call, ...) \
    int name(__VA_ARGS__) { return refuse(call, MISSING), errno; }

RETURNING(posix_fallocate, "fallocate", int file, off_t at, off_t size)
RETURNING(posix_fallocate64, "fallocate", int file, off64_t at, off64_t size)
RETURNING(posix_fadvise, "fadvise", int file, off_t at, off_t size, int advice)
RETURNING(posix_fadvise64, "fadvise", int file, off64_t at, off64_t size, int advice)
