#include "alloc/record/touch.h"

#include "alloc/heap/blocks.h"
#include "alloc/os/memory.h"
#include "alloc/os/written.h"
#include "alloc/pages/policy.h"
#include "alloc/record/log.h"

#define MOST_WATCHED 512
// A prime, since mappings often lie at multiples of a power of two.
#define FILTER_SIZE 1021
// Fresh pages are slow, so a program that goes through many large blocks has only the first ones
// measured. After the first allowance, blocks must be larger to qualify.
#define FIRST_ALLOWANCE 1024
#define SECOND_ALLOWANCE 2048
#define SECOND_SIZE MIB
// A block that grows in small steps is measured only when it has grown by this share.
#define GROWTH_DIVISOR 32

struct watched {
    char *block;
    size_t size;
    size_t touched;
    size_t measured_size; // its size when it was last measured, or 0
};

static SELDOM_WRITTEN struct watched watched[MOST_WATCHED];
static _Atomic size_t watched_count;
static _Atomic size_t measured;
// How many watched blocks there are with each hash.
static SELDOM_WRITTEN _Atomic uint16_t filter[FILTER_SIZE];

static _Atomic uint16_t *filter_for(const void *block)
{
    return &filter[(uintptr_t)block / SLICE % FILTER_SIZE];
}

bool touch_may_watch(const void *block)
{
    return peek(filter_for(block)) != 0;
}

// A program that has asked for its freed pages to stay would take faults on fresh ones.
static bool would_be_kept(size_t size)
{
    return size < policy_mmap_threshold() &&
           (POLICY(purge) == PURGE_NEVER || POLICY(mmap_limit) == 1 ||
            (POLICY(purge) == PURGE_ABOVE && size <= POLICY(purge_amount)));
}

bool touch_has_room(size_t size)
{
    const size_t least = peek(&measured) < FIRST_ALLOWANCE ? 0 : SECOND_SIZE;
    return size >= least && peek(&measured) < SECOND_ALLOWANCE &&
           peek(&watched_count) < MOST_WATCHED && !would_be_kept(size);
}

RARE void *touch_allocate(const struct request *request)
{
    char *block = touch_wants(request->size) ? blocks_allocate_mapped(request) : NULL;
    if (block) {
        watched[watched_count++] = (struct watched){block, request->size, 0, 0};
        ++*filter_for(block);
        measured++;
    }
    return block;
}

static struct watched *find(const void *block)
{
    if (!touch_may_watch(block))
        return NULL;
    for (size_t i = 0; i < watched_count; i++) {
        if (watched[i].block == block)
            return &watched[i];
    }
    return NULL;
}

// Looks only past what is known, so a block that grows step by step costs linear time.
static void measure(struct watched *watch)
{
    const size_t size = round_up(watch->size, os_page_size());
    watch->touched += os_written_prefix(watch->block + watch->touched, size - watch->touched);
    watch->measured_size = watch->size;
}

static void log_touched(const struct watched *watch)
{
    log_append(&(struct trace_record){
        .kind = TRACE_TOUCHED, .size = watch->touched, .block = (uintptr_t)watch->block});
}

RARE void touch_log(const void *block)
{
    struct watched *watch = find(block);
    if (!watch)
        return;
    measure(watch);
    log_touched(watch);
}

RARE void touch_log_before_resize(const void *block, size_t new_size)
{
    struct watched *watch = find(block);
    if (!watch)
        return;
    if (new_size < watch->size ||
        new_size - watch->measured_size >= watch->measured_size / GROWTH_DIVISOR)
        measure(watch);
    log_touched(watch);
}

// A block that becomes small is freed without the lock, so it cannot stay watched.
RARE void touch_follow(const void *block, void *new_block, size_t new_size)
{
    struct watched *watch = find(block);
    if (!watch)
        return;
    --*filter_for(block);
    if (new_size < TRACE_MEASURED_SIZE) {
        *watch = watched[--watched_count];
        return;
    }
    ++*filter_for(new_block);
    watch->block = new_block;
    watch->size = new_size;
    watch->touched = smaller(watch->touched, round_up(new_size, os_page_size()));
}

RARE void touch_log_all(void)
{
    for (size_t i = 0; i < watched_count; i++)
        touch_log(watched[i].block);
}

RARE void touch_forget_all(void)
{
    while (watched_count > 0)
        --*filter_for(watched[--watched_count].block);
}
