#include "alloc/entry/foreign.h"

#include "alloc/entry/shared/next.h"
#include "alloc/entry/symbols.h"

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

static atomic_bool exists;

RARE void foreign_expect_blocks(void)
{
    poke(&exists, true);
}

// mallinfo walks that heap, so a yes is remembered. After a no, the program aborts.
RARE bool foreign_heap_exists(void)
{
    __typeof__(mallinfo) *const next = NEXT(mallinfo, NEXT_MALLINFO);
    if (!peek(&exists) && next) {
        const struct mallinfo usage = next();
        if (usage.arena != 0 || usage.hblks != 0)
            poke(&exists, true);
    }
    return peek(&exists);
}

RARE size_t foreign_usable_size(void *block)
{
    return NEXT(malloc_usable_size, NEXT_USABLE_SIZE)(block);
}

RARE void foreign_free(void *block)
{
    NEXT(free, NEXT_FREE)(block);
}
