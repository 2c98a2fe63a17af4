// Keeps signal handlers out of a few steps that no fork may come between. It takes two system
// calls, so it is for work on files.
#pragma once

#include "alloc/base.h"

struct held_signals {
    uint64_t mask_before;
    bool is_masked;
    bool was_stepping;
};

// The signals of faults still come, since the kernel kills a thread that has them blocked.
struct held_signals signals_hold(void);
void signals_release(struct held_signals held);
