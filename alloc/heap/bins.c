#include "alloc/heap/bins.h"

#include "alloc/heap/epoch.h"
#include "alloc/pages/page_map.h"

// A class's spans grow with their number, so that its last, partly used one is little beside them.
// Of the sizes from that to twice as much, this is the one that wastes least at its end.
size_t bins_span_size(const struct bins *bins, size_t size_class, size_t block_size)
{
    const size_t most = smaller(SPAN_MOST_BLOCKS * block_size, SMALL_SPAN_MAX);
    const size_t wanted = smaller((2 * (size_t)peek(&bins->spans[size_class]) + 1) * SLICE,
                                  round_up(most - most / 4, SLICE));
    size_t best = wanted;
    for (size_t size = wanted + SLICE; size <= smaller(2 * wanted, most); size += SLICE) {
        if ((size % block_size) * best <= (best % block_size) * size)
            best = size;
    }
    return best;
}

// The most blocks that the span has taken at this grade.
static size_t most_taken(const struct span *span, enum span_grade grade)
{
    const size_t capacity = (size_t)((uint64_t)span->size * span->reciprocal >> 32);
    switch (grade) {
    case GRADE_FULL:
        return capacity;
    case GRADE_DENSE:
        return capacity - 1 - capacity / REOPEN_DIVISOR;
    case GRADE_PARTIAL:
        return capacity - 1 - capacity / PARTIAL_DIVISOR;
    case GRADE_SPARSE:
        return span->size / SLICE / 2;
    default:
        return 0;
    }
}

// It is no less than the grade given.
static enum span_grade grade_of(const struct span *span, enum span_grade grade)
{
    while (grade < GRADE_EMPTY && span->taken <= most_taken(span, grade + 1))
        grade++;
    return grade;
}

static bool is_listed(enum span_grade grade)
{
    return grade == GRADE_PARTIAL || grade == GRADE_SPARSE;
}

static struct span **list_of(struct bins *bins, enum span_grade grade)
{
    return grade == GRADE_PARTIAL ? &bins->partial : &bins->sparse;
}

static SLOW_PATH void set_grade(struct bins *bins, struct span *span, enum span_grade grade)
{
    if (is_listed(span->grade))
        span_list_remove(list_of(bins, span->grade), LIST_BY_GRADE, span);
    if (is_listed(grade))
        span_list_append(list_of(bins, grade), LIST_BY_GRADE, span);
    if (span->grade == GRADE_FULL && grade != GRADE_FULL)
        span_list_append(&bins->open[span->size_class], LIST_BY_SIZE, span);
    if (span->grade != GRADE_FULL && grade == GRADE_FULL)
        span_list_remove(&bins->open[span->size_class], LIST_BY_SIZE, span);
    bins->sparse_bytes -= span->grade == GRADE_SPARSE ? span->size : 0;
    bins->sparse_bytes += grade == GRADE_SPARSE ? span->size : 0;
    span->grade = grade;
    span->regrade_at = (uint16_t)most_taken(span, grade + 1);
    span->epoch = epoch_now();
}

void bins_add(struct bins *bins, struct span *span, size_t size_class, size_t block_size)
{
    memset(span->blocks, 0, sizeof span->blocks);
    span->reciprocal = (uint32_t)(UINT32_MAX / block_size + 1);
    span->block_size = (uint16_t)block_size;
    span->size_class = (uint8_t)size_class;
    span->taken = 0;
    span->grade = GRADE_FULL;
    poke(&span->use, SPAN_SMALL);
    set_grade(bins, span, GRADE_DENSE);
    page_map_set(span->start, span->size, span);
    poke(&bins->spans[size_class], (uint16_t)(peek(&bins->spans[size_class]) + 1));
    bins->bytes += span->size;
}

void bins_remove(struct bins *bins, struct span *span)
{
    set_grade(bins, span, GRADE_FULL);
    poke(&bins->spans[span->size_class], (uint16_t)(peek(&bins->spans[span->size_class]) - 1));
    bins->bytes -= span->size;
}

// The lowest bits go first, so one that stands for no block is never reached.
static size_t take_from(struct span *span, void **blocks, size_t count)
{
    count = smaller(count, most_taken(span, GRADE_FULL) - span->taken);
    span->taken = (uint16_t)(span->taken + count);
    const size_t size = span->block_size;
    char *start = span->start;
    void **const end = blocks + count;
    for (size_t *word = span->blocks; blocks < end; word++, start += WORD_BITS * size) {
        size_t free = ~*word;
        for (; free && blocks < end; free &= free - 1)
            *blocks++ = start + (unsigned)__builtin_ctzl(free) * size;
        *word = ~free;
    }
    return count;
}

// A span that has begun to serve goes on to its last block.
size_t bins_take(struct bins *bins, size_t size_class, void **blocks, size_t count)
{
    size_t taken = 0;
    for (struct span *span; taken < count && (span = bins->open[size_class]);) {
        taken += take_from(span, blocks + taken, count - taken);
        const bool is_spent = span->taken == most_taken(span, GRADE_FULL);
        set_grade(bins, span, is_spent ? GRADE_FULL : grade_of(span, GRADE_DENSE));
    }
    return taken;
}

size_t bins_put_back(struct span *span, struct free_block **list)
{
    const uint64_t key = block_secret;
    const uintptr_t start = (uintptr_t)span->start;
    const size_t size = span->size;
    const uint64_t reciprocal = span->reciprocal;
    struct free_block *rest = *list;
    size_t count = 0;
    for (size_t offset; (offset = (uintptr_t)rest - start) < size; count++) {
        const size_t index = (size_t)(offset * reciprocal >> 32);
        const size_t bits = span->blocks[index / WORD_BITS];
        if (unlikely(!(bits >> index % WORD_BITS & 1)))
            message_abort(MISUSE_DOUBLE_FREE, rest); // by two threads at once
        block_pop(key, &rest);
        span->blocks[index / WORD_BITS] = bits ^ (size_t)1 << index % WORD_BITS;
    }
    *list = rest;
    span->taken = (uint16_t)(span->taken - count);
    return count;
}

void bins_regrade(struct bins *bins, struct span *span)
{
    set_grade(bins, span, grade_of(span, span->grade));
}

bool bins_has_free_slice(const struct span *span)
{
    size_t free_from = 0;
    for (size_t word = 0; word < SPAN_MOST_BLOCKS / WORD_BITS; word++) {
        for (size_t bits = span->blocks[word]; bits; bits &= bits - 1) {
            const size_t at =
                (word * WORD_BITS + (unsigned)__builtin_ctzl(bits)) * span->block_size;
            if (free_from + SLICE <= at)
                return true;
            free_from = round_up(at + span->block_size, SLICE);
        }
    }
    return free_from < span->size;
}
