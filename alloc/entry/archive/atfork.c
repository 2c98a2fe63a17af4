// As shared/atfork.c, for a program that links the archive and the shared C library. A static
// program that can fork has the C library's own definition, which replaces this one.
#include "alloc/entry/lookup.h"
#include "alloc/runtime/fork.h"

#include <pthread.h>

#ifdef __GLIBC__
typedef int register_function(void (*before)(void), void (*in_parent)(void), void (*in_child)(void),
                              void *owner);
EXPORT __attribute__((weak)) register_function __register_atfork;

// With no other definition, the program is static and has no fork, so no handler could run.
RARE int __register_atfork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void),
                           void *owner)
{
    static _Atomic(register_function *) next;
    fork_watch();
    if (!peek(&next))
        poke(&next, (register_function *)lookup_next("__register_atfork"));
    return peek(&next) ? peek(&next)(before, in_parent, in_child, owner) : 0;
}
#endif
