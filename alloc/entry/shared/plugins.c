// Sees what kind of plugin the program is about to open. Only glibc has the two kinds that matter.
//
// The loader tells the caller from the return address, for its RUNPATH, $ORIGIN and namespace. So
// these must end in a jump, and they are left out where the compiler cannot be relied on for that.
#include "alloc/entry/foreign.h"
#include "alloc/entry/shared/next.h"
#include "alloc/entry/shared/redirect.h"
#include "alloc/os/lock.h"

#include <dlfcn.h>

#if __has_attribute(musttail)
#define ENDS_IN_A_JUMP
#define JUMP __attribute__((musttail)) return
#elif !defined(__clang__)
#define ENDS_IN_A_JUMP __attribute__((optimize("O2", "optimize-sibling-calls")))
#define JUMP return
#endif

#if defined(__GLIBC__) && defined(JUMP) &&                                                         \
    (defined(__x86_64__) || defined(__i386__) || defined(__aarch64__) || defined(__arm__) ||       \
     defined(__riscv))

EXPORT ENDS_IN_A_JUMP void *dlopen(const char *path, int flags)
{
    __typeof__(dlopen) *const next = NEXT(dlopen, NEXT_DLOPEN);
    if (flags & RTLD_DEEPBIND)
        redirect_c_library();
    JUMP next(path, flags);
}

// Another namespace has a C library of its own. Ours knows nothing of the threads that it starts,
// and is given its blocks, such as a thread's table of keys, to free.
EXPORT ENDS_IN_A_JUMP void *dlmopen(Lmid_t namespace, const char *path, int flags)
{
    __typeof__(dlmopen) *const next = NEXT(dlmopen, NEXT_DLMOPEN);
    if (namespace != LM_ID_BASE) {
        lock_expect_unseen_threads();
        foreign_expect_blocks();
    } else if (flags & RTLD_DEEPBIND) {
        redirect_c_library();
    }
    JUMP next(namespace, path, flags);
}

#endif
