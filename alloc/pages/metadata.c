#include "alloc/pages/metadata.h"

#include "alloc/os/memory.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/span.h"

// A supply is refilled by a share of what it has had, so that few of its mappings come between
// those of the page layer, which merge where they touch.
#define LEAST_MAPPED (16 * KIB)
#define MOST_MAPPED (2 * MIB)

struct supply {
    char *next;
    size_t left;
    size_t total;
};

struct lock metadata_lock;

// Enough for a small program's one cache and pool, which then share pages with other variables.
static WRITTEN_BY_HEAP _Alignas(CACHE_LINE) char first_records[6 * KIB];
static struct supply records = {first_records, sizeof first_records, 0};
static struct supply tables;

static RARE bool refill(struct supply *supply, size_t least)
{
    size_t size = larger(smaller(supply->total, MOST_MAPPED), larger(least, LEAST_MAPPED));
    char *more = os_map_small_pages(size, 0);
    if (!more && size > least)
        more = os_map_small_pages(size = least, 0);
    if (more)
        *supply = (struct supply){more, round_up(size, os_page_size()), supply->total + size};
    return more != NULL;
}

static void *take(struct supply *supply, size_t size)
{
    char *start = NULL;
    lock_acquire(&metadata_lock);
    if (size <= supply->left || refill(supply, size)) {
        start = supply->next;
        supply->next += size;
        supply->left -= size;
    }
    lock_release(&metadata_lock);
    return start;
}

void *metadata_allocate(size_t size)
{
    return take(&records, round_up(size, CACHE_LINE));
}

void *metadata_allocate_table(size_t size)
{
    void *table = take(&tables, size);
    if (table && policy_keeps_a_reserve())
        os_populate_inside(table, size);
    return table;
}
