// The cases of tests/programs/services.c, in every mode, on this machine's kernel.
#include "tests/support/modes.h"

#define HOLDS(name)                                                                                \
    Test(services, name)                                                                           \
    {                                                                                              \
        expect_pass("", "services " #name);                                                        \
        record_and_plan("services " #name);                                                        \
        expect_pass(REPLAY, "services " #name);                                                    \
    }

HOLDS(workers_take_turns)
HOLDS(a_trickle_drains_a_spike)
HOLDS(an_exit_gives_back_what_was_earned)
HOLDS(frees_come_back_from_a_sleeping_owner)
HOLDS(a_trim_reaches_sleeping_owners)
HOLDS(idle_threads_keep_little)
HOLDS(a_late_first_request_leaves_nothing)
HOLDS(one_pool_shares_its_holes)
HOLDS(one_pool_shares_its_addresses)
