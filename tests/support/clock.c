#include "tests/support/clock.h"

#include <stdbool.h>

// The linker's names for os_milliseconds, and for what its callers get in its place.
uint32_t __real_os_milliseconds(void);
uint32_t __wrap_os_milliseconds(void);

static bool is_stopped;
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
