/* poll, select and epoll: their time-outs, and the edges of a sysfs GPIO.
 *
 * ledtwin makes a device's socket readable when it has news. For sysfs that must look urgent.
 */
#include "preload.h"

#include <pthread.h>
#include <sys/epoll.h>
#include <sys/select.h>

#define MOST_WATCHED 16

void close_on_cancel(void *fd)
{
    int saved = errno;
    close(*(int *)fd);
    errno = saved;
}

/* ppoll, until a moment of the chip's time. Closing the connection withdraws the wait. */
int poll_until(struct pollfd *fds, nfds_t count, int64_t deadline, const sigset_t *mask)
{
    bool due = deadline <= clocks->now_ns;
    int ready = count || due ? REAL(ppoll)(fds, count, &(struct timespec){0}, mask) : 0;
    if (ready || due)
        return ready;
    if (deadline >= NEVER)
        return REAL(ppoll)(fds, count, NULL, mask);
    struct pollfd all[count + 1];
    for (nfds_t k = 0; k < count; k++)
        all[k] = fds[k];
    /* A signal that comes while the request is on its way must still end the wait. */
    sigset_t every, before;
    sigfillset(&every);
    pthread_sigmask(SIG_BLOCK, &every, &before);
    int fd = send_request(&(struct request){WAIT, -1, deadline, count ? ON_DESCRIPTORS : SLEEP});
    struct timespec left = timespec_of(left_until(deadline)); /* if ledtwin has gone */
    all[count] = (struct pollfd){fd, POLLIN};
    pthread_cleanup_push(close_on_cancel, &fd);
    ready = REAL(ppoll)(all, count + 1, fd < 0 ? &left : NULL, mask ? mask : &before);
    pthread_cleanup_pop(true);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    for (nfds_t k = 0; k < count; k++)
        fds[k].revents = all[k].revents;
    return ready > 0 && all[count].revents ? ready - 1 : ready;
}

static int64_t after(const struct timespec *time)
{
    return time ? deadline_of(CLOCK_MONOTONIC, false, time) : NEVER;
}

int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *time, const sigset_t *mask)
{
    if (!attached() || (time && !is_valid(time)) || count > 65536)
        return REAL(ppoll)(fds, count, time, mask);
    short asked[count + 1];
    for (nfds_t k = 0; k < count; k++) {
        asked[k] = fds[k].events & POLLPRI && kind_of(fds[k].fd) == GPIO_VALUE ? fds[k].events : 0;
        fds[k].events = asked[k] ? POLLIN : fds[k].events;
    }
    int ready = poll_until(fds, count, after(time), mask);
    for (nfds_t k = 0; k < count; k++) {
        if (asked[k]) {
            fds[k].events = asked[k];
            fds[k].revents = fds[k].revents ? POLLPRI | POLLERR | (asked[k] & POLLIN) : 0;
        }
    }
    return ready;
}

int poll(struct pollfd *fds, nfds_t count, int ms)
{
    struct timespec time = timespec_of(ms * 1000000LL);
    return ppoll(fds, count, ms < 0 ? NULL : &time, NULL);
}

int __poll_chk(struct pollfd *fds, nfds_t count, int ms, size_t room)
{
    return poll(fds, count, ms);
}

int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *time, const sigset_t *mask,
                size_t room)
{
    return ppoll(fds, count, time, mask);
}

int pselect(int limit, fd_set *reads, fd_set *writes, fd_set *urgent, const struct timespec *time,
            const sigset_t *mask)
{
    if (!attached() || limit < 0)
        return REAL(pselect)(limit, reads, writes, urgent, time, mask);
    static const short asks[] = {POLLIN, POLLOUT, POLLPRI};
    static const short answers[] = {POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI};
    fd_set *const sets[] = {reads, writes, urgent};
    limit = limit < FD_SETSIZE ? limit : FD_SETSIZE;
    struct pollfd fds[limit + 1];
    nfds_t count = 0;
    for (int fd = 0; fd < limit; fd++) {
        fds[count] = (struct pollfd){fd};
        for (int set = 0; set < 3; set++)
            fds[count].events |= sets[set] && FD_ISSET(fd, sets[set]) ? asks[set] : 0;
        count += fds[count].events != 0;
    }
    if (ppoll(fds, count, time, mask) < 0)
        return -1;
    int ready = 0;
    for (nfds_t k = 0; k < count; k++) {
        if (fds[k].revents & POLLNVAL)
            return fail(EBADF);
        for (int set = 0; set < 3; set++) {
            if (fds[k].events & asks[set] && fds[k].revents & answers[set])
                ready++;
            else if (sets[set])
                FD_CLR(fds[k].fd, sets[set]);
        }
    }
    return ready;
}

int select(int limit, fd_set *reads, fd_set *writes, fd_set *urgent, struct timeval *time)
{
    if (!attached() || (time && (time->tv_sec < 0 || time->tv_usec < 0)))
        return REAL(select)(limit, reads, writes, urgent, time);
    if (!time)
        return pselect(limit, reads, writes, urgent, NULL, NULL);
    struct timespec left = {time->tv_sec + time->tv_usec / 1000000, time->tv_usec % 1000000 * 1000};
    int64_t deadline = after(&left);
    int ready = pselect(limit, reads, writes, urgent, &left, NULL);
    left = timespec_of(left_until(deadline));
    *time = (struct timeval){left.tv_sec, left.tv_nsec / 1000};
    return ready;
}

/* The sysfs GPIOs in this process's epoll sets. */
static struct {
    int set, fd;
    uint64_t data;
    bool used;
} watched[MOST_WATCHED];

int epoll_ctl(int set, int operation, int fd, struct epoll_event *event)
{
    bool is_value = operation != EPOLL_CTL_DEL && event && kind_of(fd) == GPIO_VALUE;
    struct epoll_event changed;
    int vacant = -1;
    for (int k = 0; k < MOST_WATCHED; k++) {
        watched[k].used &= watched[k].set != set || watched[k].fd != fd;
        vacant = watched[k].used ? vacant : k;
    }
    if (is_value && vacant >= 0) {
        watched[vacant] = (__typeof__(*watched)){set, fd, event->data.u64, true};
        changed = *event;
        changed.events |= EPOLLIN;
        event = &changed;
    }
    return REAL(epoll_ctl)(set, operation, fd, event);
}

int epoll_pwait2(int set, struct epoll_event *events, int room, const struct timespec *time,
                 const sigset_t *mask)
{
    if (!attached())
        return fail(ENOSYS);
    int64_t deadline = after(time);
    int ready;
    while (!(ready = REAL(epoll_pwait)(set, events, room, 0, mask)))
        if ((ready = poll_until(&(struct pollfd){set, POLLIN}, 1, deadline, mask)) <= 0)
            return ready;
    for (int n = 0; n < ready; n++)
        for (int k = 0; k < MOST_WATCHED; k++)
            if (watched[k].used && watched[k].set == set && watched[k].data == events[n].data.u64)
                events[n].events |= EPOLLPRI | EPOLLERR;
    return ready;
}

int epoll_pwait(int set, struct epoll_event *events, int room, int ms, const sigset_t *mask)
{
    if (!attached())
        return REAL(epoll_pwait)(set, events, room, ms, mask);
    struct timespec time = timespec_of(ms * 1000000LL);
    return epoll_pwait2(set, events, room, ms < 0 ? NULL : &time, mask);
}

int epoll_wait(int set, struct epoll_event *events, int room, int ms)
{
    return epoll_pwait(set, events, room, ms, NULL);
}
