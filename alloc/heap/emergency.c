#include "alloc/heap/emergency.h"

#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "profiles/bytes.h"

// Class N has blocks of GRANULE << N bytes, up to half the address space.
#define CLASS_COUNT (sizeof(size_t) == 8 ? 43U : 27U)
// Each of a class's chunks is twice as long as the one before, so a pointer is soon looked up.
#define FIRST_CHUNK (64 * KIB)
#define CHUNK_COUNT 20
#define LEAST_PURGED (64 * KIB)

// A class's blocks are numbered from 1, through all its chunks. The chunks of those that have been
// carved are mapped, and stay so.
struct size_class {
    // A Treiber stack. Its low half is the first free block's number, and its high half counts the
    // changes, so that a stale exchange fails. It releases the blocks' contents.
    _Alignas(8) _Atomic uint64_t free;
    _Atomic uint32_t carved;
    _Atomic(void *) chunks[CHUNK_COUNT];
};

struct __attribute__((may_alias)) free_link {
    _Atomic uint32_t next;
    uint64_t seal; // tells a second free, and a write to the freed block
};

static _Atomic(void *) classes; // CLASS_COUNT of them

// What is mapped at `place`, which is this call's doing if it is the first. NULL when memory is
// out.
static void *map_once(_Atomic(void *) *place, size_t size, size_t alignment)
{
    void *mapped = atomic_load(place);
    void *const fresh = mapped ? NULL : os_map_small_pages(size, alignment);
    if (fresh && atomic_compare_exchange_strong(place, &mapped, fresh))
        return fresh;
    if (fresh)
        os_unmap(fresh, size);
    return mapped;
}

static size_t blocks_in_chunk(size_t size, size_t chunk)
{
    return larger(FIRST_CHUNK / size, 1) << chunk;
}

static size_t blocks_before_chunk(size_t size, size_t chunk)
{
    return blocks_in_chunk(size, chunk) - blocks_in_chunk(size, 0);
}

static size_t chunk_of(size_t size, uint32_t number)
{
    return floor_log2((number - 1) / blocks_in_chunk(size, 0) + 1);
}

static struct free_link *block_at(struct size_class *class, size_t size, uint32_t number)
{
    const size_t chunk = chunk_of(size, number);
    char *const start = atomic_load(&class->chunks[chunk]);
    return (void *)(start + (number - 1 - blocks_before_chunk(size, chunk)) * size);
}

static uint64_t seal_of(const struct free_link *link)
{
    return ((uintptr_t)link ^ (uintptr_t)&classes ^ (uint64_t)peek(&link->next) << 32) *
           UINT64_C(0x9e3779b97f4a7c15);
}

static bool set_first_free(struct size_class *class, uint64_t head, uint32_t number)
{
    return atomic_compare_exchange_strong(&class->free, &head, ((head >> 32) + 1) << 32 | number);
}

static void *reuse(struct size_class *class, size_t size)
{
    for (uint64_t head; (uint32_t)(head = atomic_load(&class->free)) != 0;) {
        struct free_link *const link = block_at(class, size, (uint32_t)head);
        if (!set_first_free(class, head, peek(&link->next)))
            continue;
        if (link->seal != seal_of(link))
            message_abort(MISUSE_WRITE_AFTER_FREE, link);
        link->seal = 0;
        return link;
    }
    return NULL;
}

static void *carve(struct size_class *class, size_t size)
{
    uint32_t carved = atomic_load(&class->carved);
    do {
        const size_t chunk = chunk_of(size, carved + 1);
        if (chunk >= CHUNK_COUNT || blocks_in_chunk(size, chunk) > REQUEST_MAX / size ||
            !map_once(&class->chunks[chunk], blocks_in_chunk(size, chunk) * size, size))
            return NULL;
    } while (!atomic_compare_exchange_strong(&class->carved, &carved, carved + 1));
    return block_at(class, size, carved + 1);
}

RARE void *emergency_allocate(const struct request *request)
{
    const size_t least = larger(larger(request->size, request->alignment), GRANULE);
    const size_t index = floor_log2(least - 1) + 1 - floor_log2(GRANULE);
    struct size_class *const all = map_once(&classes, CLASS_COUNT * sizeof *all, 0);
    if (!all || index >= CLASS_COUNT)
        return NULL;
    void *const block = reuse(&all[index], (size_t)GRANULE << index);
    if (!block)
        return carve(&all[index], (size_t)GRANULE << index);
    return request->zeroed ? memset(block, 0, request->size) : block;
}

struct found {
    struct size_class *class;
    size_t size;
    uint32_t number; // 0 if the block is not from here
};

static uint32_t number_in(struct size_class *class, size_t size, const void *block)
{
    const char *start;
    for (size_t chunk = 0; chunk < CHUNK_COUNT && (start = atomic_load(&class->chunks[chunk]));
         chunk++) {
        const size_t offset = (uintptr_t)block - (uintptr_t)start;
        if (offset >= blocks_in_chunk(size, chunk) * size)
            continue;
        const size_t number = blocks_before_chunk(size, chunk) + offset / size + 1;
        if (offset % size != 0 || number > atomic_load(&class->carved))
            message_abort(MISUSE_INVALID_POINTER, block);
        if (((const struct free_link *)block)->seal == seal_of(block))
            message_abort(MISUSE_DOUBLE_FREE, block);
        return (uint32_t)number;
    }
    return 0;
}

static struct found find(const void *block)
{
    struct size_class *const all = atomic_load(&classes);
    for (size_t index = 0; all && index < CLASS_COUNT; index++) {
        const size_t size = (size_t)GRANULE << index;
        const uint32_t number = number_in(&all[index], size, block);
        if (number)
            return (struct found){&all[index], size, number};
    }
    return (struct found){0};
}

RARE size_t emergency_size(const void *block)
{
    return find(block).size;
}

RARE bool emergency_free(void *block)
{
    const struct found found = find(block);
    if (!found.number)
        return false;
    struct free_link *const link = block;
    if (found.size >= LEAST_PURGED)
        os_purge_inside(link + 1, found.size - sizeof *link);
    uint64_t head;
    do {
        head = atomic_load(&found.class->free);
        poke(&link->next, (uint32_t)head);
        link->seal = seal_of(link);
    } while (!set_first_free(found.class, head, found.number));
    return true;
}
