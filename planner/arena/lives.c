#include "planner/arena/lives.h"

#include "planner/arena/address_map.h"
#include "planner/support/array.h"
#include "planner/support/numbers.h"
#include "profiles/profile.h"

// In the map, a block's owner is its thread's number plus 1, or this if it has no life.
#define UNPLANNED UINT32_MAX

struct reading {
    struct process_lives *process;
    struct address_map live;
    uint64_t *unplanned_sizes;
    size_t unplanned_count;
    uint64_t load;
};

static struct address_slot end_life(struct reading *reading, uint64_t address)
{
    const struct address_slot slot = address_map_take(&reading->live, address);
    if (slot.owner == UNPLANNED) {
        reading->load -= reading->unplanned_sizes[slot.buffer];
    } else if (slot.owner != 0) {
        const struct thread_lives *thread = &reading->process->threads[slot.owner - 1];
        thread->lives[slot.buffer].lifetime = (uint32_t)(thread->count - slot.buffer);
        reading->load -= life_size(&thread->lives[slot.buffer]);
    }
    return slot;
}

static bool add_unplanned(struct reading *reading, uint64_t address, uint64_t size)
{
    if (!array_make_room(&reading->unplanned_sizes, reading->unplanned_count, sizeof size))
        return false;
    reading->unplanned_sizes[reading->unplanned_count] = size;
    return address_map_put(
        &reading->live,
        (struct address_slot){address, (uint32_t)reading->unplanned_count++, UNPLANNED});
}

static unsigned alignment_log_of(const struct trace_record *record)
{
    unsigned log = 0;
    while ((uint64_t)GRANULE << log < record->alignment)
        log++;
    return log;
}

static bool begin_life(struct reading *reading, const struct trace_record *record)
{
    struct process_lives *process = reading->process;
    const struct address_slot old = record->kind == TRACE_REALLOC
                                        ? end_life(reading, record->old_block)
                                        : (struct address_slot){0};
    end_life(reading, record->block); // in case its free went unrecorded
    const uint64_t size = round_up_u64(max_u64(record->size, 1), GRANULE);
    reading->load += size;
    process->max_load = max_u64(process->max_load, reading->load);
    process->allocations++;
    if (record->size > PROFILE_MAX_BLOCK || record->alignment > PROFILE_MAX_ALIGNMENT)
        return add_unplanned(reading, record->block, size);

    struct thread_lives *thread = &process->threads[record->thread];
    if (!array_make_room(&thread->lives, thread->count, sizeof *thread->lives))
        return false;
    const uint32_t index = (uint32_t)thread->count++;
    thread->lives[index] = (struct life){
        .granules = (uint32_t)(size / GRANULE),
        .follows = old.owner == record->thread + 1 ? index - old.buffer : 0,
        .site = record->site % (1U << LIFE_SITE_BITS),
        .alignment_log = alignment_log_of(record) % 32,
    };
    return address_map_put(&reading->live,
                           (struct address_slot){record->block, index, record->thread + 1});
}

static bool add_thread(struct process_lives *process, uint64_t identity)
{
    if (!array_make_room(&process->threads, process->thread_count, sizeof *process->threads))
        return false;
    process->threads[process->thread_count++] =
        (struct thread_lives){.identity = (uint32_t)identity};
    return true;
}

static bool add_written(struct reading *reading, const struct trace_record *record)
{
    const struct address_slot slot = address_map_get(&reading->live, record->block);
    if (slot.owner == 0 || slot.owner == UNPLANNED)
        return true;
    struct thread_lives *thread = &reading->process->threads[slot.owner - 1];
    if (!array_make_room(&thread->written, thread->written_count, sizeof *thread->written))
        return false;
    thread->written[thread->written_count++] = (struct written_prefix){
        slot.buffer,
        (uint32_t)min_u64(record->size / GRANULE, thread->lives[slot.buffer].granules)};
    return true;
}

static void start_again(struct reading *reading)
{
    struct process_lives *process = reading->process;
    address_map_free(&reading->live);
    for (size_t i = 0; i < process->thread_count; i++)
        process->threads[i].count = process->threads[i].written_count = 0;
    process->allocations = process->max_load = reading->load = 0;
    process->marked = true;
}

static bool apply(struct reading *reading, const struct trace_record *record)
{
    if (trace_is_allocation(record->kind))
        return begin_life(reading, record);
    if (record->kind == TRACE_THREAD)
        return add_thread(reading->process, record->identity);
    if (record->kind == TRACE_TOUCHED)
        return add_written(reading, record);
    if (record->kind == TRACE_FREE)
        end_life(reading, record->block);
    else if (record->kind == TRACE_MARK && !reading->process->marked)
        start_again(reading);
    return true;
}

static int by_block(const void *left, const void *right)
{
    const uint32_t a = ((const struct written_prefix *)left)->block;
    const uint32_t b = ((const struct written_prefix *)right)->block;
    return (a > b) - (a < b);
}

// Blocks that are never freed live to the end.
static void finish(struct thread_lives *thread)
{
    for (size_t i = 0; i < thread->count; i++) {
        thread->lives[i].is_never_freed = thread->lives[i].lifetime == 0;
        if (thread->lives[i].is_never_freed)
            thread->lives[i].lifetime = (uint32_t)(thread->count - i);
    }
    if (thread->written_count > 0)
        qsort(thread->written, thread->written_count, sizeof *thread->written, by_block);
}

bool lives_read(struct trace_reader *reader, struct process_lives *process, struct error *error)
{
    *process = (struct process_lives){0};
    struct reading reading = {.process = process};
    bool read = true;
    for (struct trace_record record; read && trace_reader_next(reader, &record);) {
        if (process->allocations == LIVES_MAX)
            read = error_set(error, "more than %u allocations in one process, which is the limit",
                             LIVES_MAX);
        else
            read = apply(&reading, &record) || error_no_memory(error);
    }
    if (read && reader->fault)
        read = error_set(error, "%s; it is readable up to request %llu", reader->fault,
                         (unsigned long long)reader->requests);
    address_map_free(&reading.live);
    free(reading.unplanned_sizes);
    for (size_t i = 0; read && i < process->thread_count; i++)
        finish(&process->threads[i]);
    if (!read)
        lives_free(process);
    return read;
}

void lives_free(struct process_lives *process)
{
    for (size_t i = 0; i < process->thread_count; i++) {
        free(process->threads[i].lives);
        free(process->threads[i].written);
    }
    free(process->threads);
    *process = (struct process_lives){0};
}
