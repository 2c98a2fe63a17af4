// A block in a thread's cache holds a link and a seal. The seal binds the link to the block's
// address with a secret key, so one test tells a double free on the way in and a forged link on the
// way out.
//
// A program that copies bytes it never wrote, as realloc does, could bring an old seal back to its
// address inside a live block. So every seal is wiped when its block leaves its list.
#pragma once

#include "alloc/base.h"
#include "alloc/os/message.h"

struct __attribute__((may_alias)) free_block {
    struct free_block *next;
    uint64_t seal;
};

// Odd, like every key that is made from it, so that a wiped seal matches no aligned link.
extern INTERNAL uint64_t block_secret;

// Before the first block is freed. The caller holds a lock that keeps other callers out.
void block_choose_secret(void);

FAST_PATH uint64_t block_seal(uint64_t key, const struct free_block *block,
                              const struct free_block *next)
{
    return key ^ (uintptr_t)block ^ (uintptr_t)next;
}

FAST_PATH bool block_is_free(uint64_t key, const struct free_block *block)
{
    // NOLINTNEXTLINE(*NullDereference): free(NULL) ends earlier, as no span holds that address
    return block->seal == block_seal(key, block, block->next);
}

// A signal handler may leave either of these for good, by exit or longjmp. Their stores are so
// ordered that the list stays sound, and at worst the block is lost.
FAST_PATH void block_push(uint64_t key, struct free_block **list, struct free_block *block)
{
    struct free_block *const next = *list;
    const uint64_t seal = block_seal(key, block, next);
    block->next = next;
    block->seal = seal;
    atomic_signal_fence(memory_order_release);
    *list = block;
}

FAST_PATH void *block_pop(uint64_t key, struct free_block **list)
{
    struct free_block *const block = *list;
    if (unlikely(!block_is_free(key, block)))
        message_abort(MISUSE_WRITE_AFTER_FREE, block);
    struct free_block *const next = block->next;
    *list = next;
    atomic_signal_fence(memory_order_release);
    block->seal = 0;
    __builtin_prefetch(next, 1);
    return block;
}
