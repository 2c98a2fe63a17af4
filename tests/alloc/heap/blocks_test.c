// The heap through blocks.h, with its structures checked along the way.
#include "alloc/heap/blocks.h"
#include "alloc/heap/caches.h"
#include "alloc/heap/check.h"
#include "alloc/heap/pools.h"
#include "alloc/os/memory.h"
#include "alloc/pages/page_map.h"
#include "tests/support/clock.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <stdlib.h>

static struct cache *cache;

static void start(void)
{
    clock_stop();
    cache = caches_acquire();
    cr_assert_not_null(cache);
}

static void expect_sound(struct cache *checked)
{
    const char *broken = heap_check(checked);
    cr_assert_null(broken, "%s", broken);
}

static void finish(void)
{
    expect_sound(cache);
}

TestSuite(heap_blocks, .init = start, .fini = finish);

static char *take(size_t size)
{
    char *block = blocks_allocate(cache, &(struct request){.size = size});
    cr_assert_not_null(block);
    blocks_count(cache);
    return memset(block, 1, size);
}

static char **take_many(size_t count, size_t size)
{
    char **blocks = calloc(count, sizeof *blocks);
    for (size_t i = 0; i < count; i++)
        blocks[i] = take(size);
    return blocks;
}

// Frees all but one block in `stride`, or with 0 all of them.
static void thin_out(char **blocks, size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        if (stride == 0 || i % stride != 0)
            cr_assert(blocks_free(cache, blocks[i]));
    }
    free(blocks);
}

static size_t held_bytes(void)
{
    const struct blocks_usage usage = blocks_usage();
    return usage.used_bytes + usage.dirty_bytes;
}

struct slot {
    unsigned char *block;
    size_t size;
};

static bool holds_only(const unsigned char *block, size_t size, unsigned char byte)
{
    return size == 0 || (block && block[0] == byte && memcmp(block, block + 1, size - 1) == 0);
}

// The sizes drift, so that classes fill spans and then leave them.
static struct request random_request(unsigned *seed, size_t step)
{
    const size_t dice = (size_t)rand_r(seed);
    const size_t usual = 16 + step / 4000 * 208 % 1100;
    const size_t size = dice % 100 < 70   ? usual + dice / 100 % 40
                        : dice % 100 < 98 ? dice / 100 % 5000
                                          : dice / 100 % 300000;
    return (struct request){.size = size,
                            .alignment = rand_r(seed) % 20 ? 0 : (size_t)1 << rand_r(seed) % 15,
                            .zeroed = rand_r(seed) % 5 == 0,
                            .exact = rand_r(seed) % 2};
}

static void replace(struct slot *slot, struct request request, struct cache *user,
                    unsigned char byte)
{
    const bool resizes = slot->block && !request.alignment && !request.zeroed && request.size % 3;
    cr_assert(holds_only(slot->block, slot->size, byte));
    request.old_block = resizes ? slot->block : NULL;
    request.old_size = resizes ? slot->size : 0;
    unsigned char *block = resizes ? blocks_resize(&request) : NULL;
    if (block) {
        cr_assert(holds_only(block, smaller(slot->size, request.size), byte));
    } else {
        cr_assert(!slot->block || blocks_free(user, slot->block));
        block = blocks_allocate(user, &request);
        if (user)
            blocks_count(user);
    }
    const size_t size = blocks_size(block);
    cr_assert(size >= request.size && (uintptr_t)block % larger(request.alignment, GRANULE) == 0);
    cr_assert(!request.exact || size == round_up(larger(request.size, 1), GRANULE));
    cr_assert(!request.zeroed || holds_only(block, request.size, 0));
    *slot = (struct slot){memset(block, byte, size), size};
}

Test(heap_blocks, random_requests_keep_every_invariant)
{
    static struct slot slots[6000];
    struct cache *other = caches_acquire();
    unsigned seed = 1;
    for (size_t step = 0; step < 60000; step++) {
        const size_t index = (size_t)rand_r(&seed) % (step % 16 ? 5000 : 6000);
        const int who = rand_r(&seed) % 16;
        replace(&slots[index], random_request(&seed, step),
                who > 1 ? cache
                : who   ? other
                        : NULL,
                (unsigned char)(index % 255 + 1));
        if (step % 1000 == 0) {
            expect_sound(cache);
            expect_sound(other);
        }
        if (step % 17000 == 0)
            blocks_trim(cache);
        if (step % 9000 == 0) {
            caches_release(other);
            other = caches_acquire();
        }
    }
    for (size_t i = 0; i < sizeof slots / sizeof *slots; i++)
        cr_assert(!slots[i].block || blocks_free(cache, slots[i].block));
    caches_release(other);
    blocks_trim(cache);
    cr_assert_eq(blocks_usage().live_bytes, 0);
    cr_assert_eq(held_bytes(), 0);
}

Test(heap_blocks, holes_between_survivors_serve_any_size)
{
    const size_t load = 16 * MIB;
    const size_t sizes[] = {96, 400, 48, 1000, 3000, 200};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        thin_out(take_many(load / sizes[i], sizes[i]), load / sizes[i], 100);
        cr_assert_lt(held_bytes(), load + load / 3, "%zu bytes after size %zu", held_bytes(),
                     sizes[i]);
    }
}

Test(heap_blocks, a_few_survivors_do_not_keep_the_free_pages_around_them)
{
    const size_t sizes[] = {64, 1000, 5000};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        const size_t count = 64 * MIB / sizes[i];
        const size_t before = blocks_usage().used_bytes;
        thin_out(take_many(count, sizes[i]), count, 64 * KIB / sizes[i]);
        cr_assert_lt(blocks_usage().used_bytes, before + 12 * MIB, "size %zu", sizes[i]);
    }
}

// The survivors raise the peak, which lets the freed pages stay for now.
Test(heap_blocks, free_pages_go_back_once_they_have_lain_idle)
{
    const size_t size = 40 * KIB;
    char **survivors = take_many(400, size);
    thin_out(take_many(75, size), 75, 0);
    blocks_tick(cache);
    cr_assert_geq(blocks_usage().dirty_bytes, 2 * MIB);
    for (int period = 0; period < 3; period++) {
        clock_advance(1000);
        blocks_tick(cache);
    }
    cr_assert_lt(blocks_usage().dirty_bytes, 256 * KIB);
    thin_out(survivors, 400, 0);
}

Test(heap_blocks, a_trim_leaves_only_the_slices_that_hold_a_block)
{
    const size_t count = 40000;
    thin_out(take_many(count, 512), count, 24);
    cr_assert(blocks_trim(cache));
    cr_assert_leq(held_bytes(), (count / 24 + 32) * SLICE);
    cr_assert_not(blocks_trim(cache));
}

Test(heap_blocks, a_rare_size_takes_no_slice_of_its_own)
{
    for (size_t size = 16; size <= SMALL_MAX; size += 16)
        take(size);
    cr_assert_eq(blocks_usage().used_bytes, (16 + SMALL_MAX) * 64 / 2);
}

Test(heap_blocks, a_busy_size_gets_a_span)
{
    for (int i = 0; i < 5000; i++)
        blocks_free(cache, take(40));
    cr_assert_eq(locate(take(40)).use, SPAN_SMALL);
}

Test(heap_blocks, live_bytes_follow_the_frees)
{
    const size_t count = 100000;
    char **blocks = take_many(count, 128);
    cr_assert_leq(blocks_usage().live_bytes - count * 128, SLICE);
    thin_out(blocks, count, 2);
    cr_assert_leq(blocks_usage().live_bytes - count / 2 * 128, count * 128 / 5);
}

Test(heap_blocks, an_exited_threads_memory_comes_back_once_it_is_freed)
{
    const size_t count = 30000;
    char **blocks = take_many(count, 1000);
    caches_release(cache);
    cache = NULL;
    thin_out(blocks, count, 0);
    cr_assert_lt(held_bytes(), MIB);
    start();
}

Test(heap_blocks, a_block_that_grows_in_small_steps_is_seldom_moved)
{
    struct slot slots[2] = {{(void *)take(2000), 2000}, {(void *)take(2000), 2000}};
    size_t copied = 0;
    for (size_t size = 2000; size < 4 * MIB; size += 64) {
        for (struct slot *slot = slots; slot < slots + 2; slot++) {
            const struct request request = {
                .size = size, .old_block = slot->block, .old_size = blocks_size(slot->block)};
            slot->block = blocks_resize(&request);
            if (slot->block)
                continue;
            copied += request.old_size;
            slot->block = blocks_allocate(cache, &request);
            blocks_free(cache, request.old_block);
        }
    }
    cr_assert_lt(copied, 8 * MIB);
}

Test(heap_blocks, mapped_blocks_are_found_whatever_the_order_of_their_frees)
{
    enum {
        COUNT = 300
    };
    char *blocks[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        blocks[i] = blocks_allocate_mapped(&(struct request){.size = (i + 1) * GRANULE});
    for (size_t i = 0; i < COUNT; i++) {
        const size_t index = i * 77 % COUNT;
        cr_assert_eq(blocks_size(blocks[index]), (index + 1) * GRANULE);
        cr_assert(blocks_free(cache, blocks[index]));
        cr_assert_eq(blocks_size(blocks[index]), 0);
    }
    cr_assert_eq(blocks_usage().mapped_count, 0);
    cr_assert_eq(blocks_usage().most_mapped_count, COUNT);
}

Test(heap_blocks, threads_have_pools_of_their_own_up_to_a_limit)
{
    for (size_t i = 1; i < 2 * USUAL_POOLS; i++) {
        const struct cache *next = caches_acquire();
        cr_assert_eq(next->pool, pools_at(i % USUAL_POOLS));
    }
}

enum {
    MAILBOXES = 512
};
static _Atomic(void *) mailboxes[MAILBOXES];

// Its spans are dissolved, by trims and as it leaves, while the others free into them.
static void *trade_and_leave(void *first_seed)
{
    unsigned seed = (unsigned)(uintptr_t)first_seed;
    for (int life = 0; life < 60; life++) {
        struct cache *own = caches_acquire();
        for (int i = 0; i < 2000; i++) {
            void *block =
                blocks_allocate(own, &(struct request){.size = (size_t)64 << rand_r(&seed) % 2});
            blocks_count(own);
            block = atomic_exchange(&mailboxes[rand_r(&seed) % MAILBOXES], block);
            if (block && !blocks_free(own, block))
                abort();
            if (i == 1000)
                blocks_trim(own);
        }
        caches_release(own);
    }
    return NULL;
}

Test(heap_blocks, no_block_is_lost_when_spans_dissolve_under_remote_frees)
{
    pthread_t threads[4];
    for (size_t i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, trade_and_leave, (void *)i);
    for (size_t i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    for (size_t i = 0; i < MAILBOXES; i++)
        cr_assert(blocks_free(NULL, mailboxes[i]));
    cr_assert_eq(blocks_usage().live_bytes, 0);
    for (size_t i = 0; pools_at(i); i++)
        cr_assert_null(pool_check(pools_at(i)));
}
