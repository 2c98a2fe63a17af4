#include "alloc/os/signals.h"

#include "alloc/os/syscall.h"

#include <signal.h>

#define BIT(signal) (UINT64_C(1) << ((signal)-1))
#define FAULTS (BIT(SIGSEGV) | BIT(SIGBUS) | BIT(SIGILL) | BIT(SIGFPE) | BIT(SIGTRAP) | BIT(SIGSYS))

// On x86 a program can have a SIGTRAP after each of its own instructions. That cannot be blocked,
// but it can be switched off. Returns whether it was on.
#if defined(__x86_64__) || defined(__i386__)
#include <x86intrin.h>

#define TRAP_FLAG 0x100

static bool set_stepping(bool on)
{
    const size_t flags = __readeflags();
    const bool was_on = flags & TRAP_FLAG;
    if (on != was_on)
        __writeeflags(flags ^ TRAP_FLAG);
    return was_on;
}
#else
static bool set_stepping(bool on)
{
    (void)on;
    return false;
}
#endif

RARE struct held_signals signals_hold(void)
{
    const uint64_t mask = ~FAULTS;
    struct held_signals held = {.was_stepping = set_stepping(false)};
    held.is_masked =
        OS_CALL(SYS_rt_sigprocmask, SIG_BLOCK, &mask, &held.mask_before, sizeof mask) == 0;
    return held;
}

RARE void signals_release(struct held_signals held)
{
    if (held.is_masked)
        OS_CALL(SYS_rt_sigprocmask, SIG_SETMASK, &held.mask_before, 0, sizeof held.mask_before);
    if (held.was_stepping)
        set_stepping(true);
}
