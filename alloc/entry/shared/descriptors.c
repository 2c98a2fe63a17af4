// The program's descriptors are its own, whatever their numbers. To these functions the library's
// are not open: a call on one fails with EBADF, and one that is in the way moves aside. So a daemon
// can close every descriptor and give up its rights, and the library still has its files.
#include "alloc/entry/shared/next.h"
#include "alloc/os/kept.h"
#include "alloc/os/process.h"
#include "alloc/runtime/process.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>

// The C library's headers may rename them.
EXPORT int close_one(int descriptor) __asm__("close");
EXPORT int close_between(unsigned first, unsigned last, int flags) __asm__("close_range");
EXPORT void close_from(int first) __asm__("closefrom");
EXPORT int copy_onto(int from, int to) __asm__("dup2");
EXPORT int copy_onto_with_flags(int from, int to, int flags) __asm__("dup3");
EXPORT int control(int descriptor, int command, ...) __asm__("fcntl");
EXPORT int control_64(int descriptor, int command, ...) __asm__("fcntl64");

// The child of vfork shares our memory, but has descriptors of its own.
static bool is_ours(int descriptor)
{
    return unlikely(os_is_kept(descriptor)) && process.pid == os_pid();
}

static int not_open(void)
{
    errno = EBADF;
    return -1;
}

static void make_way(int descriptor)
{
    if (is_ours(descriptor))
        os_kept_move_from(descriptor);
}

int close_one(int descriptor)
{
    if (is_ours(descriptor) && os_kept_survives_close(descriptor))
        return not_open();
    return NEXT(close_one, NEXT_CLOSE)(descriptor);
}

RARE int close_between(unsigned first, unsigned last, int flags)
{
    const long result = os_close_unkept(first, last, flags);
    if (result < 0)
        errno = (int)-result;
    return result < 0 ? -1 : 0;
}

// Where the kernel has no close_range, the C library has another way.
RARE void close_from(int first)
{
    __typeof__(close_from) *const next = NEXT(close_from, NEXT_CLOSEFROM);
    if (os_close_unkept(first > 0 ? (unsigned)first : 0, UINT_MAX, 0) < 0 && next)
        next(first);
}

int copy_onto(int from, int to)
{
    if (is_ours(from))
        return not_open();
    make_way(to);
    return NEXT(copy_onto, NEXT_DUP2)(from, to);
}

int copy_onto_with_flags(int from, int to, int flags)
{
    if (is_ours(from))
        return not_open();
    make_way(to);
    return NEXT(copy_onto_with_flags, NEXT_DUP3)(from, to, flags);
}

// A shell asks whether a number is open before it redirects it, and puts back what it found there.
// Like the C library, this takes any argument for a pointer.
static int control_by(__typeof__(control) *next, int descriptor, int command, va_list arguments)
{
    void *const argument = va_arg(arguments, void *);
    if (is_ours(descriptor))
        return not_open();
    if (command == F_DUPFD || command == F_DUPFD_CLOEXEC)
        make_way((int)(intptr_t)argument);
    return (next ?: NEXT(control, NEXT_FCNTL))(descriptor, command, argument);
}

int control(int descriptor, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    const int result = control_by(NULL, descriptor, command, arguments);
    va_end(arguments);
    return result;
}

int control_64(int descriptor, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    const int result = control_by(NEXT(control, NEXT_FCNTL64), descriptor, command, arguments);
    va_end(arguments);
    return result;
}

// glibc's name for it in a 32-bit program that has a 64-bit time_t.
#if defined(__GLIBC__) && __SIZEOF_LONG__ == 4
EXPORT __typeof__(control_64) __fcntl_time64 __attribute__((alias("fcntl64")));
#endif
