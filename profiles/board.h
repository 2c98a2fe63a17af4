// The board tells a reader where a running process keeps its counters, so that they can be read
// from outside at no cost to it. It is a list of lists of tallies, and a note in the ELF file
// points to it.
//
// A figure is the sum of its tallies. The reader takes no lock, so a sum may be off by what moved
// while it was being read. It passes over figures that it does not know, and the numbers below
// never change their meaning. Nothing here allocates or does I/O, so the library and the tools
// share it.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The note holds the board's distance from that word itself, as a signed 32-bit number.
#define BOARD_NOTE_NAME "planalloc"
#define BOARD_NOTE_TYPE 1 // the version of struct tally

enum figure {
    FIGURE_NONE, // ends a list
    FIGURE_MODE, // an enum planalloc_mode
    FIGURE_PLANNED,
    FIGURE_FALLBACK,
    FIGURE_RESYNCS,
    FIGURE_DROPPED,
    FIGURE_LIVE_BYTES,
    FIGURE_HINTS,
    FIGURE_HINTS_USED,
    FIGURE_HINTS_IGNORED,
    FIGURE_FAILED_REQUESTS,
    FIGURE_LAST_FAILED_SIZE,
    FIGURE_DIVERGED, // if not, those of the divergence mean nothing
    FIGURE_THREAD,
    FIGURE_REQUEST,
    FIGURE_EXPECTED,
    FIGURE_ACTUAL,
    FIGURE_OFFSET,
    // The addresses of strings.
    FIGURE_CAUSE_NAME,
    FIGURE_MODULE,
    FIGURE_PROGRAM,
    FIGURE_FREE_RESIDENT_BYTES, // a number again
    FIGURE_COUNT,
};

enum tally_shape {
    TALLY_CHAIN = 1, // `start` holds the address of the first record, and each that of the next
    TALLY_ROWS = 2,  // each record points to an array, and the field is in every row of that
    TALLY_STRIDE_IN_RECORD = 4,
};

// A field of one record, or of many. Its 16-bit members are offsets in bytes.
struct tally {
    uint8_t figure;
    uint8_t shape;
    uint8_t width; // of the field; 0 takes the field's address for its value
    int8_t weight;
    uint16_t field;
    uint16_t link;   // in a record: the next one's address,
    uint16_t rows;   // the array's address,
    uint16_t count;  // and its length, a word
    uint16_t stride; // the size of a row, or with TALLY_STRIDE_IN_RECORD where a word says that
    uint16_t unused;
    const void *start; // last, so that the rest is the same for any word size
};

#define TALLY_FIXED_SIZE 16
_Static_assert(sizeof(struct tally) == TALLY_FIXED_SIZE + sizeof(void *), "there is no padding");

// A tally's figure and weight, with a variable or with a member of each record.
#define TALLY_OF(kind, times, variable)                                                            \
    .figure = (kind), .weight = (times), .width = sizeof(variable), .start = &(variable)
#define TALLY_IN(kind, times, type, member)                                                        \
    .figure = (kind), .weight = (times), .width = sizeof(((type *)0)->member),                     \
    .field = offsetof(type, member)
#define TALLY_TEXT(kind, text) .figure = (kind), .weight = 1, .start = (text)

struct board_reader {
    bool (*read)(void *context, uint64_t address, void *bytes, size_t size);
    void *context;
    size_t word_size; // the process's
};

// False if some of the memory could not be read, or makes no sense.
bool board_read(const struct board_reader *reader, uint64_t board, uint64_t figures[FIGURE_COUNT]);
