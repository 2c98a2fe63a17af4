// Signal handlers that interrupt a request: they take backtraces, leave, or fork.
#include "tests/support/modes.h"

#include <stdlib.h>
#include <string.h>

// Every trace reads to its end, and this share of them has seen its process exit.
static void expect_sound_traces(size_t percent_exited)
{
    const struct recorded recorded = read_whole_traces();
    cr_assert_geq(100 * recorded.exited, percent_exited * recorded.processes);
}

static void skip_if_checking(void)
{
    const char *checks = getenv("PLANALLOC_CHECKS");
    if (checks && *checks == '1')
        cr_skip_test(
            "a fast path that never ends leaves a count too high, which the checks report");
}

// A recorded request takes far more instructions, so there the handler acts less often.
static void expect_pass_at_steps(const char *name, int stride, int recording_stride)
{
    if (strstr(name, "exit"))
        skip_if_checking();
    expect_pass("", text_format("any_instruction %s %d", name, stride));
    record_and_plan(text_format("any_instruction %s %d", name, recording_stride));
    expect_sound_traces(100);
    expect_pass(REPLAY, text_format("any_instruction %s %d", name, stride));
}

#define AT_EACH_STEP(name, stride, recording_stride)                                               \
    Test(drop_in_signals, name)                                                                    \
    {                                                                                              \
        if (!target_is_native())                                                                   \
            cr_skip_test("it takes long, so it runs on this machine's build alone");               \
        expect_pass_at_steps(#name, stride, recording_stride);                                     \
    }

AT_EACH_STEP(backtraces, 1, 1)
AT_EACH_STEP(children_return, 101, 1201)
AT_EACH_STEP(children_of_the_bare_fork_return, 401, 2401)
AT_EACH_STEP(children_return_to_a_first_request, 211, 307)
AT_EACH_STEP(children_exit, 101, 2401)
AT_EACH_STEP(children_exit_from_a_fast_path, 1, 101)

Test(drop_in_signals, handler_allocates)
{
    expect_pass("", "any_instruction handler_allocates 1");
    record_and_plan("any_instruction handler_allocates 7");
    expect_pass(REPLAY, "any_instruction handler_allocates 31");
}

Test(drop_in_signals, handler_jumps_out)
{
    skip_if_checking();
    record_and_plan("any_instruction handler_jumps_out 500");
    for (int steps = 100; steps < 3000; steps += 400) {
        expect_pass("", text_format("any_instruction handler_jumps_out %d", steps));
        expect_pass(REPLAY, text_format("any_instruction handler_jumps_out %d", steps));
    }
}

Test(drop_in_signals, crash_handler_sees_who_freed_twice)
{
    skip_if_emulated("some C libraries cannot be unwound through abort, with any malloc");
    const struct outcome outcome = run_program("", "any_instruction backtrace_of_a_double_free");
    assert_contains(outcome.err, "double free");
    cr_assert_eq(outcome.status, 0);
}

// A process that leaves from inside the recorder's lock, or cannot get it, notes no exit. Nor does
// _exit with the archive.
#define AMONG_THREADS(name)                                                                        \
    Test(drop_in_signals, name)                                                                    \
    {                                                                                              \
        skip_if_emulated(EMULATOR_LOCKS);                                                          \
        expect_pass_in_every_mode("handlers " #name, PARTLY_PLANNED);                              \
        expect_sound_traces(target_is_native() ? 10 : 1);                                          \
    }

AMONG_THREADS(handler_exits_at_once)
AMONG_THREADS(handler_exits_in_order)
AMONG_THREADS(handler_forks)

Test(drop_in_signals, exit_handler_joins_a_thread)
{
    skip_if_emulated(EMULATOR_LOCKS);
    skip_if_static(); // it takes the shared library's exit
    expect_pass_in_every_mode("handlers exit_handler_joins_a_thread", PARTLY_PLANNED);
    expect_sound_traces(1);
}
