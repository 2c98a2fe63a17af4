// exercise NAME=NUMBER...: makes a seeded sequence of requests, with seeded edits, and aborts if a
// block is misaligned, too small, not zeroed, or changed by anyone else. It calls the allocator by
// its prefixed names, so it runs under ThreadSanitizer, and libc's own requests are not counted.
#include "alloc/entry/allocator.h"
#include "alloc/runtime/lifetime.h"
#include "alloc/runtime/process.h"
#include "alloc/runtime/spawn.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(#condition, __LINE__))

enum {
    SLOTS = 256,
    MAILBOXES = 64,
    MOST_THREADS = 16,
    FRAME_STEPS = 700,
    CHECK_STRIDE = 997
};

// Edits are in thousandths of the steps.
static struct {
    uint64_t seed, edit_seed, steps, threads, waves, forks, small;
    uint64_t period;         // makes the middle of the run a loop
    uint64_t cut, paste, at; // so many steps are left out, or added, at one place
    uint64_t inserts, deletes, resizes, late_frees, lifetimes;
    uint64_t shared; // blocks that another thread frees or resizes
    uint64_t trims;
} script = {.seed = 1, .steps = 20000, .waves = 1};

struct actor {
    uint64_t seed;
    uint64_t edits;
    unsigned char *slots[SLOTS];
    unsigned char *late;
};

static _Atomic(unsigned char *) mailboxes[MAILBOXES];

static _Noreturn void fail(const char *condition, int line)
{
    fprintf(stderr, "exercise.c:%d: %s\n", line, condition);
    abort();
}

static void check_arena(void)
{
    const char *fault = replay_check();
    if (fault)
        fail(fault, __LINE__);
}

static uint64_t hash(uint64_t a, uint64_t b)
{
    a = (a * UINT64_C(0x9e3779b97f4a7c15) + b) * UINT64_C(0xbf58476d1ce4e5b9);
    a = (a ^ a >> 31) * UINT64_C(0x94d049bb133111eb);
    return a ^ a >> 29;
}

static bool happens(struct actor *actor, uint64_t thousandths)
{
    actor->edits = hash(actor->edits, 1);
    return actor->edits % 1000 < thousandths;
}

static bool holds_only(const unsigned char *block, size_t size, unsigned char byte)
{
    return size == 0 || (block[0] == byte && memcmp(block, block + 1, size - 1) == 0);
}

// A block says how large it is, and the rest of it is a byte that depends on its address.
static unsigned char pattern_at(uintptr_t address)
{
    return (unsigned char)(hash(address, 0) | 1);
}

static unsigned char *fill(unsigned char *block, size_t size, size_t alignment)
{
    CHECK(block && (uintptr_t)block % larger(alignment, GRANULE) == 0);
    const size_t usable = allocator_usable_size(block);
    CHECK(usable >= size && usable >= sizeof usable);
    memset(block, pattern_at((uintptr_t)block), usable);
    memcpy(block, &usable, sizeof usable);
    return block;
}

static size_t verify(const unsigned char *block, uintptr_t filled_at, size_t most)
{
    size_t size;
    memcpy(&size, block, sizeof size);
    CHECK(
        holds_only(block + sizeof size, smaller(size, most) - sizeof size, pattern_at(filled_at)));
    return size;
}

static void drop(unsigned char *block)
{
    if (!block)
        return;
    CHECK(verify(block, (uintptr_t)block, SIZE_MAX) == allocator_usable_size(block));
    allocator_free(block);
}

static size_t size_from(uint64_t dice)
{
    const uint64_t kind = script.small ? 0 : dice % 1000;
    const size_t most = kind < 850 ? 500 : kind < 980 ? 3000 : kind < 998 ? 40000 : 600000;
    return sizeof(size_t) + (size_t)(dice >> 16) % most;
}

static unsigned char *replace(unsigned char *old, uint64_t dice, size_t size)
{
    const uint64_t kind = (dice >> 48) % 16;
    if (kind < 3 && old) {
        const uintptr_t filled_at = (uintptr_t)old;
        unsigned char *block = allocator_realloc(old, size, ORIGIN);
        CHECK(block);
        verify(block, filled_at, size);
        return fill(block, size, 0);
    }
    drop(old);
    if (kind == 3) {
        const size_t alignment = (size_t)32 << (dice >> 56) % (script.small ? 2 : 9);
        return fill(allocator_allocate(size, alignment, false, ORIGIN), size, alignment);
    }
    unsigned char *block =
        kind < 6 ? allocator_calloc(size, 1, ORIGIN) : allocator_malloc(size, ORIGIN);
    CHECK(block && (kind >= 6 || holds_only(block, size, 0)));
    return fill(block, size, 0);
}

static void act(struct actor *actor, uint64_t dice)
{
    // Low slots come up often, so that some blocks live briefly and some for long.
    const size_t slot = (size_t)((dice >> 8) % (SLOTS >> (dice >> 40) % 8));
    unsigned char **place =
        &actor->slots[happens(actor, script.lifetimes) ? actor->edits / 1000 % SLOTS : slot];
    const size_t size = size_from(happens(actor, script.resizes) ? hash(actor->edits, 2) : dice);
    if (happens(actor, script.late_frees)) {
        drop(actor->late);
        actor->late = *place;
        *place = NULL;
    }
    if (happens(actor, script.shared))
        *place = atomic_exchange(&mailboxes[dice % MAILBOXES], *place);
    *place = replace(*place, dice, size);
}

static void add_stray(struct actor *actor)
{
    actor->edits = hash(actor->edits, 3);
    drop(replace(NULL, actor->edits, size_from(actor->edits)));
}

static void take_step(struct actor *actor, uint64_t step)
{
    const uint64_t left = script.steps - step;
    const uint64_t role = !script.period || step < FRAME_STEPS ? step
                          : left <= FRAME_STEPS                ? UINT32_MAX - left
                                                               : FRAME_STEPS + step % script.period;
    for (uint64_t i = 0; step == script.at && i < script.paste; i++)
        add_stray(actor);
    if (happens(actor, script.inserts))
        add_stray(actor);
    if (step % CHECK_STRIDE == 0)
        check_arena();
    if (happens(actor, script.trims))
        allocator_trim();
    if (step - script.at >= script.cut && !happens(actor, script.deletes))
        act(actor, hash(actor->seed, role));
}

static void clear(struct actor *actor)
{
    for (size_t i = 0; i < SLOTS; i++)
        drop(actor->slots[i]);
    drop(actor->late);
    check_arena();
}

// The child goes on with the blocks that it inherits, on a course of its own.
static void fork_child(struct actor *actor, uint64_t step)
{
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        actor->seed = hash(actor->seed, step);
        for (step = 0; step < script.steps / 4; step++)
            take_step(actor, step);
        clear(actor);
        lifetime_finish();
        _exit(0); // a leak checker would look for the threads that stayed in the parent
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void *play(void *number)
{
    struct actor actor = {.seed = hash(script.seed, (uintptr_t)number),
                          .edits = hash(script.edit_seed, (uintptr_t)number)};
    const uint64_t between_forks = script.steps / (script.forks + 1) + 1;
    for (uint64_t step = 0; step < script.steps; step++) {
        if (!number && step > 0 && step % between_forks == 0)
            fork_child(&actor, step);
        take_step(&actor, step);
    }
    clear(&actor);
    return NULL;
}

static void read_setting(const char *word)
{
    // In the order of the script's fields.
    static const char *const names[] = {
        "seed=",    "edit_seed=", "steps=",      "threads=",   "waves=",  "forks=",
        "small=",   "period=",    "cut=",        "paste=",     "at=",     "inserts=",
        "deletes=", "resizes=",   "late_frees=", "lifetimes=", "shared=", "trims="};
    _Static_assert(sizeof names / sizeof *names == sizeof script / sizeof(uint64_t), "one each");
    size_t i = 0;
    for (; strncmp(word, names[i], strlen(names[i])) != 0; i++)
        CHECK(i + 1 < sizeof names / sizeof *names);
    const uint64_t value = strtoull(word + strlen(names[i]), NULL, 10);
    memcpy((char *)&script + i * sizeof value, &value, sizeof value);
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        read_setting(argv[i]);
    const uintptr_t count = (uintptr_t)script.threads;
    CHECK(count <= MOST_THREADS);
    for (uintptr_t wave = 0; wave < script.waves; wave++) {
        pthread_t threads[MOST_THREADS];
        for (uintptr_t i = 0; i < count; i++)
            CHECK(spawn_thread(pthread_create, &threads[i], NULL, play,
                               (void *)(wave * count + i + 1)) == 0);
        play(NULL);
        for (uintptr_t i = 0; i < count; i++)
            pthread_join(threads[i], NULL);
    }
    for (size_t i = 0; i < MAILBOXES; i++)
        drop(mailboxes[i]);
    return 0;
}
