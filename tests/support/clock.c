#include "tests/support/clock.h"

#include <stdbool.h>

// The linker's names for the clocks, and for what their callers get in their place.
uint32_t __real_os_milliseconds(void);
uint32_t __wrap_os_milliseconds(void);
uint64_t __real_os_thread_microseconds(void);
uint64_t __wrap_os_thread_microseconds(void);

static bool is_stopped;
static uint32_t thread_step;
static uint32_t now;

void clock_stop(void)
{
    is_stopped = true;
}

void clock_advance(uint32_t milliseconds)
{
    now += milliseconds;
}

uint32_t __wrap_os_milliseconds(void)
{
    return is_stopped ? now : __real_os_milliseconds();
}

void clock_slow_the_thread(uint32_t microseconds)
{
    thread_step = microseconds;
}

uint64_t __wrap_os_thread_microseconds(void)
{
    static _Thread_local uint64_t used;
    return is_stopped ? used += thread_step : __real_os_thread_microseconds();
}
