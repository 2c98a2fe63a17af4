// Decides when free pages go back to the kernel. The process has one budget for its dirty pages,
// and those within it decay. The lock is not held during a system call.
#pragma once

#include "alloc/base.h"

// ---- For pages.c, which holds the lock

// Before pages become free and resident, which starts their clock.
void purge_note_time(void);
// After pages have been taken or given. `fresh` bytes of those taken had not been resident.
void purge_note_change(size_t fresh);

// ---- For callers that hold no lock

// The holes between blocks have changed by this much, which may wrap. They are free and resident
// too, and cannot be purged, so they leave less of the budget for dirty pages. Any caller may say
// so.
void purge_note_holes(size_t change);
// Purges what is over the budget.
void purge_settle(void);
// Purges some of what has lain unused for too long, and returns whether there is more.
bool purge_decay(uint32_t now);
// Whether there are pages that time will purge.
bool purge_has_work(void);
// The process has grown by this much elsewhere. As many dirty pages go, so as not to add to the
// peak.
void purge_in_trade(size_t size);
// Whether the process has started a thread. A purge then costs more, and a thread may sleep.
void purge_expect_threads(bool has_threads);
// A thread has gone, so what it has earned may never be used again.
void purge_note_exit(void);
void purge_everything(void);
// Gives free address space back too.
void purge_unmap_free(void);

// ---- For the arena, whose free pages only their regions' owners can purge

enum purge_verdict {
    PURGE_NOT,
    PURGE_AS_PLANNED,
    PURGE_NOW,
};

// The regions have this much free and resident in all, and the caller's has had some since then.
enum purge_verdict purge_judge(size_t idle_bytes, uint32_t idle_since);
// Whether they are getting near what they may keep.
bool purge_regions_are_crowded(size_t idle_bytes);
