// The clock that the allocator reads inside the test program. The heap purges pages that lie idle,
// so on a running clock its figures would depend on the machine's speed.
#pragma once

#include <stdint.h>

// For the rest of this test, time passes only by clock_advance.
void clock_stop(void);
void clock_advance(uint32_t milliseconds);
// On the stopped clock, the thread's CPU time rises by this much each time that it is read.
void clock_slow_the_thread(uint32_t microseconds);
