// Resident memory and page faults, on the heap and on a plan. They are counted on this machine's
// kernel alone.
#include "tests/support/modes.h"

static void expect_plain_and_planned(const char *program, const char *more)
{
    expect_pass(more, program);
    run_program(RECORD, program); // the recorder's own pages may break the case's bounds
    plan_trace();
    expect_pass(text_format(REPLAY ";%s", more), program);
    expect_served_from_plan();
}

#define HOLDS(name)                                                                                \
    Test(memory, name)                                                                             \
    {                                                                                              \
        expect_plain_and_planned("memory " #name, "");                                             \
    }

HOLDS(barely_written_buffers)
HOLDS(drifting_sizes)
HOLDS(trim_between_survivors)
HOLDS(exited_threads)
HOLDS(fork_after_many_threads)
HOLDS(a_worker_earns_its_own_huge_pages)
HOLDS(purge_past_locked_pages)
HOLDS(an_impossible_request_gives_nothing_back)
HOLDS(large_blocks_come_and_go)
HOLDS(vast_untouched_blocks)
HOLDS(a_sparse_table_grows)
HOLDS(purged_pages_stay_purged)
HOLDS(huge_pages_disabled_by_the_program)

Test(memory, huge_pages_off)
{
    expect_plain_and_planned("memory no_huge_pages", "hugepages=off");
}

Test(memory, huge_pages_always)
{
    const char *const program = "memory huge_pages_from_the_first_byte";
    expect_pass("hugepages=always", program);
    shell_ok("planalloc record -o app.trace -- $PLANALLOC_BUILD/programs/%s unchecked", program);
    plan_trace();
    expect_pass(REPLAY ";hugepages=always", program);
    expect_served_from_plan();
}

Test(memory, a_filled_table_asks_for_huge_pages)
{
    expect_pass("", "memory a_filled_table_asks_for_huge_pages");
}
