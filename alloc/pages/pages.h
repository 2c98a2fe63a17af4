// The page layer: the free slices of the whole process. Whatever any thread gives back serves the
// next request of any other, before the process grows. Sizes are multiples of SLICE.
//
//   pages.c     takes and gives, and maps more       runs.c      the free runs
//   prefault.c  faults pages in ahead of use         purge.c     gives them back to the kernel
//
// Giving purges nothing, since the caller may hold a pool's lock. It calls purge_settle afterwards.
#pragma once

#include "alloc/pages/prefault.h"
#include "alloc/pages/span.h"

struct page_request {
    size_t size;
    size_t least; // so little will do, to use a scrap up
    size_t alignment;
    enum contents contents;
    bool may_grow;  // or else only dirty pages will do
    bool is_zeroed; // the answer: the span is known to be all zeros
};

// A SPAN_TAKEN, or NULL.
struct span *pages_take(struct page_request *request);
void pages_give(struct span *span);
// Grows or shrinks a span where it is. False leaves it as it was.
bool pages_resize(struct span *span, size_t size);

// For slices that are in use with no descriptor of their own. False, with nothing given, when
// memory is out.
bool pages_give_range(char *start, size_t size);
// Counts slices that were mapped elsewhere as being in use. They may be given like any others.
void pages_adopt(size_t size);
// From now on, no slice is unmapped.
void pages_pin(void);

// A descriptor by itself, or NULL.
struct span *pages_describe(void);
void pages_forget(struct span *span);
