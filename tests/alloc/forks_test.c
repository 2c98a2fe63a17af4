// What the child of a fork inherits, in every mode.
#include "tests/support/modes.h"

#define EMULATOR_LOCKS "the emulator's own locks do not survive a fork among threads"

// There are as many children as the request has instructions, which differs between the modes.
Test(drop_in_forks, another_thread_is_in_a_request)
{
    expect_pass_in_every_mode("children another_thread_is_in_a_request", PARTLY_PLANNED);
}

Test(drop_in_forks, torn_child_lives_on_the_emergency_heap)
{
    expect_pass("", "children another_thread_stays_inside_a_lock");
    record_and_plan("children another_thread_stays_inside_a_lock");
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
