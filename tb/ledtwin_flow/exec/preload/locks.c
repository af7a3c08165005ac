/* Timed waits for locks and signals. The kernel cannot end them at a moment of the chip's time,
 * so they wait in short slices of real time, and look at the chip's clock in between.
 */
#include "preload.h"

#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/syscall.h>

#define FIRST_SLICE_NS 100000
#define LONGEST_SLICE_NS 5000000
#define PYTHON_SWITCH_NS 5000000
#define BUCKETS 1021

/* Waits until a moment of the real monotonic clock. Returns 0 or an error number. */
typedef int attempt(void *subject, const struct timespec *until);

static struct timespec really_in(int64_t ns)
{
    struct timespec now;
    REAL(clock_gettime)(CLOCK_MONOTONIC, &now);
    return timespec_of(nanoseconds(&now) + ns);
}

static int in_slices(attempt *wait, void *subject, int64_t deadline)
{
    int saved = errno;
    struct timespec until = really_in(left_until(deadline) ? FIRST_SLICE_NS : 0);
    int code = wait(subject, &until);
    if (code == ETIMEDOUT && left_until(deadline)) {
        int fd = send_request(&(struct request){WAIT, -1, deadline, IN_SLICES});
        pthread_cleanup_push(close_on_cancel, &fd);
        for (int64_t ns = FIRST_SLICE_NS; code == ETIMEDOUT && left_until(deadline); ns += ns / 2) {
            ns = ns < LONGEST_SLICE_NS ? ns : LONGEST_SLICE_NS;
            until = really_in(ns);
            code = wait(subject, &until);
        }
        pthread_cleanup_pop(true);
    }
    errno = saved;
    return code;
}

/* A signal between two slices would be lost, so signals are counted. */
static unsigned signals[BUCKETS];
#define SIGNALS(condition) (&signals[(uintptr_t)(condition) % BUCKETS])

int pthread_cond_signal(pthread_cond_t *condition)
{
    __atomic_add_fetch(SIGNALS(condition), 1, __ATOMIC_SEQ_CST);
    return REAL(pthread_cond_signal)(condition);
}

int pthread_cond_broadcast(pthread_cond_t *condition)
{
    __atomic_add_fetch(SIGNALS(condition), 1, __ATOMIC_SEQ_CST);
    return REAL(pthread_cond_broadcast)(condition);
}

struct waiter {
    pthread_cond_t *condition;
    pthread_mutex_t *mutex;
    unsigned signals;
};

static int try_condition(void *subject, const struct timespec *until)
{
    struct waiter *waiter = subject;
    int code =
        REAL(pthread_cond_clockwait)(waiter->condition, waiter->mutex, CLOCK_MONOTONIC, until);
    bool signalled =
        __atomic_load_n(SIGNALS(waiter->condition), __ATOMIC_SEQ_CST) != waiter->signals;
    return code == ETIMEDOUT && signalled ? 0 : code;
}

extern int Py_IsInitialized(void) __attribute__((weak));

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *time)
{
    if (!is_simulated(clock) || !is_valid(time))
        return REAL(pthread_cond_clockwait)(condition, mutex, clock, time);
    int64_t deadline = deadline_of(clock, true, time);
    if (Py_IsInitialized && left_until(deadline) <= PYTHON_SWITCH_NS) {
        /* Python's threads take turns by this wait. That is the processor's time. */
        struct timespec until = really_in(left_until(deadline));
        return REAL(pthread_cond_clockwait)(condition, mutex, CLOCK_MONOTONIC, &until);
    }
    struct waiter waiter = {condition, mutex,
                            __atomic_load_n(SIGNALS(condition), __ATOMIC_SEQ_CST)};
    return in_slices(try_condition, &waiter, deadline);
}

int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *time)
{
    if (!attached() || !is_valid(time))
        return REAL(pthread_cond_timedwait)(condition, mutex, time);
    return pthread_cond_clockwait(condition, mutex, clock_of(time), time);
}

static int try_semaphore(void *semaphore, const struct timespec *until)
{
    return REAL(sem_clockwait)(semaphore, CLOCK_MONOTONIC, until) ? errno : 0;
}

int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *time)
{
    if (!is_simulated(clock) || !is_valid(time))
        return REAL(sem_clockwait)(semaphore, clock, time);
    int code = in_slices(try_semaphore, semaphore, deadline_of(clock, true, time));
    return code ? fail(code) : 0;
}

int sem_timedwait(sem_t *semaphore, const struct timespec *time)
{
    return sem_clockwait(semaphore, CLOCK_REALTIME, time);
}

static int try_mutex(void *mutex, const struct timespec *until)
{
    return REAL(pthread_mutex_clocklock)(mutex, CLOCK_MONOTONIC, until);
}

int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time)
{
    if (!is_simulated(clock) || !is_valid(time))
        return REAL(pthread_mutex_clocklock)(mutex, clock, time);
    return in_slices(try_mutex, mutex, deadline_of(clock, true, time));
}

int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *time)
{
    return pthread_mutex_clocklock(mutex, CLOCK_REALTIME, time);
}

struct catcher {
    const sigset_t *set;
    siginfo_t *info;
    int number;
};

static int try_signal(void *subject, const struct timespec *until)
{
    struct catcher *catcher = subject;
    struct timespec now = really_in(0);
    int64_t ns = nanoseconds(until) - nanoseconds(&now);
    struct timespec left = timespec_of(ns > 0 ? ns : 0);
    catcher->number = REAL(sigtimedwait)(catcher->set, catcher->info, &left);
    return catcher->number >= 0 ? 0 : errno == EAGAIN ? ETIMEDOUT : errno;
}

int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *time)
{
    if (!attached() || !is_valid(time))
        return REAL(sigtimedwait)(set, info, time);
    struct catcher catcher = {set, info};
    int code = in_slices(try_signal, &catcher, deadline_of(CLOCK_MONOTONIC, false, time));
    return code ? fail(code == ETIMEDOUT ? EAGAIN : code) : catcher.number;
}

static int try_futex(void *subject, const struct timespec *until)
{
    long *word = subject;
    long operation = FUTEX_WAIT_BITSET | (word[1] & FUTEX_PRIVATE_FLAG);
    return REAL(syscall)(SYS_futex, word[0], operation, word[2], until, 0, word[5]) ? errno : 0;
}

/* The libraries of C++ and Rust wait on futexes by this route. */
long syscall(long number, ...)
{
    long word[6];
    va_list more;
    va_start(more, number);
    for (int k = 0; k < 6; k++)
        word[k] = va_arg(more, long);
    va_end(more);
    const struct timespec *time = (void *)word[3];
    int command = word[1] & FUTEX_CMD_MASK;
    bool absolute = command == FUTEX_WAIT_BITSET;
    if (number != SYS_futex || !(absolute || command == FUTEX_WAIT) || !is_valid(time) ||
        !attached())
        return REAL(syscall)(number, word[0], word[1], word[2], word[3], word[4], word[5]);
    clockid_t clock = word[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    word[5] = absolute ? word[5] : FUTEX_BITSET_MATCH_ANY;
    int code = in_slices(try_futex, word, deadline_of(clock, absolute, time));
    return code ? fail(code) : 0;
}
