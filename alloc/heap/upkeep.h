// The work that belongs to no request: taking stale slices from the pools, and purging. Whichever
// thread makes requests does it, for all, in bounded steps. The background thread only calls the
// same step on a timer. Callers hold no lock.
#pragma once

#include "alloc/base.h"

// Time may have passed. Returns whether another step has work to do at once.
bool upkeep_step(uint32_t now);
// Resident memory could not serve a request of this size.
void upkeep_note_need(size_t size);
// After pages may have been freed or taken.
void upkeep_after_change(void);

// For the background thread: sleeps until the next step is due, which is never while nothing is
// dirty, or until `upkeep_wake`. It looks at `stop` in a way that misses no wake-up after that is
// set.
void upkeep_sleep(const atomic_bool *stop);
void upkeep_wake(void);
