/* Names. Those of I2C, PWM and GPIO devices lead into a tree in ledtwin's folder.
 *
 * A device there is a socket node, which nothing can open by mistake. Its time of modification
 * holds its `enum kind`.
 */
#include "preload.h"

#include <dirent.h>
#include <glob.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

#define I2C_MAJOR 89
#define KINDS (1 << 24)

static const char *const claimed[] = {
    "/dev/i2c",        "/dev/gpio",    "/dev/pwm",      "/sys/class/i2c-",      "/sys/class/pwm",
    "/sys/class/gpio", "/sys/bus/i2c", "/sys/bus/gpio", "/sys/dev/char/254:0/",
};

static bool begins(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

static bool descriptor_path(int fd, char *buffer)
{
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    ssize_t size = REAL(readlink)(link, buffer, PATH_MAX - 1);
    buffer[size < 0 ? 0 : size] = 0;
    return size > 0;
}

/* The path from the root, with no "." or "..". It follows no link. */
static bool absolute(int at, const char *path, char *buffer)
{
    buffer[0] = 0;
    if (*path != '/' &&
        !(at == AT_FDCWD ? !!getcwd(buffer, PATH_MAX) : descriptor_path(at, buffer)))
        return false;
    size_t end = strcmp(buffer, "/") ? strlen(buffer) : 0;
    for (size_t size; *path; path += size + (path[size] == '/')) {
        size = strcspn(path, "/");
        if (size == 2 && begins(path, "..")) {
            while (end && buffer[--end] != '/')
                ;
        } else if (size > 1 || (size && *path != '.')) {
            if (end + size + 2 > PATH_MAX)
                return false;
            buffer[end++] = '/';
            end = (char *)mempcpy(buffer + end, path, size) - buffer;
        }
    }
    buffer[end] = 0;
    return true;
}

/* The path to use in place of the given one. `buffer` has PATH_MAX bytes. */
const char *redirect(int at, const char *path, char *buffer)
{
    if (!path || !attached())
        return path;
    readings.unbroken = 0;
    if (!strstr(path, "i2c") && !strstr(path, "pwm") && !strstr(path, "gpio") &&
        !strstr(path, "254:0"))
        return path;
    int saved = errno;
    bool known = absolute(at, path, buffer);
    errno = saved;
    size_t prefix = strlen(folder);
    for (size_t k = 0; known && k < sizeof claimed / sizeof *claimed; k++) {
        if (begins(buffer, claimed[k]) && strlen(buffer) + prefix < PATH_MAX) {
            memmove(buffer + prefix, buffer, strlen(buffer) + 1);
            return memcpy(buffer, folder, prefix);
        }
    }
    return path;
}

/* The name that the program knows, if a canonical path lies in the tree. */
const char *in_tree(const char *path)
{
    return begins(path, folder) && path[strlen(folder)] == '/' ? path + strlen(folder) : NULL;
}

/* Where a path really leads. O_PATH opens no device. */
bool canonical(int at, const char *path, char *buffer)
{
    int fd = REAL(openat)(at, path, O_PATH | O_CLOEXEC);
    bool found = fd >= 0 && descriptor_path(fd, buffer);
    if (fd >= 0)
        close(fd);
    return found;
}

/* Whether a canonical path is the machine's own I2C, PWM or GPIO, or its memory. */
bool is_real_device(const char *path, const struct stat *status)
{
    if (!S_ISCHR(status->st_mode))
        return begins(path, "/sys/") &&
               (strstr(path, "/pwm") || strstr(path, "/gpio") || strstr(path, "/i2c"));
    char link[64], subsystem[256] = "";
    unsigned high = major(status->st_rdev), low = minor(status->st_rdev);
    snprintf(link, sizeof link, "/sys/dev/char/%u:%u/subsystem", high, low);
    if (REAL(readlink)(link, subsystem, sizeof subsystem - 1) < 0)
        subsystem[0] = 0;
    return high == I2C_MAJOR || status->st_rdev == makedev(1, 1) || strstr(subsystem, "gpio") ||
           strstr(subsystem, "pwm");
}

static void disguise(struct stat *status, int kind)
{
    status->st_mode = kind >> 16 ? S_IFCHR | 0660 : S_IFREG | 0644;
    status->st_rdev = kind >> 16 ? makedev(kind >> 16, kind & 0xFFFF) : 0;
    status->st_mtime = clocks->realtime_ns / SECOND;
}

int fstatat(int at, const char *path, struct stat *status, int flags)
{
    char buffer[PATH_MAX];
    int result = REAL(fstatat)(at, redirect(at, path, buffer), status, flags), kind;
    if (result || !S_ISSOCK(status->st_mode) || !attached())
        return result;
    if (path && *path && status->st_mtime < KINDS)
        disguise(status, status->st_mtime);
    else if ((!path || !*path) && (kind = kind_of(at)) >= 0)
        disguise(status, kind);
    return 0;
}

int stat(const char *path, struct stat *status)
{
    return fstatat(AT_FDCWD, path, status, 0);
}

int lstat(const char *path, struct stat *status)
{
    return fstatat(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW);
}

int fstat(int fd, struct stat *status)
{
    return fd < 0 ? fail(EBADF) : fstatat(fd, "", status, AT_EMPTY_PATH);
}

int statx(int at, const char *path, int flags, unsigned mask, struct statx *full)
{
    char buffer[PATH_MAX];
    struct stat status;
    int result = REAL(statx)(at, redirect(at, path, buffer), flags, mask, full);
    flags &= AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW;
    if (!result && S_ISSOCK(full->stx_mode) && !fstatat(at, path, &status, flags)) {
        full->stx_mode = status.st_mode;
        full->stx_rdev_major = major(status.st_rdev);
        full->stx_rdev_minor = minor(status.st_rdev);
        full->stx_mtime.tv_sec = status.st_mtime;
    }
    return result;
}

/* What a program calls if it was built against a glibc before 2.33. */
int __xstat(int version, const char *path, struct stat *status)
{
    return stat(path, status);
}

int __lxstat(int version, const char *path, struct stat *status)
{
    return lstat(path, status);
}

int __fxstat(int version, int fd, struct stat *status)
{
    return fstat(fd, status);
}

int __fxstatat(int version, int at, const char *path, struct stat *status, int flags)
{
    return fstatat(at, path, status, flags);
}

char *realpath(const char *path, char *resolved)
{
    char buffer[PATH_MAX];
    const char *redirected = redirect(AT_FDCWD, path, buffer), *known;
    resolved = REAL(realpath)(redirected, resolved);
    if (resolved && redirected != path && (known = in_tree(resolved)))
        memmove(resolved, known, strlen(known) + 1);
    return resolved;
}

char *__realpath_chk(const char *path, char *resolved, size_t room)
{
    return realpath(path, resolved);
}

/* The tree's /dev has a link to each real entry too, so that a listing shows both. */
static const char *listed(const char *path, char *buffer)
{
    if (path && attached() && (!strcmp(path, "/dev") || !strcmp(path, "/dev/"))) {
        strcpy(stpcpy(buffer, folder), "/dev");
        return buffer;
    }
    return redirect(AT_FDCWD, path, buffer);
}

#define REDIRECTED(type, name, parameters, ...) \
    type name parameters                        \
    {                                           \
        char buffer[PATH_MAX];                  \
        return REAL(name)(__VA_ARGS__);         \
    }
#define PATH redirect(AT_FDCWD, path, buffer)
#define PATH_AT at, redirect(at, path, buffer)

REDIRECTED(int, access, (const char *path, int mode), PATH, mode)
REDIRECTED(int, euidaccess, (const char *path, int mode), PATH, mode)
REDIRECTED(int, faccessat, (int at, const char *path, int mode, int flags), PATH_AT, mode, flags)
REDIRECTED(int, chdir, (const char *path), PATH)
REDIRECTED(int, chmod, (const char *path, mode_t mode), PATH, mode)
REDIRECTED(int, fchmodat, (int at, const char *path, mode_t mode, int flags), PATH_AT, mode, flags)
REDIRECTED(ssize_t, readlink, (const char *path, char *to, size_t room), PATH, to, room)
REDIRECTED(ssize_t, readlinkat, (int at, const char *path, char *to, size_t room), PATH_AT, to,
           room)
REDIRECTED(ssize_t, getxattr, (const char *path, const char *key, void *to, size_t room), PATH, key,
           to, room)
REDIRECTED(ssize_t, lgetxattr, (const char *path, const char *key, void *to, size_t room), PATH,
           key, to, room)
REDIRECTED(ssize_t, listxattr, (const char *path, char *to, size_t room), PATH, to, room)
REDIRECTED(ssize_t, llistxattr, (const char *path, char *to, size_t room), PATH, to, room)
REDIRECTED(DIR *, opendir, (const char *path), listed(path, buffer))
REDIRECTED(int, scandir,
           (const char *path, struct dirent ***entries, int (*keep)(const struct dirent *),
            int (*order)(const struct dirent **, const struct dirent **)),
           listed(path, buffer), entries, keep, order)

int glob(const char *pattern, int flags, int (*on_error)(const char *, int), glob_t *found)
{
    if (pattern && !(flags & GLOB_ALTDIRFUNC) &&
        (begins(pattern, "/dev/") || begins(pattern, "/sys/"))) {
        found->gl_opendir = (void *(*)(const char *))opendir;
        found->gl_readdir = (struct dirent * (*)(void *)) readdir;
        found->gl_closedir = (void (*)(void *))closedir;
        found->gl_stat = stat;
        found->gl_lstat = lstat;
        flags |= GLOB_ALTDIRFUNC;
    }
    return REAL(glob)(pattern, flags, on_error, found);
}

ALIAS(eaccess, euidaccess);
ALIAS(fstat64, fstat);
ALIAS(fstatat64, fstatat);
ALIAS(glob64, glob);
ALIAS(lstat64, lstat);
ALIAS(scandir64, scandir);
ALIAS(stat64, stat);
ALIAS(__fxstat64, __fxstat);
ALIAS(__fxstatat64, __fxstatat);
ALIAS(__lxstat64, __lxstat);
ALIAS(__xstat64, __xstat);
