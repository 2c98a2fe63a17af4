#include "alloc/replay/arena.h"

struct arena arena;

RARE void arena_give_up(size_t offset, size_t size)
{
    const size_t end = (offset + size) / MAP_PAGE;
    for (size_t page = offset / MAP_PAGE; page < end;
         page = round_down(page, WORD_BITS) + WORD_BITS) {
        const size_t bits = SIZE_MAX >> (WORD_BITS - smaller(end - page, WORD_BITS));
        atomic_fetch_or(&arena.gone[page / WORD_BITS], bits << page % WORD_BITS);
    }
    size_t intact = peek(&arena.intact);
    while (offset < intact && !atomic_compare_exchange_weak(&arena.intact, &intact, offset))
        continue;
    atomic_fetch_add(&arena.gone_bytes, size);
}
