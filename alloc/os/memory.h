// Memory from the kernel. Every mapping is charged to one budget, which `--limit` caps. Sizes and
// addresses are multiples of the page size unless a function says otherwise.
#pragma once

#include "alloc/base.h"

// The usual size. Where it is another, ranges of this size get small pages.
#define OS_HUGE_PAGE (2 * MIB)

size_t os_page_size(void);

void os_set_limit(size_t bytes);
size_t os_charged(void);
// For memory that stays mapped and will never be touched again.
void os_refund(size_t size);

// Zeroed memory, or NULL. The size is rounded up to whole pages, here and in os_unmap.
void *os_map(size_t size);
void *os_map_aligned(size_t size, size_t alignment);
// The same, but it gets no huge page unasked, even where the kernel would give them always.
void *os_map_small_pages(size_t size, size_t alignment);
// The same, for a range of which much may stay untouched: it does not count against overcommit.
void *os_map_sparse(size_t size, size_t alignment);
// Whether the kernel and the limit would allow a mapping of this size now.
bool os_could_map(size_t size);
// If this fails, the memory stays mapped.
bool os_unmap(void *start, size_t size);
// Returns the new address, or NULL with the old mapping whole.
void *os_remap(void *start, size_t old_size, size_t new_size);

// Gives the pages back; they read as zero afterwards. False if the kernel refuses.
bool os_purge(void *start, size_t size);
// Faults the pages in with one call, where the kernel can.
bool os_populate(void *start, size_t size);
// These two take any range, and act on the whole pages inside it.
bool os_purge_inside(void *start, size_t size);
bool os_populate_inside(void *start, size_t size);
// Faults them in whatever it takes. The memory must be all zeros, and not yet shared.
void os_prefault(void *start, size_t size);
// The same for memory that is only read, such as a profile in the program's file.
void os_read_pages(const void *start, size_t size);
// Returns 0 or an error number.
int os_lock_pages(void *start, size_t size);
void os_use_huge_pages(void *start, size_t size, bool wanted);
// Whether these four aligned bytes are readable and not all zero. It is safe for memory that the
// program is using, has protected, or has unmapped.
bool os_word_is_set(const void *word);
// The child of any fork sees these pages as zeros.
void os_wipe_on_fork(void *start, size_t size);
