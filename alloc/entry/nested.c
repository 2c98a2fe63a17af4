#include "alloc/entry/nested.h"

#include "alloc/entry/live_block.h"
#include "alloc/entry/serve.h"
#include "alloc/heap/emergency.h"
#include "alloc/runtime/thread.h"

RARE void *nested_allocate(size_t size, size_t alignment, bool zeroed)
{
    void *block = emergency_allocate(
        &(struct request){.size = size, .alignment = alignment, .zeroed = zeroed});
    if (!block)
        return serve_no_memory(size);
    caches_count_stray();
    return block;
}

RARE void *nested_reallocate(void *old_block, size_t size)
{
    if (size == 0) {
        nested_free(old_block);
        return NULL;
    }
    const size_t old_size = live_block_peek(old_block).size;
    if (size <= old_size)
        return old_block;
    void *block = nested_allocate(size, 0, false);
    if (block) {
        memcpy(block, old_block, old_size);
        nested_free(old_block);
    }
    return block;
}

// The list runs through the blocks' first words.
RARE void nested_free(void *block)
{
    if (emergency_free(block))
        return;
    void *first = peek(&thread.postponed);
    do
        memcpy(block, &first, sizeof first);
    while (!atomic_compare_exchange_weak(&thread.postponed, &first, block));
}

RARE void nested_free_postponed(void)
{
    for (void *block = atomic_exchange(&thread.postponed, NULL), *next; block; block = next) {
        memcpy(&next, block, sizeof next);
        serve_free(block);
    }
}
