#include "alloc/pages/prefault.h"

#include "alloc/os/clock.h"
#include "alloc/os/memory.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/span.h"
#include "alloc/tuning.h"

// A slice that is written may still be mostly zeros, so a probe reads up to this many words.
#define WORDS_PER_PROBE 12
// Spreads those over the slice, and over the fields of any array of records in it.
#define WORD_STRIDE 1580

// Threads may lose one another's updates, which only loses evidence.
static _Atomic size_t written;
// A bit for each of the latest probes, set if it found its slice written. Planned blocks begin with
// the recording's word for it.
static _Atomic uint16_t found[CONTENTS_SMALL] = {[CONTENTS_PLANNED] = UINT16_MAX};

// After a huge page that was slow to come, so many chances for another are passed up.
static struct {
    _Atomic size_t pause;
    _Atomic size_t left_out; // of those, still to come
} huge;

static THREAD_LOCAL struct range {
    const char *start;
    size_t size;
} watched[CONTENTS_SMALL];

// Slices are picked by a hash, so that no pattern of the program's can line up with them.
static bool probe(struct range range, size_t number)
{
    const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    const uint64_t dice = ((uintptr_t)range.start * golden + number) * golden;
    const char *const slice = range.start + (size_t)(dice >> 40) % (range.size / SLICE) * SLICE;
    for (size_t i = 0; i < WORDS_PER_PROBE; i++) {
        if (os_word_is_set(slice + i * WORD_STRIDE % SLICE))
            return true;
    }
    return false;
}

bool prefault_finds_written(const char *start, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < 16 && i - count <= 16 - LEAST_FOUND; i++)
        count += probe((struct range){start, size}, i);
    return count >= LEAST_FOUND;
}

bool prefault_expects_writes(enum contents contents)
{
    return contents == CONTENTS_SMALL || __builtin_popcount(peek(&found[contents])) >= LEAST_FOUND;
}

static void note_probe(enum contents contents, bool is_written)
{
    poke(&found[contents], (uint16_t)(peek(&found[contents]) << 1 | is_written));
}

static void note_written(size_t size)
{
    poke(&written, smaller(peek(&written) + size, SIZE_MAX / 2));
}

// Returns how much of the range counts as written.
static size_t weigh(enum contents contents, struct range range)
{
    const size_t probes =
        smaller(round_up(range.size, BYTES_PER_PROBE) / BYTES_PER_PROBE, MOST_PROBES);
    for (size_t i = 0; i < probes; i++) {
        const bool is_written = probe(range, i);
        note_probe(contents, is_written);
        if (!is_written && !prefault_expects_writes(contents))
            break;
    }
    return prefault_expects_writes(contents) ? range.size : 0;
}

void prefault_watch(enum contents contents, const char *start, size_t size)
{
    note_written(contents == CONTENTS_SMALL ? size : weigh(contents, watched[contents]));
    if (contents != CONTENTS_SMALL)
        watched[contents] = (struct range){start, size};
}

void prefault_note_page(bool vouches)
{
    note_written(SLICE);
    if (vouches)
        note_probe(CONTENTS_PLANNED, true);
}

size_t prefault_written(size_t load)
{
    return smaller(peek(&written), load);
}

RARE void prefault_forget(void)
{
    poke(&written, 0);
    memset(watched, 0, sizeof watched);
}

void prefault_advise(void *start, size_t size)
{
    os_use_huge_pages(start, size, POLICY(huge_pages) == HUGE_PAGES_ALWAYS);
}

bool prefault_allows_huge_page(void)
{
    const size_t left = peek(&huge.left_out);
    poke(&huge.left_out, left - (left > 0));
    return left == 0 && POLICY(huge_pages) != HUGE_PAGES_OFF;
}

// The advice is taken back, or the kernel would gather the range into a huge page again after most
// of it had been purged.
RARE void prefault_huge_page(char *start)
{
    const uint64_t began_at = os_thread_microseconds();
    os_use_huge_pages(start, OS_HUGE_PAGE, true);
    os_populate(start, OS_HUGE_PAGE);
    prefault_advise(start, OS_HUGE_PAGE);
    const bool was_slow = os_thread_microseconds() - began_at > SLOW_HUGE_PAGE_MICROSECONDS;
    poke(&huge.pause,
         was_slow ? within(2 * peek(&huge.pause), LEAST_HUGE_PAUSE, MOST_HUGE_PAUSE) : 0);
    poke(&huge.left_out, peek(&huge.pause));
}

size_t prefault_page_size(void)
{
    return POLICY(huge_pages) == HUGE_PAGES_ALWAYS ? OS_HUGE_PAGE : os_page_size();
}
