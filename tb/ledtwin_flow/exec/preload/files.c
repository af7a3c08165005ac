/* Opening, reading and writing, by descriptor. */
#include "preload.h"

#include <sys/uio.h>

#define LONGEST 8192 /* i2c-dev cuts a read or a write to this, and sysfs to less */
#define HERE (-1)    /* as an offset: the file's position */
#define MOST_LINKS 8

static bool is_sysfs(const struct stat *status)
{
    static dev_t device;
    struct stat root;
    if (!device && !REAL(fstatat)(AT_FDCWD, "/sys", &root, 0))
        device = root.st_dev;
    return status->st_dev == device;
}

/* Follows links that lead nowhere on this machine, as one to /dev/i2c-1 may. */
static const char *through_links(int at, const char *path, char *buffer)
{
    char name[PATH_MAX], target[PATH_MAX];
    if (strlen(path) >= sizeof name)
        return path;
    strcpy(name, path);
    for (int links = 0; links < MOST_LINKS; links++) {
        ssize_t size = REAL(readlinkat)(at, name, target, sizeof target - 1);
        char *slash = strrchr(name, '/');
        size_t kept = size > 0 && *target != '/' && slash ? slash + 1 - name : 0;
        if (size <= 0 || kept + size >= sizeof name)
            break;
        *(char *)mempcpy(name + kept, target, size) = 0;
        if (redirect(at, name, buffer) != name)
            return buffer;
    }
    return path;
}

int open_at(int at, const char *path, int flags, mode_t mode)
{
    if (!path || !attached())
        return REAL(openat)(at, path, flags, mode);
    char buffer[PATH_MAX], whole[PATH_MAX];
    struct stat status;
    int saved = errno;
    path = redirect(at, path, buffer);
    if (path != buffer && !(flags & O_NOFOLLOW))
        path = through_links(at, path, buffer);
    if (REAL(fstatat)(at, path, &status, 0)) {
        if (path == buffer) {
            ask(&(struct request){OPEN, -1, flags, 0, in_tree(path), strlen(in_tree(path))});
            return -1; /* ledtwin has noted the name, and chosen the error */
        }
    } else if (!(flags & O_PATH) && !S_ISDIR(status.st_mode) &&
               (S_ISSOCK(status.st_mode) || S_ISCHR(status.st_mode) || is_sysfs(&status)) &&
               canonical(at, path, whole)) {
        const char *name = in_tree(whole);
        if (name)
            return ask_for_descriptor(&(struct request){OPEN, -1, flags, 0, name, strlen(name)},
                                      flags);
        if (is_real_device(whole, &status))
            return fail(EACCES);
    }
    errno = saved;
    return REAL(openat)(at, path, flags, mode);
}

#define MODE_AFTER(flags)                                                 \
    ({                                                                    \
        va_list more;                                                     \
        va_start(more, flags);                                            \
        bool given = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE; \
        mode_t mode = given ? va_arg(more, mode_t) : 0;                   \
        va_end(more);                                                     \
        mode;                                                             \
    })

int open(const char *path, int flags, ...)
{
    return open_at(AT_FDCWD, path, flags, MODE_AFTER(flags));
}

int openat(int at, const char *path, int flags, ...)
{
    return open_at(at, path, flags, MODE_AFTER(flags));
}

int __open_2(const char *path, int flags)
{
    return open_at(AT_FDCWD, path, flags, 0);
}

int __openat_2(int at, const char *path, int flags)
{
    return open_at(at, path, flags, 0);
}

int creat(const char *path, mode_t mode)
{
    return open(path, O_CREAT | O_WRONLY | O_TRUNC, mode);
}

static ssize_t read_device(int fd, void *to, size_t size, off_t offset)
{
    size = size < LONGEST ? size : LONGEST;
    for (char notice;;) {
        ssize_t result = ask(&(struct request){READ, fd, size, offset, .answer = to, .room = size});
        if (result >= 0 || errno != EAGAIN)
            return result;
        /* An event has yet to come. This waits, or fails, just as the read would. */
        if ((result = recv(fd, &notice, 1, MSG_PEEK)) <= 0)
            return result ? -1 : fail(ENODEV);
    }
}

static ssize_t write_device(int fd, const void *from, size_t size)
{
    return ask(&(struct request){WRITE, fd, .data = from, .size = size < LONGEST ? size : LONGEST});
}

ssize_t read(int fd, void *to, size_t size)
{
    return is_device(fd) ? read_device(fd, to, size, HERE) : REAL(read)(fd, to, size);
}

ssize_t write(int fd, const void *from, size_t size)
{
    return is_device(fd) ? write_device(fd, from, size) : REAL(write)(fd, from, size);
}

ssize_t pread(int fd, void *to, size_t size, off_t offset)
{
    if (offset < 0 || !is_device(fd))
        return REAL(pread)(fd, to, size, offset);
    return read_device(fd, to, size, offset);
}

ssize_t pwrite(int fd, const void *from, size_t size, off_t offset)
{
    return is_device(fd) ? write_device(fd, from, size) : REAL(pwrite)(fd, from, size, offset);
}

void __chk_fail(void) __attribute__((noreturn));

ssize_t __read_chk(int fd, void *to, size_t size, size_t room)
{
    if (size > room)
        __chk_fail();
    return read(fd, to, size);
}

ssize_t __pread_chk(int fd, void *to, size_t size, off_t offset, size_t room)
{
    if (size > room)
        __chk_fail();
    return pread(fd, to, size, offset);
}

/* i2c-dev takes each part as a transfer of its own. */
static ssize_t each_part(int fd, const struct iovec *parts, int count, bool writes)
{
    ssize_t total = 0;
    for (const struct iovec *part = parts; part < parts + count; part++) {
        if (!part->iov_len)
            continue;
        ssize_t done = writes ? write_device(fd, part->iov_base, part->iov_len)
                              : read_device(fd, part->iov_base, part->iov_len, HERE);
        if (done < 0)
            return total ? total : -1;
        total += done;
        if ((size_t)done < part->iov_len)
            break;
    }
    return total;
}

ssize_t readv(int fd, const struct iovec *parts, int count)
{
    return is_device(fd) ? each_part(fd, parts, count, false) : REAL(readv)(fd, parts, count);
}

ssize_t writev(int fd, const struct iovec *parts, int count)
{
    int kind = kind_of(fd);
    if (kind < 0)
        return REAL(writev)(fd, parts, count);
    if (kind > GPIO_VALUE)
        return each_part(fd, parts, count, true);
    char text[LONGEST], *end = text; /* sysfs takes them together */
    for (int k = 0; k < count; k++) {
        size_t room = text + sizeof text - end;
        end = mempcpy(end, parts[k].iov_base, parts[k].iov_len < room ? parts[k].iov_len : room);
    }
    return write_device(fd, text, end - text);
}

off_t lseek(int fd, off_t offset, int whence)
{
    if (is_device(fd))
        return ask(&(struct request){SEEK, fd, offset, whence});
    return REAL(lseek)(fd, offset, whence);
}

int fsync(int fd)
{
    int kind = kind_of(fd);
    return kind == ATTRIBUTE || kind == GPIO_VALUE ? 0 : REAL(fsync)(fd);
}

/* It would go round `read`. Its callers then fall back on that. */
ssize_t splice(int from, off64_t *from_offset, int to, off64_t *to_offset, size_t size,
               unsigned flags)
{
    if (is_device(from) || is_device(to))
        return fail(EINVAL);
    return REAL(splice)(from, from_offset, to, to_offset, size, flags);
}

ALIAS(creat64, creat);
ALIAS(lseek64, lseek);
ALIAS(open64, open);
ALIAS(openat64, openat);
ALIAS(pread64, pread);
ALIAS(pwrite64, pwrite);
ALIAS(__open64_2, __open_2);
ALIAS(__openat64_2, __openat_2);
ALIAS(__pread64_chk, __pread_chk);
