// Serves requests by mutated hints, each of which is believed. Whatever they say, blocks must be
// aligned, large enough and apart, and the heap must stay sound.
#include "alloc/replay/hints.h"
#include "alloc/heap/blocks.h"
#include "alloc/heap/caches.h"
#include "alloc/heap/check.h"
#include "alloc/os/memory.h"
#include "profiles/profile_write.h"
#include "tests/fuzz/support/fuzz.h"

enum {
    SLOTS = 64,
    ROUNDS = 8
};

struct slot {
    uint8_t *block;
    size_t size;
};

static struct slot slots[SLOTS];

static void empty(struct cache *cache, struct slot *slot)
{
    for (size_t i = 0; i < slot->size; i++)
        REQUIRE(slot->block[i] == slot - slots);
    REQUIRE(!slot->block || blocks_free(cache, slot->block));
    *slot = (struct slot){0};
}

static void request(struct cache *cache, const struct hint *hint, unsigned *seed)
{
    struct slot *slot = &slots[rand_r(seed) % SLOTS];
    const size_t size = rand_r(seed) % 2 ? hint->granules * GRANULE : (size_t)rand_r(seed) % 2000;
    const struct origin origin = {(void *)(uintptr_t)hint->offset,
                                  (void *)(os_stack.top - hint->depth)};
    empty(cache, slot);
    uint8_t *block = size <= SMALL_MAX ? hints_try(cache, class_of(size), origin) : NULL;
    if (!block && hints_cover(size))
        block = hints_allocate(cache, size, origin);
    if (!block)
        block = blocks_allocate_plainly(cache, size);
    REQUIRE((uintptr_t)block % GRANULE == 0 && blocks_size(block) >= size);
    *slot = (struct slot){memset(block, (int)(slot - slots), size), size};
}

static void follow_hints(unsigned seed)
{
    struct cache *cache = caches_acquire();
    os_stack = (struct stack){STACK_DEPTH_MAX, STACK_DEPTH_MAX, STACK_DEPTH_MAX};
    for (size_t i = 0; i <= hints.mask; i++) {
        if (hints.slots[i].tag && rand_r(&seed) % 8)
            poke(&hints.slots[i].answer, hints.slots[i].checked_answer);
    }
    for (int round = 0; round < ROUNDS; round++) {
        struct scanner list = hints.program.hints;
        struct hint hint;
        for (size_t i = 0; i < hints.program.hint_count; i++) {
            REQUIRE(hints_scan(&list, hints.program.module_count, &hint));
            request(cache, &hint, &seed);
        }
    }
    REQUIRE(heap_check(cache) == NULL && peek(&hints.used) <= hints.program.hint_count);
    for (struct slot *slot = slots; slot < slots + SLOTS; slot++)
        empty(cache, slot);
    caches_release(cache);
    os_unmap(hints.slots, (hints.mask + 1) * sizeof *hints.slots);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const struct profile_header header = {.version = PROFILE_VERSION,
                                          .file_size = PROFILE_HEADER_SIZE + size,
                                          .directory_checksum = checksum_words(0, bytes, 0),
                                          .hints_offset = PROFILE_HEADER_SIZE,
                                          .hints_size = (uint32_t)size,
                                          .hints_checksum = checksum_words(0, bytes, size)};
    uint8_t *profile = malloc(PROFILE_HEADER_SIZE + size);
    memcpy(profile_header_put(profile, &header), bytes, size);
    memset(&hints, 0, sizeof hints);
    hints_start(&(struct source){.path = "fuzzed", .bytes = profile, .end = header.file_size}, "");
    if (hints.slots)
        follow_hints(header.hints_checksum);
    free(profile);
    return 0;
}
