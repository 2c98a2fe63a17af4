#include "alloc/os/signals.h"

#include "alloc/os/syscall.h"

#include <signal.h>

#define BIT(signal) (UINT64_C(1) << ((signal)-1))
#define FAULTS (BIT(SIGSEGV) | BIT(SIGBUS) | BIT(SIGILL) | BIT(SIGFPE) | BIT(SIGTRAP) | BIT(SIGSYS))

// On x86-64 a program can have a SIGTRAP after each of its own instructions. That cannot be
// blocked, but the trap flag, bit 8, can be cleared. Returns whether it was set. The compiler's own
// way to reach the flags moves the stack pointer without telling the unwind table.
#ifdef __x86_64__
__attribute__((naked, noinline)) static bool set_stepping(__attribute__((unused)) bool on)
{
    __asm__("pushfq; .cfi_adjust_cfa_offset 8\n"
            "btrq $8, (%rsp); setc %al\n"
            "orb %dil, 1(%rsp)\n"
            "popfq; .cfi_adjust_cfa_offset -8\n"
            "ret");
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
