// Gives the calling thread a SIGTRAP after each of its instructions, which stands in for a signal
// that may come at any moment. It needs x86-64.
#pragma once

#include "tests/programs/frame.h"

#include <signal.h>

typedef void step_handler(int signal, siginfo_t *info, void *context);

#ifdef __x86_64__
#include <ucontext.h>

#define TRAP_FLAG 0x100U

static inline void on_each_step(step_handler *handler)
{
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = handler, .sa_flags = SA_SIGINFO}, NULL);
}

// With its unwind rules, since a backtrace may begin here too.
__attribute__((naked, noinline, unused)) static void set_stepping(__attribute__((unused)) bool on)
{
    __asm__("pushfq; .cfi_adjust_cfa_offset 8\n"
            "andb $0xfe, 1(%rsp); orb %dil, 1(%rsp)\n"
            "popfq; .cfi_adjust_cfa_offset -8\n"
            "ret");
}

// For the handler: the code that it interrupted goes on at full speed.
static inline void stop_stepping(void *context)
{
    ((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] &= ~(greg_t)TRAP_FLAG;
}
#else
static inline void on_each_step(step_handler *handler)
{
    (void)handler;
    skip("stepping needs x86-64");
}

static inline void set_stepping(bool on)
{
    (void)on;
}

static inline void stop_stepping(void *context)
{
    (void)context;
}
#endif
