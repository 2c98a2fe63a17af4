// Who may change a region. Its *owner* is the thread that replays in it, and does so for life with
// no lock. Any other thread takes the region's lock. If there is an owner, it then leaves a remote
// free, and otherwise it may change the region itself.
//
// An empty region whose owner has left is offered, pages and all, to the threads that come later.
// Threads that never live at the same time thus share addresses, on the evidence of this very run.
#pragma once

#include "alloc/replay/region.h"

// The calling thread's own region, or one of no size.
extern INTERNAL THREAD_LOCAL struct region *own_region;

// Says how many threads the plan has. In the child of a fork, first call ownership_inherit.
void ownership_expect(size_t threads);
// In the child of a fork: the caller lets go of its region. Those of the other threads stay owned
// for good, as by owners that sleep, since a request may have stopped anywhere in them.
void ownership_inherit(void);

// An offered region that can stand in for a thread's home, or NULL. `alignment` is the strictest
// that a block may need.
struct region *ownership_take_offer(const struct region *home, size_t alignment);
// An expected thread has come, and owns this region from now on: its home, an offer, or NULL.
void ownership_begin(struct region *region);
void ownership_end(void);

// These two are for a region that is not the caller's own. Anything but a live block aborts. They
// return false, or 0, if the block has been handed over to the heap meanwhile.
bool ownership_free(struct region *region, void *block);
size_t ownership_block_size(const struct region *region, const void *block);

// Gives back the region's pages and addresses, if it is empty and has no owner.
void ownership_tidy(struct region *region);
// These give back what free pages can be reached, and return whether there were any.
bool ownership_trim(struct region *region);
bool ownership_withdraw_offers(void);
