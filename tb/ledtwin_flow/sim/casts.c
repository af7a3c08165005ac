// Remembers the answers of C++'s dynamic_cast, which Icarus asks at each read and write of a signal.
// An answer depends only on the object's virtual table and on the two types.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define KEPT 512
#define FAILED PTRDIFF_MIN

typedef void *Cast(const void *object, const void *from, const void *to, ptrdiff_t hint);

static __thread struct answer {
    const void *table, *from, *to;
    ptrdiff_t offset;  // of the result from the object
} answers[KEPT] __attribute__((tls_model("initial-exec")));

static Cast *real_cast;

__attribute__((constructor)) static void keep_from_children(void) { unsetenv("LD_PRELOAD"); }

void *__dynamic_cast(const void *object, const void *from, const void *to, ptrdiff_t hint) {
    if (!object) return NULL;
    const void *table = *(const void *const *)object;
    struct answer *known = &answers[((uintptr_t)table ^ (uintptr_t)to * 3) / 8 % KEPT];
    if (known->table != table || known->from != from || known->to != to) {
        if (!real_cast) real_cast = (Cast *)dlsym(RTLD_NEXT, "__dynamic_cast");
        const char *result = real_cast(object, from, to, hint);
        *known = (struct answer){table, from, to, result ? result - (const char *)object : FAILED};
    }
    return known->offset == FAILED ? NULL : (char *)object + known->offset;
}
