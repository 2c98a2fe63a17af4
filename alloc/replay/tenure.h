// Who may change a region. Its *owner* is the thread that replays in it, and holds it for life with
// no further synchronisation. A thread that frees another's block holds that region for a moment as
// a *visitor*, if nobody does; and otherwise returns the block on a list, for the holder to clear.
// So no free ever waits, and a fork needs no lock.
//
// An empty region whose owner has left is offered, pages and all, to the threads that come later.
// Threads that never live at the same time thus share addresses, on the evidence of this very run.
#pragma once

#include "alloc/replay/region.h"

// The calling thread's own region, or one of no size.
extern INTERNAL THREAD_LOCAL struct region *own_region;

// Says how many threads the plan has. In the child of a fork, first call tenure_inherit.
void tenure_expect(size_t threads);
// In the child of a fork: the caller lets go of its region. Those of the other threads stay held
// for good, as by owners that sleep, since a request may have stopped anywhere in them.
void tenure_inherit(void);

// An offered region that can stand in for a thread's home, or NULL. `alignment` is the strictest
// that a block may need.
struct region *tenure_take_offer(const struct region *home, size_t alignment);
// An expected thread has come, and owns this region from now on: its home, an offer, or NULL.
void tenure_begin(struct region *region);
void tenure_end(void);

// Frees a block in a region that is not the caller's own. Anything but a live block aborts.
void tenure_free(struct region *region, void *block);
// Gives back the region's pages, if it is empty and nobody holds it.
void tenure_tidy(struct region *region);
// Gives back the free pages of the regions that have no owner. Returns whether there were any.
bool tenure_trim(void);
