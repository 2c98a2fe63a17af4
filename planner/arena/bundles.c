#include "planner/arena/bundles.h"

#include "planner/support/array.h"
#include "planner/support/numbers.h"

#define NONE UINT32_MAX
// Larger blocks fill cache lines and pages by themselves.
#define LARGEST_BUNDLED 64
// A slot is held for its next block for so many brief lifetimes.
#define SLOT_PATIENCE 4
#define OPEN_BUNDLES 4096

// A slot is known by its first block. Until that block is bundled, its element of `bundle_of` is
// the slot's first block, and its element of `deaths` the time at which the slot's last block dies.
struct slots {
    const struct life *lives;
    uint32_t *first_blocks;
    uint32_t *deaths;
    // Lists of brief blocks, by the time of their deaths and then, once dead, by size. The links
    // and `dying` are rings over the recent past and the near future.
    uint32_t *links;
    uint32_t *dying;
    size_t ring;
    uint32_t last_freed[LARGEST_BUNDLED + 1];
    uint32_t brief;
};

static bool is_bundled(const struct life *life)
{
    return life->granules <= LARGEST_BUNDLED && life->alignment_log == 0;
}

static uint32_t death_of(const struct life *lives, uint32_t block)
{
    return block + lives[block].lifetime;
}

static void bury(struct slots *slots, uint32_t now)
{
    uint32_t *const dying = &slots->dying[now % slots->ring];
    for (uint32_t block; (block = *dying) != NONE;) {
        uint32_t *const link = &slots->links[block % slots->ring];
        uint32_t *const freed = &slots->last_freed[slots->lives[block].granules];
        *dying = *link;
        *link = *freed;
        *freed = block;
    }
}

// The dead block whose slot this one takes, or NONE. A realloc that keeps its size keeps its slot.
static uint32_t find_forerunner(struct slots *slots, uint32_t block)
{
    const struct life *life = &slots->lives[block];
    const uint32_t old = block - life->follows;
    const bool is_brief = life->lifetime <= slots->brief;
    if (old != block && slots->lives[old].granules == life->granules &&
        is_bundled(&slots->lives[old]) && slots->first_blocks[old] != NONE &&
        slots->deaths[slots->first_blocks[old]] == block)
        return old;
    uint32_t *const freed = &slots->last_freed[life->granules];
    while (is_brief && *freed != NONE) {
        const uint32_t dead = *freed;
        // Those below it died earlier still. Its link may have been overwritten, too.
        if (block - death_of(slots->lives, dead) > SLOT_PATIENCE * slots->brief)
            break;
        *freed = slots->links[dead % slots->ring];
        if (slots->deaths[slots->first_blocks[dead]] == death_of(slots->lives, dead))
            return dead;
    }
    return NONE;
}

static void take_slot(struct slots *slots, uint32_t block)
{
    const struct life *life = &slots->lives[block];
    const bool may_share = slots->brief > 0 && is_bundled(life);
    const uint32_t forerunner = may_share ? find_forerunner(slots, block) : NONE;
    const uint32_t first = forerunner == NONE ? block : slots->first_blocks[forerunner];
    slots->first_blocks[block] = first;
    slots->deaths[first] = death_of(slots->lives, block);
    if (may_share && life->lifetime <= slots->brief) {
        uint32_t *const dying = &slots->dying[slots->deaths[first] % slots->ring];
        slots->links[block % slots->ring] = *dying;
        *dying = block;
    }
}

// Blocks of cycles get no slot.
static bool make_slots(struct slots *slots, size_t count, const struct cycles *cycles)
{
    slots->ring = (SLOT_PATIENCE + 1) * (size_t)slots->brief + 1;
    slots->links = NEW_ARRAY(uint32_t, 2 * slots->ring);
    if (!slots->links)
        return false;
    slots->dying = slots->links + slots->ring;
    memset(slots->dying, 0xff, slots->ring * sizeof *slots->dying);
    memset(slots->last_freed, 0xff, sizeof slots->last_freed);
    for (uint32_t block = 0; block < count; block++) {
        bury(slots, block);
        if (cycles_at(cycles, block))
            slots->first_blocks[block] = NONE;
        else
            take_slot(slots, block);
    }
    free(slots->links);
    return true;
}

// A bundle that may yet grow. One whose key hashes alike closes it.
struct open_bundle {
    uint64_t key;
    uint32_t bundle;
    uint32_t closing_time; // 0 where there is none
};

struct bundling {
    const struct life *lives;
    const struct grain *grain;
    uint32_t *offsets;
    struct bundles *bundles;
    struct open_bundle *open;
};

static bool add_bundle(struct bundling *bundling, uint32_t block, struct buffer buffer)
{
    struct bundles *bundles = bundling->bundles;
    if (!array_make_room(&bundles->buffers, bundles->count, sizeof buffer))
        return false;
    bundles->bundle_of[block] = (uint32_t)bundles->count;
    bundles->buffers[bundles->count++] = buffer;
    bundling->offsets[block] = 0;
    return true;
}

// The solver can keep a realloc in place if the old block was all of its bundle.
static bool add_lone_slot(struct bundling *bundling, uint32_t block, uint32_t death)
{
    const struct life *life = &bundling->lives[block];
    struct buffer buffer = {block, death, life_size(life), life_alignment(life), BUFFER_NONE};
    if (life->follows) {
        const uint32_t old = bundling->bundles->bundle_of[block - life->follows];
        const struct buffer *forerunner = &bundling->bundles->buffers[old];
        if (forerunner->upper == block && forerunner->size == life_size(life - life->follows))
            buffer.follows = old;
    }
    return add_bundle(bundling, block, buffer);
}

static bool add_slot(struct bundling *bundling, uint32_t block, uint32_t death)
{
    const struct life *life = &bundling->lives[block];
    const struct grain *grain = bundling->grain;
    if (!is_bundled(life) || life->granules >= grain->granules)
        return add_lone_slot(bundling, block, death);

    const unsigned magnitude = 31 - (unsigned)__builtin_clz(death - block);
    const unsigned slack = magnitude > grain->precision ? magnitude - grain->precision : 0;
    const unsigned side = (unsigned)(block > grain->peak) + (death > grain->peak);
    const uint64_t key = (uint64_t)(death >> slack) << 33 | (uint64_t)life->is_never_freed << 32 |
                         (uint64_t)life->site << 7 | slack << 2 | side;
    uint64_t state = key;
    struct open_bundle *open = &bundling->open[random_next(&state) % OPEN_BUNDLES];
    if (open->key == key && block < open->closing_time) {
        struct buffer *buffer = &bundling->bundles->buffers[open->bundle];
        if (buffer->size / GRANULE + life->granules <= grain->granules) {
            bundling->bundles->bundle_of[block] = open->bundle;
            bundling->offsets[block] = (uint32_t)(buffer->size / GRANULE);
            buffer->size += life_size(life);
            buffer->upper = max_u64(buffer->upper, death);
            buffer->follows = BUFFER_NONE;
            return true;
        }
    }
    *open = (struct open_bundle){key, (uint32_t)bundling->bundles->count, block + (1U << slack)};
    return add_bundle(bundling, block,
                      (struct buffer){block, death, life_size(life), GRANULE, BUFFER_NONE});
}

static bool add_block(struct bundling *bundling, const struct cycles *cycles, uint32_t block)
{
    uint32_t *const bundle_of = bundling->bundles->bundle_of;
    const uint32_t first = bundle_of[block];
    if (first == block)
        return add_slot(bundling, block, bundling->offsets[block]);
    if (first != NONE) {
        bundle_of[block] = bundle_of[first];
        bundling->offsets[block] = bundling->offsets[first];
        return true;
    }
    const struct cycle *cycle = cycles_at(cycles, block);
    if (block == cycle->begin && !add_bundle(bundling, block, cycle->stretch))
        return false;
    bundle_of[block] = bundle_of[cycle->begin];
    bundling->offsets[block] =
        (uint32_t)(cycle->offsets[(block - cycle->begin) % cycle->lap] / GRANULE);
    return true;
}

// The two arrays of the result hold the slots first, and each element is read before it is
// replaced.
bool bundles_make(const struct thread_lives *thread, const struct cycles *cycles,
                  const struct grain *grain, uint32_t *offsets, struct bundles *bundles)
{
    *bundles = (struct bundles){.bundle_of = NEW_ARRAY(uint32_t, thread->count)};
    struct slots slots = {
        .lives = thread->lives, .first_blocks = bundles->bundle_of, .brief = grain->brief};
    struct bundling bundling = {.lives = thread->lives,
                                .grain = grain,
                                .bundles = bundles,
                                .open = NEW_ARRAY(struct open_bundle, OPEN_BUNDLES)};
    slots.deaths = bundling.offsets = offsets;
    bool made = bundles->bundle_of && bundling.open && make_slots(&slots, thread->count, cycles);
    for (uint32_t block = 0; made && block < thread->count; block++)
        made = add_block(&bundling, cycles, block);
    free(bundling.open);
    return made;
}

void bundles_free(struct bundles *bundles)
{
    free(bundles->buffers);
    free(bundles->bundle_of);
    *bundles = (struct bundles){0};
}
