#include "alloc/pages/policy.h"

#include "alloc/tuning.h"

struct policy policy_in_force;

#define STORE(field) __atomic_store_n(&policy_in_force.field, chosen->field, __ATOMIC_RELAXED)
#define APPLY(field) (chosen->field ? STORE(field) : (void)0)

RARE void policy_apply(const struct policy *chosen)
{
    if (chosen->purge)
        STORE(purge_amount);
    APPLY(purge);
    APPLY(huge_pages);
    APPLY(packing);
    APPLY(background);
    APPLY(pools);
    APPLY(mmap_threshold);
    APPLY(mmap_limit);
}

RARE struct policy policy_read(void)
{
    return (struct policy){.huge_pages = POLICY(huge_pages) ?: HUGE_PAGES_AUTO,
                           .purge = POLICY(purge) ?: PURGE_AUTO,
                           .packing = POLICY(packing) ?: PACKING_TIGHT,
                           .background = POLICY(background) ?: BACKGROUND_OFF,
                           .purge_amount = POLICY(purge_amount),
                           .pools = POLICY(pools) ?: USUAL_POOLS,
                           .mmap_threshold = POLICY(mmap_threshold),
                           .mmap_limit = POLICY(mmap_limit)};
}

size_t policy_mmap_threshold(void)
{
    if (POLICY(mmap_limit) == 1)
        return SIZE_MAX;
    return POLICY(mmap_threshold) ?: POLICY(purge) == PURGE_NEVER ? SIZE_MAX : VAST_BLOCK;
}
