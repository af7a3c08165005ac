/* Clocks, sleeps and timers, on the chip's time. */
#include "preload.h"

#include <sys/time.h>
#include <sys/timerfd.h>
#include <threads.h>

/* Past these, a loop is taken to wait by reading the clock, and each reading moves it. Fewer would
 * not do: Python reads it at every lock. */
#define FREE_UNBROKEN 2000
#define FREE_READINGS 100000
#define FINE_STEPS 1000

__thread struct readings readings;

int64_t nanoseconds(const struct timespec *time)
{
    return time->tv_sec < NEVER / SECOND ? time->tv_sec * SECOND + time->tv_nsec : NEVER;
}

struct timespec timespec_of(int64_t ns)
{
    return (struct timespec){ns / SECOND, ns % SECOND};
}

bool is_valid(const struct timespec *time)
{
    return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < SECOND;
}

static bool is_calendar(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
}

bool is_simulated(clockid_t clock)
{
    return attached() &&
           (is_calendar(clock) || clock == CLOCK_MONOTONIC || clock == CLOCK_BOOTTIME ||
            clock == CLOCK_MONOTONIC_RAW || clock == CLOCK_MONOTONIC_COARSE);
}

static int64_t origin(clockid_t clock)
{
    return is_calendar(clock) ? clocks->realtime_ns : clocks->monotonic_ns;
}

/* In the chip's time. */
int64_t deadline_of(clockid_t clock, bool absolute, const struct timespec *time)
{
    return nanoseconds(time) + (absolute ? -origin(clock) : clocks->now_ns);
}

int64_t left_until(int64_t deadline)
{
    int64_t left = deadline - clocks->now_ns;
    return left > 0 ? left : 0;
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
    if (!is_simulated(clock))
        return REAL(clock_gettime)(clock, time);
    long unbroken = (long)++readings.unbroken - FREE_UNBROKEN;
    long all = (long)++readings.all - FREE_READINGS;
    if (unbroken > 0 || all > 0) {
        int saved = errno;
        bool coarse = unbroken > FINE_STEPS || all > FINE_STEPS;
        ask(&(struct request){SPIN, -1, coarse ? 100000 : 10000});
        errno = saved;
    }
    *time = timespec_of(origin(clock) + clocks->now_ns);
    return 0;
}

int gettimeofday(struct timeval *time, void *zone)
{
    struct timespec now;
    if (zone)
        REAL(gettimeofday)(time, zone);
    clock_gettime(CLOCK_REALTIME, &now);
    if (time)
        TIMESPEC_TO_TIMEVAL(time, &now);
    return 0;
}

time_t time(time_t *seconds)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return seconds ? *seconds = now.tv_sec : now.tv_sec;
}

int timespec_get(struct timespec *time, int base)
{
    if (base != TIME_UTC)
        return REAL(timespec_get)(time, base);
    return clock_gettime(CLOCK_REALTIME, time) ? 0 : base;
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
{
    if (!is_simulated(clock) || !is_valid(time))
        return REAL(clock_nanosleep)(clock, flags, time, left);
    int64_t deadline = deadline_of(clock, flags & TIMER_ABSTIME, time);
    int saved = errno, code = poll_until(NULL, 0, deadline, NULL) ? errno : 0;
    if (code && left && !(flags & TIMER_ABSTIME))
        *left = timespec_of(left_until(deadline));
    errno = saved;
    return code;
}

int nanosleep(const struct timespec *time, struct timespec *left)
{
    int code = clock_nanosleep(CLOCK_MONOTONIC, 0, time, left);
    return code ? fail(code) : 0;
}

int usleep(useconds_t us)
{
    struct timespec time = timespec_of(us * 1000LL);
    return nanosleep(&time, NULL);
}

unsigned sleep(unsigned seconds)
{
    struct timespec time = {seconds, 0};
    return nanosleep(&time, &time) ? time.tv_sec : 0;
}

int thrd_sleep(const struct timespec *time, struct timespec *left)
{
    return !nanosleep(time, left) ? 0 : errno == EINTR ? -1 : -2;
}

/* Sets or only reads a timer: a descriptor's or, for -1, the one that sends this process SIGALRM.
 */
static int set_timer(int fd, clockid_t clock, bool absolute, const struct itimerspec *new,
                     struct itimerspec *old)
{
    int64_t setting[2] = {-1, 0}, before[2];
    if (new && !(is_valid(&new->it_value) && is_valid(&new->it_interval)))
        return fail(EINVAL);
    if (new && nanoseconds(&new->it_value)) {
        int64_t deadline = deadline_of(clock, absolute, &new->it_value);
        setting[0] = deadline > 0 ? deadline : 0;
        setting[1] = nanoseconds(&new->it_interval);
    }
    size_t size = new ? sizeof setting : 0;
    if (ask(&(struct request){TIMER, fd, 0, 0, setting, size, before, sizeof before}) < 0)
        return -1;
    if (old)
        *old = (struct itimerspec){timespec_of(before[1]), timespec_of(before[0])};
    return 0;
}

int timerfd_create(int clock, int flags)
{
    if (!is_simulated(clock))
        return REAL(timerfd_create)(clock, flags);
    return ask_for_descriptor(&(struct request){OPEN, -1, O_RDONLY}, flags); /* it has no name */
}

int timerfd_settime(int fd, int flags, const struct itimerspec *new, struct itimerspec *old)
{
    if (!new || !is_device(fd))
        return REAL(timerfd_settime)(fd, flags, new, old);
    return set_timer(fd, clock_of(&new->it_value), flags & TFD_TIMER_ABSTIME, new, old);
}

int timerfd_gettime(int fd, struct itimerspec *old)
{
    return is_device(fd) ? set_timer(fd, 0, false, NULL, old) : REAL(timerfd_gettime)(fd, old);
}

int setitimer(__itimer_which_t which, const struct itimerval *new, struct itimerval *old)
{
    if (which != ITIMER_REAL || !attached())
        return REAL(setitimer)(which, new, old);
    struct itimerspec setting = {0}, before;
    if (new) {
        TIMEVAL_TO_TIMESPEC(&new->it_value, &setting.it_value);
        TIMEVAL_TO_TIMESPEC(&new->it_interval, &setting.it_interval);
    }
    if (set_timer(-1, 0, false, new ? &setting : NULL, &before))
        return -1;
    if (old) {
        TIMESPEC_TO_TIMEVAL(&old->it_value, &before.it_value);
        TIMESPEC_TO_TIMEVAL(&old->it_interval, &before.it_interval);
    }
    return 0;
}

int getitimer(__itimer_which_t which, struct itimerval *old)
{
    return which == ITIMER_REAL && attached() ? setitimer(which, NULL, old)
                                              : REAL(getitimer)(which, old);
}

unsigned alarm(unsigned seconds)
{
    struct itimerval new = {.it_value = {seconds, 0}}, old = {0};
    setitimer(ITIMER_REAL, &new, &old);
    return old.it_value.tv_sec + (old.it_value.tv_usec > 0);
}

/* Of POSIX timers, only the plain one that sends SIGALRM is simulated. `timeout` uses it. */
static timer_t alarm_timer;
static pid_t alarm_owner;

int timer_create(clockid_t clock, struct sigevent *event, timer_t *timer)
{
    int result = REAL(timer_create)(clock, event, timer);
    if (!result && !event && is_simulated(clock)) {
        alarm_timer = *timer;
        alarm_owner = getpid();
    }
    return result;
}

static bool is_alarm(timer_t timer)
{
    return timer == alarm_timer && alarm_owner == getpid();
}

int timer_settime(timer_t timer, int flags, const struct itimerspec *new, struct itimerspec *old)
{
    if (!new || !attached())
        return REAL(timer_settime)(timer, flags, new, old);
    clockid_t clock = clock_of(&new->it_value);
    if (is_alarm(timer))
        return set_timer(-1, clock, flags & TIMER_ABSTIME, new, old);
    struct itimerspec setting = *new;
    if (flags & TIMER_ABSTIME && is_valid(&new->it_value) && nanoseconds(&new->it_value))
        setting.it_value = timespec_of(left_until(deadline_of(clock, true, &new->it_value)) + 1);
    return REAL(timer_settime)(timer, 0, &setting, old);
}

int timer_delete(timer_t timer)
{
    if (is_alarm(timer)) {
        set_timer(-1, 0, false, &(struct itimerspec){0}, NULL);
        alarm_owner = 0;
    }
    return REAL(timer_delete)(timer);
}

/* The clock of an absolute time that comes without one. The calendar is decades ahead. */
clockid_t clock_of(const struct timespec *time)
{
    bool late = nanoseconds(time) > clocks->realtime_ns / 4 * 3;
    return late ? CLOCK_REALTIME : CLOCK_MONOTONIC;
}
