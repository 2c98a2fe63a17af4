// A program with an allocator of its own, which has only the functions that such programs have.
// With POSIX_ONLY it has posix_memalign in place of aligned_alloc.
#include "tests/programs/frame.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#if __SIZEOF_SIZE_T__ == 8
#define SIZE "m"
#else
#define SIZE "j"
#endif

static _Alignas(4096) char pool[MIB];
static size_t used;
static size_t frees;

static bool is_own(const void *block)
{
    return (uintptr_t)block - (uintptr_t)pool < sizeof pool;
}

// A block follows its size. Like some others, this allocator gives nothing for a size of 0.
static void *take(size_t alignment, size_t size)
{
    used = (used + sizeof size + alignment - 1) / alignment * alignment;
    if (size == 0 || size > sizeof pool - used)
        return NULL;
    char *const block = pool + used;
    memcpy(block - sizeof size, &size, sizeof size);
    used += size;
    return block;
}

void *malloc(size_t size)
{
    return take(16, size);
}

void *calloc(size_t count, size_t size)
{
    return take(16, count * size);
}

void free(void *block)
{
    CHECK(!block || is_own(block));
    frees += block != NULL;
}

void *realloc(void *old_block, size_t size)
{
    CHECK(!old_block || is_own(old_block));
    const size_t old_size = old_block ? ((size_t *)old_block)[-1] : 0;
    void *block = take(16, size);
    return block && old_block ? memcpy(block, old_block, old_size < size ? old_size : size) : block;
}

#ifdef POSIX_ONLY
int posix_memalign(void **block, size_t alignment, size_t size)
{
    CHECK(alignment >= sizeof(void *));
    return (*block = take(alignment, size)) == NULL;
}
#else
void *aligned_alloc(size_t alignment, size_t size)
{
    CHECK(size % alignment == 0);
    return take(alignment, size);
}
#endif

static void everything_reaches_it(void)
{
    void *(*const new_plain)(size_t) = dlsym(RTLD_DEFAULT, "_Znw" SIZE);
    void *(*const new_aligned)(size_t, size_t) = dlsym(RTLD_DEFAULT, "_Zna" SIZE "St11align_val_t");
    void (*const delete_aligned)(void *, size_t) = dlsym(RTLD_DEFAULT, "_ZdaPvSt11align_val_t");
    void (*const free_with_size)(void *, size_t) = dlsym(RTLD_DEFAULT, "free_sized");
    void (*const free_aligned)(void *, size_t, size_t) = dlsym(RTLD_DEFAULT, "free_aligned_sized");
    const size_t frees_before = frees;

    void *block = reallocarray(filled_block(100, 3), 50, 8);
    CHECK(is_own(block) && holds_only(block, 100, 3));
    free_with_size(block, 400);
    CHECK(is_own(block = reallocarray(NULL, 4, 4)));
    free_aligned(block, 16, 16);
    CHECK(is_own(new_plain(0)));
    for (size_t alignment = 2; alignment <= 128; alignment *= 64) {
        block = new_aligned(100, alignment);
        CHECK(is_own(block) && is_aligned(block, alignment));
        delete_aligned(block, alignment);
    }
    CHECK(frees == frees_before + 4);
}

const struct test_case cases[] = {CASE(everything_reaches_it), {0}};
