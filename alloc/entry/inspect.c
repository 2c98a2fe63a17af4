// The functions that ask about the allocator: glibc's, and those of planalloc.h.
#include "alloc/entry/allocator.h"
#include "alloc/entry/symbols.h"
#include "alloc/runtime/lifetime.h"
#include "alloc/runtime/process.h"
#include "alloc/runtime/stats.h"
#include "profiles/text.h"

#include <errno.h>
#include <pthread.h>

// From running totals, so it costs the same however large the heap is.
static RARE struct mallinfo2 info_of(struct memory_usage usage)
{
    const struct blocks_usage heap = usage.heap;
    const size_t total =
        heap.used_bytes + heap.dirty_bytes + heap.clean_bytes + arena_mapped_bytes();
    const size_t in_use = smaller(heap.live_bytes - heap.mapped_bytes + usage.planned_bytes, total);
    return (struct mallinfo2){.arena = total,
                              .hblks = heap.mapped_count,
                              .hblkhd = heap.mapped_bytes,
                              .uordblks = in_use,
                              .fordblks = total - in_use,
                              .keepcost = heap.dirty_bytes};
}

EXPORT RARE struct mallinfo2 mallinfo2(void)
{
    return info_of(stats_usage());
}

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

EXPORT RARE struct mallinfo mallinfo(void)
{
    const struct mallinfo2 info = info_of(stats_usage());
    return (struct mallinfo){.arena = (int)info.arena,
                             .hblks = (int)info.hblks,
                             .hblkhd = (int)info.hblkhd,
                             .uordblks = (int)info.uordblks,
                             .fordblks = (int)info.fordblks,
                             .keepcost = (int)info.keepcost};
}

// glibc's parameters tune mechanisms that this allocator does not have.
EXPORT RARE int mallopt(int parameter, int value)
{
    (void)parameter, (void)value;
    return 1;
}

ALIAS(__libc_mallinfo, mallinfo);
ALIAS(__libc_mallopt, mallopt);

EXPORT RARE int malloc_trim(size_t pad)
{
    (void)pad;
    return allocator_trim();
}

// Right-aligned, as glibc prints it.
static RARE void add_figure(struct text *text, const char *label, size_t figure)
{
    const uint64_t least_with_ten_digits = 1000000000;
    text_add(text, label);
    for (uint64_t scaled = larger(figure, 1); scaled < least_with_ten_digits; scaled *= 10)
        text_add_char(text, ' ');
    text_add_number(text, figure);
}

// It is no cancellation point, since the caller may hold a lock and have no handler to release it.
// The stream may allocate its buffer. That is the caller's request, and we hold no lock.
static RARE bool print(const char *text, FILE *stream)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    const bool printed = fputs(text, stream) >= 0;
    pthread_setcancelstate(state, NULL);
    return printed;
}

// In glibc's form, for scripts that read it, and like glibc's through the stream, which the program
// may have redirected.
EXPORT RARE void malloc_stats(void)
{
    const struct memory_usage usage = stats_usage();
    const struct mallinfo2 info = info_of(usage);
    char buffer[320];
    struct text text = text_in(buffer, sizeof buffer);
    add_figure(&text, "Arena 0:\nsystem bytes     = ", info.arena);
    add_figure(&text, "\nin use bytes     = ", info.uordblks);
    add_figure(&text, "\nTotal (incl. mmap):\nsystem bytes     = ", info.arena + info.hblkhd);
    add_figure(&text, "\nin use bytes     = ", info.uordblks + info.hblkhd);
    add_figure(&text, "\nmax mmap regions = ", usage.heap.most_mapped_count);
    add_figure(&text, "\nmax mmap bytes   = ", usage.heap.most_mapped_bytes);
    text_add_char(&text, '\n');
    print(buffer, stderr);
}

EXPORT RARE int malloc_info(int options, FILE *stream)
{
    if (options != 0)
        return EINVAL;
    const struct mallinfo2 info = info_of(stats_usage());
    char buffer[256];
    struct text text = text_in(buffer, sizeof buffer);
    text_add(&text, "<malloc version=\"1\">\n<total type=\"rest\" size=\"");
    text_add_number(&text, info.fordblks);
    text_add(&text, "\"/>\n<total type=\"mmap\" size=\"");
    text_add_number(&text, info.hblkhd);
    text_add(&text, "\"/>\n<system type=\"current\" size=\"");
    text_add_number(&text, info.arena);
    text_add(&text, "\"/>\n</malloc>\n");
    return print(buffer, stream) ? 0 : -1;
}

// Asks whichever malloc the program is bound to for a block, and looks at whose it is.
static bool serves_program(void)
{
    static _Atomic enum {
        UNKNOWN,
        NO,
        YES
    } answer;
    if (peek(&answer) == UNKNOWN) {
        void *volatile block = malloc(1);
        poke(&answer, allocator_holds(block) ? YES : NO);
        free(block);
    }
    return peek(&answer) == YES;
}

EXPORT RARE enum planalloc_mode planalloc_mode(void)
{
    return serves_program() ? process.mode : PLANALLOC_INACTIVE;
}

EXPORT RARE int planalloc_active(void)
{
    return serves_program();
}

EXPORT RARE void planalloc_get_stats(struct planalloc_stats *stats, size_t size)
{
    const struct planalloc_stats all =
        stats_read(size > offsetof(struct planalloc_stats, resident_bytes));
    memset(stats, 0, size);
    memcpy(stats, &all, smaller(size, sizeof all));
}

EXPORT RARE void planalloc_begin(void)
{
    lifetime_begin_plan();
}
