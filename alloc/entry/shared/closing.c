// A daemon closes every descriptor, and may have lost the right to open its trace or profile again.
// These pass over the library's own descriptors, which the program did not open and does not use.
#include "alloc/entry/shared/next.h"
#include "alloc/os/kept.h"

#include <errno.h>
#include <limits.h>

EXPORT int close_one(int descriptor) __asm__("close");
EXPORT int close_between(unsigned first, unsigned last, int flags) __asm__("close_range");
EXPORT void close_from(int first) __asm__("closefrom");

int close_one(int descriptor)
{
    if (unlikely(os_is_kept(descriptor)))
        return 0;
    return ((__typeof__(close_one) *)next_function(NEXT_CLOSE))(descriptor);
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
    __typeof__(close_from) *const next = (__typeof__(close_from) *)next_function(NEXT_CLOSEFROM);
    if (os_close_unkept(first > 0 ? (unsigned)first : 0, UINT_MAX, 0) < 0 && next)
        next(first);
}
