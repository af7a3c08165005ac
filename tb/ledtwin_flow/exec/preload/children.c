/* Starting a program. It gets this library even if its environment was emptied, and ledtwin is
 * told of it, in case it is one that no library can reach. These may run after vfork: no malloc.
 */
#include "preload.h"

#include <spawn.h>

#define PRELOAD "LD_PRELOAD="

static size_t count_of(char *const *environment)
{
    size_t count = 0;
    while (environment && environment[count])
        count++;
    return count;
}

/* `copy` has room for three more entries, and `text` for 2 * PATH_MAX bytes. */
static char *const *prepared(const char *program, char *const *environment, char **copy, char *text)
{
    if (!program || !attached())
        return environment;
    int saved = errno;
    if (!strchr(program, '/') || !REAL(access)(program, X_OK))
        ask(&(struct request){EXEC, -1, .data = program, .size = strlen(program)});
    errno = saved;
    const char *others = "";
    bool has_folder = false;
    char **end = copy;
    for (size_t k = 0; environment && environment[k]; k++) {
        has_folder |= !strncmp(environment[k], FOLDER_VARIABLE "=", sizeof FOLDER_VARIABLE);
        if (strncmp(environment[k], PRELOAD, strlen(PRELOAD)) || strlen(environment[k]) > PATH_MAX)
            *end++ = environment[k];
        else
            others = environment[k] + strlen(PRELOAD);
    }
    *end++ = text;
    text = stpcpy(stpcpy(text, PRELOAD), others);
    if (!strstr(others, LIBRARY_FILE))
        text = stpcpy(stpcpy(stpcpy(text, *others ? ":" : ""), folder), LIBRARY_FILE);
    if (!has_folder)
        stpcpy(stpcpy(*end++ = text + 1, FOLDER_VARIABLE "="), folder);
    *end = NULL;
    return copy;
}

#define STARTS(name, parameters, ...)                              \
    int name parameters                                            \
    {                                                              \
        char *copy[count_of(environment) + 3], text[2 * PATH_MAX]; \
        environment = prepared(program, environment, copy, text);  \
        return REAL(name)(__VA_ARGS__, words, environment);        \
    }
#define REST char *const words[], char *const environment[]
#define SPAWN                                                                       \
    (pid_t *child, const char *program, const posix_spawn_file_actions_t *actions, \
     const posix_spawnattr_t *settings, REST)

STARTS(execve, (const char *program, REST), program)
STARTS(execvpe, (const char *program, REST), program)
STARTS(posix_spawn, SPAWN, child, program, actions, settings)
STARTS(posix_spawnp, SPAWN, child, program, actions, settings)

int execv(const char *program, char *const words[])
{
    return execve(program, words, environ);
}

int execvp(const char *program, char *const words[])
{
    return execvpe(program, words, environ);
}
