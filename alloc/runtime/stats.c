#include "alloc/runtime/stats.h"

#include "alloc/heap/caches.h"
#include "alloc/heap/large.h"
#include "alloc/heap/mapped.h"
#include "alloc/heap/pools.h"
#include "alloc/os/file.h"
#include "alloc/replay/hints.h"
#include "alloc/replay/replay.h"
#include "alloc/runtime/thread.h"
#include "profiles/stats_line.h"

static const struct tally process_tallies[] = {
    {TALLY_TEXT(FIGURE_PROGRAM, process.header.identity.program)},
    {TALLY_OF(FIGURE_MODE, 1, process.mode)},
    {TALLY_OF(FIGURE_FALLBACK, -1, process.uncounted)},
    {TALLY_OF(FIGURE_FAILED_REQUESTS, 1, process.failed_requests)},
    {TALLY_OF(FIGURE_LAST_FAILED_SIZE, 1, process.last_failed_size)},
    {0},
};

extern INTERNAL const struct tally *const stats_board[];
__attribute__((used)) const struct tally *const stats_board[] = {
    process_tallies, caches_tallies,     pools_tallies, large_tallies, mapped_tallies,
    replay_tallies,  divergence_tallies, hints_tallies, NULL,
};

// C cannot say "the distance from here" in a constant. A note survives strip, and the linker keeps
// it.
#define AS_TEXT(number) #number
#define BOARD_NOTE(type)                                                                           \
    ".pushsection .note.planalloc, \"a\", %note\n"                                                 \
    ".balign 4\n"                                                                                  \
    ".long 2f - 1f, 4, " AS_TEXT(type) "\n"                                                        \
                                       "1: .asciz \"" BOARD_NOTE_NAME "\"\n"                       \
                                       "2: .balign 4\n"                                            \
                                       ".long stats_board - .\n"                                   \
                                       ".popsection"
__asm__(BOARD_NOTE(BOARD_NOTE_TYPE));

RARE void stats_note_failure(size_t size)
{
    atomic_fetch_add(&process.failed_requests, 1);
    poke(&process.last_failed_size, size);
}

RARE void stats_retract_failure(void)
{
    atomic_fetch_sub(&process.failed_requests, 1);
}

// The two lines come early in the file, unless the process is in hundreds of groups.
// It is not inlined, to spare a signal handler's small stack.
static RARE SLOW_PATH struct residence read_residence(void)
{
    char status[2 * KIB] = "";
    os_file_read("/proc/self/status", 0, status, sizeof status - 1);
    return stats_residence(status);
}

RARE struct memory_usage stats_usage(void)
{
    if (thread_enter())
        replay_settle(NULL);
    else
        thread_nest();
    const struct memory_usage usage = {blocks_usage(), replay_live_bytes()};
    thread_leave();
    return usage;
}

RARE struct planalloc_stats stats_read(bool with_residence)
{
    const struct replay_totals totals = replay_totals();
    const struct memory_usage usage = stats_usage();
    const struct blocks_usage heap = usage.heap;
    const struct residence resident = with_residence ? read_residence() : (struct residence){0};
    const size_t fallback = caches_allocations() - process.uncounted;
    const size_t held = heap.used_bytes + heap.dirty_bytes + heap.mapped_bytes;
    return (struct planalloc_stats){.allocations = (uint64_t)totals.planned + fallback,
                                    .planned = totals.planned,
                                    .fallback = fallback,
                                    .resyncs = totals.resyncs,
                                    .dropped = totals.dropped,
                                    .arena_bytes = arena_mapped_bytes(),
                                    .heap_bytes = heap.used_bytes + heap.mapped_bytes,
                                    .live_bytes = heap.live_bytes + usage.planned_bytes,
                                    .failed_requests = peek(&process.failed_requests),
                                    .last_failed_size = peek(&process.last_failed_size),
                                    .resident_bytes = resident.now,
                                    .peak_bytes = resident.peak,
                                    .free_resident_bytes = held - smaller(held, heap.live_bytes) +
                                                           peek(&arena.idle_bytes)};
}

// Whatever the board leads to stays mapped. Other threads may be changing it, as they may be under
// a reader from outside, so the sanitizer is told not to mind.
__attribute__((no_sanitize("thread"))) static RARE bool
read_own_memory(void *context, uint64_t address, void *bytes, size_t size)
{
    (void)context;
    if (size == sizeof(size_t) && address % sizeof(size_t) == 0) {
        const size_t word = *(const volatile size_t *)(uintptr_t)address;
        memcpy(bytes, &word, sizeof word);
        return true;
    }
    for (size_t i = 0; i < size; i++)
        ((char *)bytes)[i] = ((const volatile char *)(uintptr_t)address)[i];
    return true;
}

static const char *text_at(uint64_t address)
{
    return (const char *)(uintptr_t)address;
}

RARE void stats_append(const char *path)
{
    struct process_stats stats = {.resident = read_residence(), .pid = process.pid};
    board_read(&(struct board_reader){read_own_memory, NULL, sizeof(size_t)},
               (uintptr_t)stats_board, stats.figures);
    stats.program = text_at(stats.figures[FIGURE_PROGRAM]);
    stats.cause = text_at(stats.figures[FIGURE_CAUSE_NAME]);
    stats.module = text_at(stats.figures[FIGURE_MODULE]);
    char buffer[STATS_LINE_SIZE];
    struct text line = text_in(buffer, sizeof buffer);
    text_add_char(&line, '{');
    stats_add_members(&line, &stats);
    text_add(&line, "}\n");
    const long result = os_kept_append(KEPT_STATS, path, buffer, line.length);
    if (result < 0)
        message_warn(path, message_cause(result), "the statistics are lost");
}
