#include "alloc/os/memory.h"

#include "alloc/os/syscall.h"

#include <errno.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

// Newer than some C libraries' headers.
#define ADVICE_WIPE_ON_FORK 18
#define ADVICE_POPULATE_WRITE 23
#define ADVICE_DONTNEED_LOCKED 24

#define FUTEX_COMPARE_AND_REQUEUE_PRIVATE 132

#define SMALLEST_PAGE 4096

static _Atomic size_t page_size;
static _Atomic size_t limit = SIZE_MAX;
static _Atomic size_t charged;

size_t os_page_size(void)
{
    if (unlikely(!peek(&page_size)))
        poke(&page_size, getauxval(AT_PAGESZ));
    return peek(&page_size);
}

void os_set_limit(size_t bytes)
{
    poke(&limit, bytes);
}

size_t os_charged(void)
{
    return peek(&charged);
}

static bool charge(size_t size)
{
    size_t before = peek(&charged);
    do {
        if (size > peek(&limit) || before > peek(&limit) - size)
            return false;
    } while (!atomic_compare_exchange_weak(&charged, &before, before + size));
    return true;
}

void os_refund(size_t size)
{
    atomic_fetch_sub(&charged, size);
}

// The slack that finding an aligned address takes is trimmed at once, and never charged.
static void *map_trimmed(size_t size, size_t alignment, int flags)
{
    const size_t slack = alignment - os_page_size();
    if (size + slack < size)
        return NULL;
    const long result = OS_CALL(OS_MMAP, 0, size + slack, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
    if (os_failed(result))
        return NULL;
    // The kernel hands addresses out downward, so the top is where a neighbour is.
    char *const raw = (char *)result;
    char *const start = align_down(raw + slack, alignment);
    if (start > raw)
        OS_CALL(SYS_munmap, raw, start - raw);
    if (start < raw + slack)
        OS_CALL(SYS_munmap, start + size, raw + slack - start);
    return start;
}

static void *map_charged(size_t size, size_t alignment, int flags)
{
    size = round_up(size, os_page_size());
    if (!charge(size))
        return NULL;
    void *start = map_trimmed(size, larger(alignment, os_page_size()), flags);
    if (!start)
        os_refund(size);
    return start;
}

void *os_map(size_t size)
{
    return map_charged(size, 0, 0);
}

void *os_map_aligned(size_t size, size_t alignment)
{
    return map_charged(size, alignment, 0);
}

void *os_map_small_pages(size_t size, size_t alignment)
{
    void *start = map_charged(size, alignment, 0);
    if (start)
        os_use_huge_pages(start, size, false);
    return start;
}

bool os_could_map(size_t size)
{
    void *start = os_map(size);
    return start && os_unmap(start, size);
}

void *os_map_sparse(size_t size, size_t alignment)
{
    return map_charged(size, alignment, MAP_NORESERVE);
}

bool os_unmap(void *start, size_t size)
{
    size = round_up(size, os_page_size());
    if (os_failed(OS_CALL(SYS_munmap, start, size)))
        return false;
    os_refund(size);
    return true;
}

void *os_remap(void *start, size_t old_size, size_t new_size)
{
    const size_t most = larger(old_size, new_size);
    if (!charge(most - old_size))
        return NULL;
    const long result = OS_CALL(SYS_mremap, start, old_size, new_size, MREMAP_MAYMOVE);
    os_refund(most - (os_failed(result) ? old_size : new_size));
    return os_failed(result) ? NULL : (void *)result;
}

static bool advise(void *start, size_t size, int advice)
{
    return !os_failed(OS_CALL(SYS_madvise, start, size, advice));
}

static bool advise_inside(char *start, size_t size, bool (*action)(void *, size_t))
{
    char *const first = align_up(start, os_page_size());
    char *const end = align_down(start + size, os_page_size());
    return first < end && action(first, (size_t)(end - first));
}

bool os_purge(void *start, size_t size)
{
    return advise(start, size, MADV_DONTNEED) || advise(start, size, ADVICE_DONTNEED_LOCKED);
}

bool os_populate(void *start, size_t size)
{
    return advise(start, size, ADVICE_POPULATE_WRITE);
}

bool os_purge_inside(void *start, size_t size)
{
    return advise_inside(start, size, os_purge);
}

bool os_populate_inside(void *start, size_t size)
{
    return advise_inside(start, size, os_populate);
}

void os_prefault(void *start, size_t size)
{
    os_populate(start, size);
    for (size_t offset = 0; offset < size; offset += os_page_size())
        ((volatile char *)start)[offset] = 0;
}

void os_read_pages(const void *start, size_t size)
{
    for (size_t offset = 0; offset < size; offset += SMALLEST_PAGE)
        (void)((const volatile char *)start)[offset];
}

int os_lock_pages(void *start, size_t size)
{
    return (int)-OS_CALL(SYS_mlock, start, size);
}

void os_use_huge_pages(void *start, size_t size, bool wanted)
{
    advise(start, size, wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

// Moving no waiters of a futex does nothing but compare its word, and does that in the kernel.
bool os_word_is_set(const void *word)
{
    return OS_CALL(SYS_futex, word, FUTEX_COMPARE_AND_REQUEUE_PRIVATE, 0, 0, word, 0) == -EAGAIN;
}

void os_wipe_on_fork(void *start, size_t size)
{
    advise(start, size, ADVICE_WIPE_ON_FORK);
}
