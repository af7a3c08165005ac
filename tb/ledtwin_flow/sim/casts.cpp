// Remembers the answers of C++'s dynamic_cast, which Icarus asks at each read and write of a signal.
// An answer depends only on the object's virtual table and on the two types.
#include <dlfcn.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

namespace {

struct Answer {
    const void *table, *from, *to;
    ptrdiff_t offset;  // of the result from the object
};

const ptrdiff_t FAILED = PTRDIFF_MIN;
const uintptr_t KEPT = 512;
__thread Answer answers[KEPT] __attribute__((tls_model("initial-exec")));

typedef void* Cast(const void*, const void*, const void*, ptrdiff_t);

// Programs that a test starts are left as they are.
__attribute__((constructor)) void keep_from_children() { unsetenv("LD_PRELOAD"); }

}  // namespace

extern "C" void* __dynamic_cast(const void* object, const void* from, const void* to, ptrdiff_t hint) {
    if (!object) return NULL;
    const void* const table = *static_cast<const void* const*>(object);
    const char* const place = static_cast<const char*>(object);
    Answer& answer = answers[(uintptr_t(table) ^ uintptr_t(to) * 3) / 8 % KEPT];
    if (answer.table != table || answer.from != from || answer.to != to) {
        static Cast* const real = reinterpret_cast<Cast*>(dlsym(RTLD_NEXT, "__dynamic_cast"));
        const char* const result = static_cast<const char*>(real(object, from, to, hint));
        const Answer found = {table, from, to, result ? result - place : FAILED};
        answer = found;
    }
    return answer.offset == FAILED ? NULL : const_cast<char*>(place + answer.offset);
}
