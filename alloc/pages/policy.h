// The policy in force. It may change at any moment, one field at a time, so no invariant rests on
// it.
#pragma once

#include "alloc/base.h"
#include "profiles/policy.h"

extern INTERNAL struct policy policy_in_force;

#define POLICY(field) __atomic_load_n(&policy_in_force.field, __ATOMIC_RELAXED)

// Puts the fields that have been chosen in force, and leaves the others.
void policy_apply(const struct policy *chosen);
// With the defaults filled in, where they can be written as items.
struct policy policy_read(void);
// The size from which a new block gets a mapping of its own, and goes back as soon as it is freed.
size_t policy_mmap_threshold(void);

// The usual real-time set-up: the program touches a reserve, frees it, and counts on taking no
// fault from then on. So the records that its pages will need are made resident with them.
static inline bool policy_keeps_a_reserve(void)
{
    return POLICY(purge) == PURGE_NEVER && POLICY(mmap_limit) == 1;
}
