#include "alloc/entry/live_block.h"

#include "alloc/entry/foreign.h"
#include "alloc/entry/planned.h"
#include "alloc/heap/emergency.h"
#include "alloc/runtime/role.h"

struct live_block live_block_peek(void *address)
{
    size_t size = planned_holds(address) ? replay_block_size(address) : 0;
    if (size)
        return (struct live_block){HOME_ARENA, address, size};
    size = blocks_size(address);
    if (likely(size))
        return (struct live_block){HOME_HEAP, address, size};
    if ((size = emergency_size(address)))
        return (struct live_block){HOME_EMERGENCY, address, size};
    if (!foreign_heap_exists || !foreign_heap_exists())
        message_abort(MISUSE_INVALID_POINTER, address);
    return (struct live_block){HOME_FOREIGN, address, foreign_usable_size(address)};
}

struct live_block live_block_at(void *address)
{
    if (planned_holds(address))
        replay_settle(address);
    return live_block_peek(address);
}

// A block of the arena's may have become the heap's since it was looked at.
void live_block_free(const struct live_block *block)
{
    if (block->home == HOME_ARENA && planned_holds(block->address) && planned_free(block->address))
        return;
    if (block->home == HOME_EMERGENCY)
        emergency_free(block->address);
    else if (block->home == HOME_FOREIGN)
        foreign_free(block->address);
    else if (process_records() && role_of_thread() == THREAD_RECORDING)
        record_free(&thread.record, thread.cache, block->address, block->size);
    else
        blocks_free(thread.cache, block->address);
}
