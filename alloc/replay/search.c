#include "alloc/replay/search.h"

#define QUARTERS 4
// The evidence that a place needs: this much, and more for each doubling of its distance.
#define NEAR_EVIDENCE (5 * QUARTERS)
#define EVIDENCE_PER_DOUBLING (2 * QUARTERS)
#define FAR_EVIDENCE (32 * QUARTERS)
// Even the commonest size counts for this much, so that a monotonous stretch is rejoined too.
#define LEAST_EVIDENCE 2
// After so many requests, only every SLOW_STRIDE-th is searched for.
#define EAGER_REQUESTS 48
#define SLOW_STRIDE 128
// With no trust, the first search waits until the odd requests have left the recent sizes.
#define FIRST_SLOW_SEARCH (RECENT + 4)
// How many entries the scout looks at: for one request, for a slow search, and before it starts
// over.
#define SCOUT_EAGER_STEP 256
#define SCOUT_SLOW_STEP 2048
#define SCOUT_RANGE ((size_t)128 * 1024)

FAST_PATH uint32_t size_at(const struct stream *stream, size_t index)
{
    return stream_entry(stream, index).granules & ~ENTRY_TAKEN;
}

// A hash of the last RECENT sizes: older ones are shifted out.
FAST_PATH uint64_t sign(uint64_t signature, uint32_t granules)
{
    return (signature << 64 / RECENT) + granules * UINT64_C(0x9e3779b97f4a7c15);
}

// Close to QUARTERS * log2(value).
static unsigned quarter_bits(size_t value)
{
    const unsigned log = floor_log2(value);
    return QUARTERS * log + (unsigned)((value * QUARTERS >> log) % QUARTERS);
}

static uint8_t evidence_of(const struct stream *stream, uint32_t granules)
{
    const size_t sample = smaller(stream->decoded - stream->oldest, BATCH_ENTRIES);
    const size_t first =
        stream_ahead(stream) < sample ? stream->decoded - sample : peek(&stream->cursor);
    size_t count = 1;
    for (size_t i = 0; i < sample; i++)
        count += size_at(stream, first + i) == granules;
    return (uint8_t)larger(quarter_bits(sample + 1) - quarter_bits(count), LEAST_EVIDENCE);
}

// Weighing a size is costly, so it waits until there is a match.
static void weigh_recent(struct search *search, const struct stream *stream)
{
    if (search->requests - search->weighed > RECENT)
        search->weighed = search->requests - RECENT;
    for (; search->weighed < search->requests; search->weighed++) {
        const size_t slot = search->weighed % RECENT;
        search->evidence[slot] = evidence_of(stream, search->sizes[slot]);
    }
}

struct match {
    size_t length;
    size_t evidence;
};

// How well the latest requests match the window's entries that end at `index`.
FAST_PATH struct match match_at(struct search *search, const struct stream *stream, size_t index)
{
    const size_t room = smaller(index - stream->oldest + 1, smaller(search->requests, RECENT));
    struct match match = {0};
    if (search->weighed != search->requests)
        weigh_recent(search, stream);
    for (; match.length < room; match.length++) {
        const size_t request = (search->requests - 1 - match.length) % RECENT;
        if (search->sizes[request] != size_at(stream, index - match.length))
            break;
        match.evidence += search->evidence[request];
    }
    return match;
}

// The requests that did not match were extra, or took the place of as many entries, or some of
// each. So a match that begins within that many entries of the cursor is at no distance.
static size_t distance_of(const struct search *search, const struct stream *stream, size_t index,
                          struct match match)
{
    const ptrdiff_t start = (ptrdiff_t)(index + 1 - match.length - peek(&stream->cursor));
    const size_t unmatched = search->requests - match.length;
    if (start < 0)
        return 2 * (size_t)-start;
    return smaller((size_t)start, (size_t)start > unmatched ? (size_t)start - unmatched
                                                            : unmatched - (size_t)start);
}

static bool search_window(struct search *search, const struct stream *stream, uint32_t granules,
                          bool trusted, size_t *found)
{
    uint64_t signature = 0;
    ptrdiff_t best = -1;
    for (size_t index = stream->oldest; index != stream->decoded; index++) {
        signature = sign(signature, size_at(stream, index));
        if (trusted ? size_at(stream, index) != granules : signature != search->signature)
            continue;
        const struct match match = match_at(search, stream, index);
        if (match.evidence < NEAR_EVIDENCE || (!trusted && match.length < RECENT))
            continue;
        const size_t needed =
            NEAR_EVIDENCE + EVIDENCE_PER_DOUBLING *
                                quarter_bits(distance_of(search, stream, index, match) + 1) /
                                QUARTERS;
        const ptrdiff_t margin = (ptrdiff_t)match.evidence - (ptrdiff_t)needed;
        if (margin > best) {
            best = margin;
            *found = index;
        }
    }
    return best >= 0;
}

// From the last cycle if that is near, since a stray request may have ended it too soon.
static void recall_scout(struct search *search, const struct stream *stream)
{
    const struct cycle *cycle = &stream->cycle;
    const bool near_cycle =
        cycle->active ||
        (cycle->end.position && stream_position(stream) - cycle->end.position < WINDOW);
    search->scout = near_cycle ? cycle->begin : stream->last_batch;
    search->scout_signature = 0;
    search->scout_in_cycle = false;
    search->scout_range = SCOUT_RANGE;
}

void search_begin(struct search *search, const struct stream *stream)
{
    search->requests = 0;
    search->weighed = 0;
    recall_scout(search, stream);
}

static bool is_enough_from_afar(struct search *search, const struct stream *stream)
{
    size_t evidence = 0;
    weigh_recent(search, stream);
    for (size_t i = 0; i < RECENT; i++)
        evidence += search->evidence[i];
    return evidence >= FAR_EVIDENCE;
}

// Looks for a match that ends in the scout's batch. A false one would only cost some misses.
static bool scout_batch(struct search *search, struct stream *stream, uint32_t granules,
                        size_t *found)
{
    struct entry entries[BATCH_ENTRIES];
    const struct place here = search->scout;
    const struct batch batch = reader_next(&stream->reader, &search->scout, entries);
    search->scout_range -= smaller(batch.count ? batch.count : SCOUT_RANGE, search->scout_range);
    if (batch.flags & BATCH_BEGINS_CYCLE)
        search->scout_cycle = here;
    const bool in_cycle = search->scout_in_cycle || batch.flags & BATCH_BEGINS_CYCLE;
    search->scout_in_cycle = in_cycle && !(batch.flags & BATCH_ENDS_CYCLE);
    for (size_t i = 0; i < batch.count; i++) {
        search->scout_signature = sign(search->scout_signature, entries[i].granules);
        if (search->scout_signature == search->signature &&
            (in_cycle || is_enough_from_afar(search, stream))) {
            stream_seek(stream, here, in_cycle ? &search->scout_cycle : NULL);
            *found = peek(&stream->cursor) + i;
            return i < stream_ahead(stream) && size_at(stream, *found) == granules;
        }
    }
    return false;
}

static bool send_scout(struct search *search, struct stream *stream, uint32_t granules,
                       size_t entries, size_t *found)
{
    if (search->scout_range == 0)
        recall_scout(search, stream);
    const size_t stop = search->scout_range - smaller(entries, search->scout_range);
    while (search->scout_range > stop) {
        if (scout_batch(search, stream, granules, found))
            return true;
    }
    return false;
}

bool search_next(struct search *search, struct stream *stream, uint32_t granules, bool trusted,
                 size_t *index)
{
    search->sizes[search->requests++ % RECENT] = granules;
    search->signature = sign(search->signature, granules);
    const bool eager = trusted && search->requests <= EAGER_REQUESTS;
    if (!eager && search->requests != FIRST_SLOW_SEARCH && search->requests % SLOW_STRIDE != 0)
        return false;
    return search_window(search, stream, granules, trusted, index) ||
           (search->requests >= RECENT &&
            send_scout(search, stream, granules, eager ? SCOUT_EAGER_STEP : SCOUT_SLOW_STEP,
                       index));
}
