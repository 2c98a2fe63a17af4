#include "alloc/entry/planned.h"

// The old block is cleared first, since the plan may put the new one over it.
FAST_PATH void *move_quickly(struct stream *stream, char *old_block, size_t size)
{
    struct region *const region = stream->region;
    const size_t old_granules = region_free_quickly(region, old_block) / 2;
    if (old_granules == 0)
        return NULL;
    void *const block = stream_take_quickly(stream, size);
    if (unlikely(!block))
        region_claim(region, (struct entry){(uint32_t)region_granule_at(region, old_block),
                                            (uint32_t)old_granules});
    else if (block != old_block)
        memmove(block, old_block, smaller(old_granules, granules_for(size)) * GRANULE);
    return block;
}

void *planned_try_realloc(char *old_block, size_t size)
{
    struct stream *const stream = thread.stream;
    if (!stream)
        return NULL;
    void *block = size <= SHORT_GRANULES * GRANULE ? move_quickly(stream, old_block, size) : NULL;
    if (!block)
        block = replay_resize(stream, old_block, size);
    planned_reclaim_if_due();
    return block;
}

bool planned_free(void *block)
{
    if (region_is_quick_at(own_region, block))
        region_free_at(own_region, block);
    else if (!replay_free(block))
        return false;
    planned_reclaim_if_due();
    return true;
}
