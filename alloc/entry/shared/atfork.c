// The handlers that were registered first run closest to a fork. Ours must be those: another
// library's handler may wait for a thread that needs our locks. So we register before anyone else.
#include "alloc/entry/shared/next.h"
#include "alloc/runtime/fork.h"

typedef void fork_handler(void);

// pthread_atfork wants this from the start files, which the library does without. They would take
// its fork handlers away at exit, while other exit handlers may still fork.
INTERNAL __attribute__((used)) void *__dso_handle;

#ifdef __GLIBC__
#define AND_OWNER(owner) , owner
#else
#define AND_OWNER(owner)
#endif

EXPORT int register_handlers(fork_handler *before, fork_handler *in_parent,
                             fork_handler *in_child AND_OWNER(void *owner)) __asm__(ATFORK_NAME);

RARE int register_handlers(fork_handler *before, fork_handler *in_parent,
                           fork_handler *in_child AND_OWNER(void *owner))
{
    __typeof__(register_handlers) *const next = NEXT(register_handlers, NEXT_ATFORK);
    fork_watch();
    return next(before, in_parent, in_child AND_OWNER(owner));
}
