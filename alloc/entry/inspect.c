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

ALIAS(__libc_mallinfo, mallinfo);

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

static RARE void add_size(struct text *text, const char *tag, size_t size)
{
    text_add(text, tag);
    text_add(text, " size=\"");
    text_add_number(text, size);
    text_add(text, "\"/>\n");
}

// There are no fast bins, and all that is free counts as one chunk.
static RARE void add_totals(struct text *text, const struct memory_usage *usage, bool with_mapped)
{
    const struct mallinfo2 info = info_of(*usage);
    add_size(text, "<total type=\"fast\" count=\"0\"", 0);
    add_size(text, "<total type=\"rest\" count=\"1\"", info.fordblks);
    if (with_mapped) {
        text_add(text, "<total type=\"mmap\" count=\"");
        text_add_number(text, info.hblks);
        add_size(text, "\"", info.hblkhd);
    }
    add_size(text, "<system type=\"current\"", info.arena);
    add_size(text, "<system type=\"max\"", larger(usage->heap.most_bytes + arena.size, info.arena));
    add_size(text, "<aspace type=\"total\"", info.arena);
    add_size(text, "<aspace type=\"mprotect\"", info.arena);
}

// In glibc's form, with one heap.
EXPORT RARE int malloc_info(int options, FILE *stream)
{
    if (options != 0)
        return EINVAL;
    const struct memory_usage usage = stats_usage();
    char buffer[KIB];
    struct text text = text_in(buffer, sizeof buffer);
    text_add(&text, "<malloc version=\"1\">\n<heap nr=\"0\">\n<sizes>\n</sizes>\n");
    add_totals(&text, &usage, false);
    text_add(&text, "</heap>\n");
    add_totals(&text, &usage, true);
    text_add(&text, "</malloc>\n");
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
