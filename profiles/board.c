#include "profiles/board.h"

// Far more reads than any process needs. A chain that changes under the reader may loop.
#define MOST_READS 1000000

struct walk {
    const struct board_reader *reader;
    size_t reads_left; // 0 after a failure
};

static bool take(struct walk *walk, uint64_t address, void *bytes, size_t size)
{
    const struct board_reader *reader = walk->reader;
    const bool taken = walk->reads_left > 1 && reader->read(reader->context, address, bytes, size);
    walk->reads_left = taken ? walk->reads_left - 1 : 0;
    return taken;
}

// 0 after a failure.
static uint64_t number_at(struct walk *walk, uint64_t address, size_t width)
{
    union {
        uint8_t byte;
        uint32_t half;
        uint64_t whole;
    } number = {.whole = 0};
    if (width > sizeof number || !take(walk, address, &number, width))
        return 0;
    return width == 1 ? number.byte : width == sizeof number.half ? number.half : number.whole;
}

static uint64_t word_at(struct walk *walk, uint64_t address)
{
    return number_at(walk, address, walk->reader->word_size);
}

static uint64_t sum_of_record(struct walk *walk, const struct tally *tally, uint64_t record)
{
    if (!(tally->shape & TALLY_ROWS))
        return tally->width ? number_at(walk, record + tally->field, tally->width) : record;
    uint64_t count = word_at(walk, record + tally->count);
    uint64_t row = word_at(walk, record + tally->rows);
    const uint64_t stride = tally->shape & TALLY_STRIDE_IN_RECORD
                                ? word_at(walk, record + tally->stride)
                                : tally->stride;
    uint64_t sum = 0;
    for (; count > 0 && walk->reads_left; count--, row += stride)
        sum += number_at(walk, row + tally->field, tally->width);
    return sum;
}

static uint64_t sum_of(struct walk *walk, const struct tally *tally, uint64_t start)
{
    if (!(tally->shape & TALLY_CHAIN))
        return sum_of_record(walk, tally, start);
    uint64_t sum = 0;
    for (uint64_t at = word_at(walk, start); at; at = word_at(walk, at + tally->link))
        sum += sum_of_record(walk, tally, at);
    return sum;
}

static void add_list(struct walk *walk, uint64_t at, uint64_t *figures)
{
    struct tally tally;
    for (; take(walk, at, &tally, TALLY_FIXED_SIZE) && tally.figure != FIGURE_NONE;
         at += TALLY_FIXED_SIZE + walk->reader->word_size) {
        if (tally.figure < FIGURE_COUNT)
            figures[tally.figure] += (uint64_t)(int64_t)tally.weight *
                                     sum_of(walk, &tally, word_at(walk, at + TALLY_FIXED_SIZE));
    }
}

// Counters wrap at the process's word size. A sum that was read in the middle of a change may come
// out a little below zero.
static uint64_t settle(uint64_t sum, size_t word_size)
{
    const uint64_t most = word_size < sizeof sum ? UINT32_MAX : UINT64_MAX;
    return (sum & most) > most - most / 16 ? 0 : sum & most;
}

__attribute__((cold)) bool board_read(const struct board_reader *reader, uint64_t board,
                                      uint64_t figures[FIGURE_COUNT])
{
    struct walk walk = {reader, MOST_READS};
    for (size_t i = 0; i < FIGURE_COUNT; i++)
        figures[i] = 0;
    for (uint64_t list; (list = word_at(&walk, board)) != 0; board += reader->word_size)
        add_list(&walk, list, figures);
    figures[FIGURE_PLANNED] = settle(figures[FIGURE_PLANNED], reader->word_size);
    figures[FIGURE_FALLBACK] = settle(figures[FIGURE_FALLBACK], reader->word_size);
    figures[FIGURE_LIVE_BYTES] = settle(figures[FIGURE_LIVE_BYTES], reader->word_size);
    figures[FIGURE_FREE_RESIDENT_BYTES] =
        settle(figures[FIGURE_FREE_RESIDENT_BYTES], reader->word_size);
    return walk.reads_left > 0;
}
