/* stdio, whose own reads and writes no preloaded library sees.
 *
 * A stream that is opened on a device gets our functions. One whose descriptor is swapped for a
 * device, as by a shell's `echo 1 > enable`, writes straight to the socket, and its flush asks
 * for the outcome.
 */
#include "preload.h"

#define FD(cookie) ((int)(intptr_t)(cookie))

static ssize_t stream_read(void *cookie, char *to, size_t size)
{
    return read(FD(cookie), to, size);
}

static int stream_close(void *cookie)
{
    return close(FD(cookie));
}

static ssize_t stream_write(void *cookie, const char *from, size_t size)
{
    ssize_t done = write(FD(cookie), from, size);
    return done < 0 ? 0 : done;
}

static int stream_seek(void *cookie, off64_t *offset, int whence)
{
    return (*offset = lseek(FD(cookie), *offset, whence)) < 0 ? -1 : 0;
}

FILE *fdopen(int fd, const char *mode)
{
    if (!is_device(fd))
        return REAL(fdopen)(fd, mode);
    cookie_io_functions_t functions = {stream_read, stream_write, stream_seek, stream_close};
    FILE *stream = fopencookie((void *)(intptr_t)fd, mode, functions);
    if (stream)
        stream->_fileno = fd; /* for fileno() */
    return stream;
}

/* Whether opening it may reach a device: ours, or one that must be refused. */
static bool needs_care(const char *path)
{
    char buffer[PATH_MAX];
    struct stat status;
    if (!path || !attached())
        return false;
    if (redirect(AT_FDCWD, path, buffer) != path)
        return true;
    int saved = errno;
    bool special = !REAL(fstatat)(AT_FDCWD, path, &status, 0)
                       ? S_ISSOCK(status.st_mode) ||
                             (canonical(AT_FDCWD, path, buffer) && is_real_device(buffer, &status))
                       : REAL(readlink)(path, buffer, 1) > 0;
    errno = saved;
    return special;
}

static int open_for(const char *path, const char *mode)
{
    int flags = strchr(mode, '+') ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY;
    flags |= *mode == 'w' ? O_CREAT | O_TRUNC : *mode == 'a' ? O_CREAT | O_APPEND : 0;
    flags |= (strchr(mode, 'e') ? O_CLOEXEC : 0) | (strchr(mode, 'x') ? O_EXCL : 0);
    return open_at(AT_FDCWD, path, flags, 0666);
}

FILE *fopen(const char *path, const char *mode)
{
    if (!needs_care(path))
        return REAL(fopen)(path, mode);
    int fd = open_for(path, mode);
    return fd < 0 ? NULL : fdopen(fd, mode);
}

FILE *freopen(const char *path, const char *mode, FILE *stream)
{
    if (!needs_care(path))
        return REAL(freopen)(path, mode, stream);
    int fd = open_for(path, mode);
    if (fd < 0)
        return NULL;
    bool was_input = stream == stdin;
    if ((stream = REAL(freopen)("/dev/null", mode, stream)))
        dup2(fd, fileno(stream));
    close(fd);
    return stream && was_input ? stdin = fdopen(fileno(stream), mode) : stream;
}

static int outcome(FILE *stream, int result)
{
    if (!stream || !is_device(stream->_fileno) ||
        ask(&(struct request){FLUSH, stream->_fileno}) >= 0)
        return result;
    stream->_flags |= _IO_ERR_SEEN;
    return EOF;
}

int fflush(FILE *stream)
{
    return outcome(stream, REAL(fflush)(stream));
}

int fclose(FILE *stream)
{
    if (!is_device(stream->_fileno))
        return REAL(fclose)(stream);
    int flushed = fflush(stream), code = errno, closed = REAL(fclose)(stream);
    return flushed ? fail(code) : closed;
}

__attribute__((constructor)) static void adopt_standard_input(void)
{
    if (is_device(STDIN_FILENO))
        stdin = fdopen(STDIN_FILENO, "r");
}

ALIAS(fopen64, fopen);
ALIAS(freopen64, freopen);
