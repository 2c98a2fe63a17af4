// The functions of the C library that the shared library must see, beside the malloc family.
#include "alloc/entry/shared/next.h"
#include "alloc/os/process.h"
#include "alloc/runtime/fork.h"
#include "alloc/runtime/lifetime.h"
#include "alloc/runtime/spawn.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

EXPORT int pthread_create(pthread_t *handle, const pthread_attr_t *attributes,
                          void *(*function)(void *), void *argument)
{
    spawn_function *const create = NEXT(pthread_create, NEXT_PTHREAD_CREATE);
    return create ? spawn_thread(create, handle, attributes, function, argument) : EAGAIN;
}

// The fork that is meant for signal handlers. Older C libraries lack it.
EXPORT pid_t fork_without_handlers(void) __asm__("_Fork");

RARE pid_t fork_without_handlers(void)
{
    __typeof__(fork_without_handlers) *const next = NEXT(fork_without_handlers, NEXT_FORK);
    if (!next) {
        errno = ENOSYS;
        return -1;
    }
    fork_begin();
    const pid_t child = next();
    fork_end(child == 0);
    return child;
}

EXPORT void exit(int status)
{
    lifetime_begin_exit();
    NEXT(exit, NEXT_EXIT)(status);
    os_exit(status);
}

// Shells and forked children leave this way, past the exit handlers.
EXPORT void _exit(int status)
{
    lifetime_finish();
    os_exit(status);
}

EXPORT void _Exit(int status)
{
    lifetime_finish();
    os_exit(status);
}
