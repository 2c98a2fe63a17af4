// What the child of a fork inherits, in every mode.
#include "tests/support/modes.h"

// A thread needs so many instructions between two forks to take a lock. On its plan it takes none.
#define STEPS " 23"

Test(drop_in_forks, another_thread_is_in_a_request)
{
    record_and_plan("children another_thread_is_in_a_request" STEPS);
    expect_pass(REPLAY, "children another_thread_is_in_a_request 1");
    expect_served_from_plan();
}

Test(drop_in_forks, torn_child_lives_on_the_emergency_heap)
{
    expect_pass("", "children another_thread_stays_inside_a_lock" STEPS);
    record_and_plan("children another_thread_stays_inside_a_lock" STEPS);
}

Test(drop_in_forks, slow_fork_tears_no_child)
{
    if (!target_is_native())
        cr_skip_test("it takes long, so it runs on this machine's build alone");
    expect_pass("", "children slow_fork_among_busy_threads");
}

Test(drop_in_forks, first_requests_take_little_stack)
{
    skip_if_emulated(EMULATOR_LOCKS);
    expect_pass_in_every_mode("children first_requests_take_little_stack", PLANNED);
}

Test(drop_in_forks, generations_gather_nothing)
{
    skip_if_emulated("the emulator's own memory counts in RSS");
    expect_pass_in_every_mode("children generations", PLANNED);
}
