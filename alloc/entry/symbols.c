// The malloc family under its standard names. Where the standards leave a choice, this does what
// glibc does.
#include "alloc/entry/symbols.h"

#include "alloc/entry/allocator.h"
#include "alloc/entry/serve.h"
#include "alloc/os/memory.h"

#include <errno.h>

EXPORT void *malloc(size_t size)
{
    return allocator_malloc(size, ORIGIN);
}

EXPORT void free(void *block)
{
    allocator_free(block);
}

EXPORT void *calloc(size_t count, size_t size)
{
    return allocator_calloc(count, size, ORIGIN);
}

EXPORT void *realloc(void *block, size_t size)
{
    return allocator_realloc(block, size, ORIGIN);
}

// This and the sized frees call by name, as glibc's do: a program that has a malloc of its own
// seldom defines them. The call is a jump, so the request keeps the program's site.
EXPORT void *reallocarray(void *block, size_t count, size_t size)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        return serve_no_memory(SIZE_MAX);
    return realloc(block, total);
}

// An alignment that is no power of two is rounded up to one.
static void *allocate_aligned(size_t alignment, size_t size, struct origin origin)
{
    if (alignment > SIZE_MAX / 2 + 1) {
        errno = EINVAL;
        return NULL;
    }
    return allocator_allocate(size, alignment > 1 ? (size_t)2 << floor_log2(alignment - 1) : 1,
                              false, origin);
}

EXPORT void *memalign(size_t alignment, size_t size)
{
    return allocate_aligned(alignment, size, ORIGIN);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0)
        return EINVAL;
    void *block = allocate_aligned(alignment, size, ORIGIN);
    if (!block)
        return ENOMEM;
    *result = block;
    return 0;
}

EXPORT void *valloc(size_t size)
{
    return allocate_aligned(os_page_size(), size, ORIGIN);
}

EXPORT void *pvalloc(size_t size)
{
    return allocate_aligned(os_page_size(),
                            size > REQUEST_MAX ? size : round_up(size, os_page_size()), ORIGIN);
}

EXPORT size_t malloc_usable_size(void *block)
{
    return allocator_usable_size(block);
}

// The size and the alignment tell us nothing new, and a wrong one must do no harm.
EXPORT void free_sized(void *block, size_t size)
{
    (void)size;
    free(block);
}

EXPORT void free_aligned_sized(void *block, size_t alignment, size_t size)
{
    (void)alignment, (void)size;
    free(block);
}

ALIAS(aligned_alloc, memalign);
ALIAS(cfree, free);
ALIAS(__libc_malloc, malloc);
ALIAS(__libc_free, free);
ALIAS(__libc_cfree, free);
ALIAS(__libc_calloc, calloc);
ALIAS(__libc_realloc, realloc);
ALIAS(__libc_reallocarray, reallocarray);
ALIAS(__libc_memalign, memalign);
ALIAS(__libc_valloc, valloc);
ALIAS(__libc_pvalloc, pvalloc);
