#include "alloc/record/log.h"

#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/os/process.h"
#include "alloc/os/signals.h"
#include "alloc/record/store.h"

#include <errno.h>
#include <string.h>

// A lane's last chunk is partly empty, so each is a small share of the lane.
#define CHUNK_DIVISOR 16
#define SMALLEST_CHUNK (2 * KIB)
#define LARGEST_CHUNK (256 * KIB)

_Static_assert(SMALLEST_CHUNK > TRACE_DESCRIPTION_MAX + 3 * TRACE_RECORD_MAX, "any record fits");

static struct lane *lanes; // TRACE_LANES of them
// It has a page of its own, wiped at fork: a child made without the fork handlers finds the trace
// closed, and does not write into its parent's.
static atomic_bool *is_open;
static bool is_detached;
// These pass from parent to child.
static uint64_t family;
static uint32_t lineage;

bool log_is_open(void)
{
    return is_open && peek(is_open);
}

RARE void log_stop(void)
{
    if (is_open)
        poke(is_open, false);
}

RARE void log_detach(void)
{
    is_detached = true;
    log_stop();
    for (const struct lane *lane = lanes; lanes && lane < lanes + TRACE_LANES; lane++)
        store_detach(&lane->chunk);
}

RARE void log_close(void)
{
    is_detached = false;
    log_stop();
    if (!lanes)
        return;
    for (struct lane *lane = lanes; lane < lanes + TRACE_LANES; lane++)
        store_release(&lane->chunk);
    memset(lanes, 0, TRACE_LANES * sizeof *lanes);
}

static bool append_alone(const struct trace_record *record)
{
    struct trace_writer *writer = &lanes[0].writer;
    writer->epoch = order_alone();
    return trace_writer_append(writer, record);
}

RARE static void cut(long failure)
{
    append_alone(&(struct trace_record){.kind = TRACE_CUT, .size = (uint64_t)-failure});
    log_stop();
    message_warn(store_path(), message_cause(failure),
                 "the trace ends here, and the program goes on");
}

RARE static long begin_chunk(struct lane *lane)
{
    // The program may be short of address space. Only lane 0 must keep room for a last note.
    if (lane != lanes) {
        trace_writer_seal(&lane->writer);
        lane->writer.used = lane->writer.capacity = 0;
        store_release(&lane->chunk);
    }
    struct room chunk;
    const long failure = store_take(
        smaller(larger(lane->size / CHUNK_DIVISOR, SMALLEST_CHUNK), LARGEST_CHUNK), &chunk);
    if (failure)
        return failure;
    store_release(&lane->chunk);
    lane->chunk = chunk;
    lane->size = smaller(lane->size + chunk.size, CHUNK_DIVISOR * LARGEST_CHUNK);
    trace_writer_begin_chunk(&lane->writer, chunk.bytes, (uint32_t)chunk.size);
    // The reader relies on chunks that are begun from now on having later epochs than the old one.
    order_alone();
    return 0;
}

RARE void log_extend(struct lane *lane)
{
    const struct held_signals held = signals_hold();
    const long failure = log_is_open() ? begin_chunk(lane) : 0;
    signals_release(held);
    if (failure)
        cut(failure);
}

void log_append(const struct trace_record *record)
{
    while (log_is_open() && !append_alone(record))
        log_extend(&lanes[0]);
}

RARE struct lane *log_lend_lane(void)
{
    for (uint8_t number = 1; log_is_open() && number < TRACE_LANES; number++) {
        struct lane *lane = &lanes[number];
        if (lane->lent || !order_prepare())
            continue;
        lane->lent = true;
        lane->writer.lane = number;
        lane->turn = (struct turn){.lane = number};
        return lane;
    }
    return NULL;
}

void log_seal_lane(struct lane *lane)
{
    if (log_is_open())
        trace_writer_seal(&lane->writer);
}

void log_return_lane(struct lane *lane)
{
    log_seal_lane(lane);
    lane->lent = false;
}

RARE static bool map_state(void)
{
    if (!lanes)
        lanes = os_map(TRACE_LANES * sizeof *lanes);
    if (lanes && !is_open && (is_open = os_map(sizeof *is_open)))
        os_wipe_on_fork((void *)is_open, os_page_size());
    return is_open != NULL;
}

RARE static long begin_trace(const char *folder, struct trace_header *header)
{
    if (!family)
        family = os_random() | 1;
    header->family = family;
    header->parent_lineage = lineage;
    header->pid = os_pid();
    header->start_time = os_nanoseconds_since_1970();
    header->word_size = sizeof(void *);
    const long failure = map_state() ? store_open(folder, header) : -ENOMEM;
    if (failure)
        return failure;
    lineage = header->identity.lineage;
    poke(is_open, true);
    return 0;
}

RARE bool log_open(const char *folder, struct trace_header *header)
{
    const struct held_signals held = signals_hold();
    const long failure = is_detached ? 0 : begin_trace(folder, header);
    signals_release(held);
    if (failure)
        message_warn(folder, message_cause(failure),
                     "nothing is recorded, and the program goes on");
    return !failure;
}
