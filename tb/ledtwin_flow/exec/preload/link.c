/* Requests to ledtwin, and the page on which it shows the chip's time. */
#include "preload.h"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <sys/un.h>

#define PACKET 32768

struct header {
    uint32_t operation, size;
    uint64_t connection, file; /* inodes, which name a descriptor in any process */
    int64_t a, b;
};

struct reply {
    int64_t result; /* or minus an error number */
    uint32_t size;
    uint32_t stale; /* notices on the device's descriptor that no longer hold */
};

char folder[sizeof((struct sockaddr_un *)0)->sun_path - 8];
const struct clocks *clocks;
static struct sockaddr_un server = {.sun_family = AF_UNIX};

void *next_symbol(const char *name)
{
    int saved = errno;
    /* Without a version, some C libraries give their oldest condition variables. */
    void *found =
        strncmp(name, "pthread_cond_", 13) ? NULL : dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2");
    found = found ? found : dlsym(RTLD_NEXT, name);
    errno = saved;
    return found;
}

/* Other libraries' constructors may call before ours has run, so every entry asks this. */
bool attached(void)
{
    static bool tried;
    if (tried || !environ)
        return clocks;
    tried = true;
    const char *given = getenv(FOLDER_VARIABLE);
    if (!given || strlen(given) >= sizeof folder)
        return false;
    int saved = errno;
    char path[sizeof server.sun_path];
    strcpy(folder, given);
    strcpy(stpcpy(server.sun_path, folder), "/socket");
    strcpy(stpcpy(path, folder), "/clocks");
    int fd = REAL(open)(path, O_RDONLY | O_CLOEXEC);
    void *page = mmap(NULL, sizeof *clocks, PROT_READ, MAP_SHARED, fd, 0);
    close(fd);
    clocks = page == MAP_FAILED ? NULL : page;
    errno = saved;
    return clocks;
}

int64_t fail(int code)
{
    errno = code;
    return -1;
}

bool is_device(int fd)
{
    struct sockaddr_un peer = {0};
    socklen_t size = sizeof peer - 1;
    int saved = errno;
    readings.unbroken = 0;
    bool ours = attached() && !getpeername(fd, (struct sockaddr *)&peer, &size) &&
                peer.sun_family == AF_UNIX && !strcmp(peer.sun_path, server.sun_path);
    errno = saved;
    return ours;
}

int kind_of(int fd)
{
    return is_device(fd) ? ask(&(struct request){KIND, fd}) : -1;
}

/* Copies as the kernel does from and to a program: a bad pointer is EFAULT, and no crash. */
bool copy_checked(void *to, const void *from, size_t size)
{
    struct iovec local = {to, size}, remote = {(void *)from, size};
    int saved = errno;
    ssize_t done = size ? process_vm_readv(getpid(), &local, 1, &remote, 1, 0) : 0;
    if (done < 0 && errno != EFAULT && to && from) { /* the call is forbidden here */
        memcpy(to, from, size);
        done = size;
    }
    errno = done == (ssize_t)size ? saved : EFAULT;
    return done == (ssize_t)size;
}

static uint64_t inode(int fd)
{
    struct stat status;
    return fd < 0 || REAL(fstat)(fd, &status) ? 0 : status.st_ino;
}

/* Moves a head and a body in packets. A reply's head says how long its body is. */
static bool move(int fd, bool sends, void *head, size_t head_size, char *body, size_t size)
{
    do {
        struct iovec parts[] = {{head, head_size}, {body, size < PACKET ? size : PACKET}};
        struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
        ssize_t done = TEMP_FAILURE_RETRY(sends ? sendmsg(fd, &message, MSG_NOSIGNAL)
                                                : recvmsg(fd, &message, 0));
        if (done <= 0) {
            errno = done && errno == EFAULT ? EFAULT : ENODEV;
            return false;
        }
        if (!sends && head_size && ((struct reply *)head)->size < size)
            size = ((struct reply *)head)->size;
        body += done - head_size;
        size -= done - head_size;
        head_size = 0;
    } while (size);
    return true;
}

static int abandon(int fd)
{
    int code = errno;
    close(fd);
    return fail(code);
}

/* Returns the connection on which the reply will come. */
int send_request(const struct request *request)
{
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    if (TEMP_FAILURE_RETRY(connect(fd, (struct sockaddr *)&server, sizeof server))) {
        errno = ENODEV;
        return abandon(fd);
    }
    struct header header = {
        request->operation, request->size, inode(fd), inode(request->fd), request->a, request->b,
    };
    if (request->operation != SPIN)
        readings.all = readings.unbroken = 0;
    bool sent = move(fd, true, &header, sizeof header, (char *)request->data, request->size);
    return sent ? fd : abandon(fd);
}

static int64_t exchange(const struct request *request, int *kept)
{
    int saved = errno, cancel;
    struct reply reply = {0};
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
    int fd = send_request(request);
    if (fd < 0 || !move(fd, false, &reply, sizeof reply, request->answer, request->room))
        reply.result = -errno;
    for (char notice; reply.stale; reply.stale--)
        recv(request->fd, &notice, 1, MSG_DONTWAIT);
    if (kept && reply.result >= 0)
        *kept = fd;
    else if (fd >= 0)
        close(fd);
    pthread_setcancelstate(cancel, NULL);
    errno = saved;
    return reply.result < 0 ? fail(-reply.result) : reply.result;
}

int64_t ask(const struct request *request)
{
    return exchange(request, NULL);
}

int ask_for_descriptor(const struct request *request, int flags)
{
    int fd = -1;
    if (exchange(request, &fd) >= 0) {
        fcntl(fd, F_SETFD, flags & O_CLOEXEC ? FD_CLOEXEC : 0);
        fcntl(fd, F_SETFL, flags & O_NONBLOCK);
    }
    return fd;
}
