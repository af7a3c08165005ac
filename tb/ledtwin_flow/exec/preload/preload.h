/* The library that `ledtwin exec` preloads. It only carries calls: ledtwin decides what they do.
 *
 * Each request has a connection of its own, so threads, forks and signal handlers share nothing.
 * A device's descriptor is the connection that opened it, so dup, fork and close need no help.
 */
#ifndef LEDTWIN_PRELOAD_H
#define LEDTWIN_PRELOAD_H

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#if !defined __GLIBC__ || !defined __LP64__
#error "ledtwin exec needs a 64-bit Linux with glibc"
#endif

/* The C library's own function of that name. */
#define REAL(name)                                          \
    ({                                                      \
        static __typeof__(name) *found;                     \
        if (!found)                                         \
            found = (__typeof__(name) *)next_symbol(#name); \
        found;                                              \
    })

/* A second name for a function that this file defines. */
#define ALIAS(name, target) \
    extern __typeof__(target) alias_##name __asm__(#name) __attribute__((alias(#target)))

#define SECOND 1000000000LL
#define NEVER (INT64_MAX / 2)
#define FOLDER_VARIABLE "LEDTWIN_EXEC"
#define LIBRARY_FILE "/ledtwin-preload.so"

/* protocol.py has the same numbers and layouts. */
enum operation { OPEN, READ, WRITE, SEEK, IOCTL, KIND, FLUSH, WAIT, SPIN, TIMER, EXEC };
enum kind { ATTRIBUTE, GPIO_VALUE, EVENTS }; /* any other is a device's major << 16 | minor */
enum wait { SLEEP, ON_DESCRIPTORS, IN_SLICES };

struct request {
    enum operation operation;
    int fd; /* a device, or -1 */
    int64_t a, b;
    const void *data;
    size_t size;
    void *answer;
    size_t room;
};

struct clocks {
    volatile int64_t now_ns;           /* the chip's time */
    int64_t monotonic_ns, realtime_ns; /* what those clocks read at its time 0 */
};

#pragma GCC visibility push(hidden)

extern char folder[];
extern const struct clocks *clocks;

void *next_symbol(const char *name);
bool attached(void);
bool is_device(int fd);
int kind_of(int fd);
int64_t fail(int code);
bool copy_checked(void *to, const void *from, size_t size);

int send_request(const struct request *request);
int64_t ask(const struct request *request);
int ask_for_descriptor(const struct request *request, int flags);

const char *redirect(int at, const char *path, char *buffer);
const char *in_tree(const char *path);
bool is_real_device(const char *path, const struct stat *status);
bool canonical(int at, const char *path, char *buffer);
int open_at(int at, const char *path, int flags, mode_t mode);

int64_t nanoseconds(const struct timespec *time);
struct timespec timespec_of(int64_t ns);
bool is_valid(const struct timespec *time);
bool is_simulated(clockid_t clock);
int64_t deadline_of(clockid_t clock, bool absolute, const struct timespec *time);
int64_t left_until(int64_t deadline);
clockid_t clock_of(const struct timespec *time);
int poll_until(struct pollfd *fds, nfds_t count, int64_t deadline, const sigset_t *mask);
void close_on_cancel(void *fd);

/* Of the clock, by this thread: since its last request, and since it last touched any file. */
extern __thread struct readings {
    unsigned all, unbroken;
} readings __attribute__((tls_model("initial-exec")));

#pragma GCC visibility pop
#endif
