// The malloc family and C++'s operators, case by case, in every mode.
#include "tests/support/modes.h"

#define HOLDS(program, name, expectation)                                                          \
    Test(drop_in_calls, name)                                                                      \
    {                                                                                              \
        expect_pass_in_every_mode(#program " " #name, expectation);                                \
    }

#define HOLDS_IN_CXX(program, name, expectation)                                                   \
    Test(drop_in_operators, name)                                                                  \
    {                                                                                              \
        if (!scratch_exists(target_file("programs/" #program)))                                    \
            cr_skip_test("there is no C++ compiler for this target");                              \
        expect_pass_in_every_mode(#program " " #name, expectation);                                \
    }

HOLDS(calls, zero_sizes, PLANNED)
HOLDS(calls, realloc_to_zero, PLANNED)
HOLDS(calls, impossible_sizes, PLANNED)
HOLDS(calls, overflowing_products, PLANNED)
HOLDS(calls, natural_alignment, PLANNED)
HOLDS(calls, every_alignment, PLANNED)
HOLDS(calls, bad_alignments, PLANNED)
HOLDS(calls, usable_size, PLANNED)
HOLDS(calls, usable_size_in_reused_memory, PLANNED)
HOLDS(calls, realloc_keeps_contents, PLANNED)
HOLDS(calls, realloc_of_unwritten_blocks, PLANNED)
HOLDS(calls, random_unwritten_blocks, PLANNED)
HOLDS(calls, calloc_of_reused_memory, PLANNED)
HOLDS(calls, calloc_never_touched, PLANNED)
HOLDS(calls, growth_step_by_step, PLANNED)

HOLDS(extensions, sized_frees, PLANNED)
HOLDS(extensions, whole_pages, PLANNED)
HOLDS(extensions, libc_aliases, PLANNED)
HOLDS(extensions, statistics_and_trim, PLANNED)
HOLDS(extensions, memory_follows_the_load, PLANNED)
HOLDS(extensions, reports, PLANNED)
HOLDS(extensions, reports_are_no_cancellation_points, PLANNED)

HOLDS(limits, free_keeps_errno, PLANNED)

HOLDS_IN_CXX(operators, every_form, PLANNED)
HOLDS_IN_CXX(operators, containers, PLANNED)
HOLDS_IN_CXX(operators, impossible_new, PLANNED)
HOLDS_IN_CXX(operators, impossible_nothrow_new, PLANNED)
HOLDS_IN_CXX(operators, failure_is_counted_once, PLANNED)
HOLDS_IN_CXX(replaced_operators, other_forms_reach_them, PLANNED)
HOLDS_IN_CXX(replaced_operators, nothrow_catches_their_exception, PLANNED)

Test(drop_in_operators, every_form_of_new_is_known_by_its_caller)
{
    if (!target_is_native())
        cr_skip_test("the names are read with this machine's tools");
    expect_pass(RECORD, "operators keeps_eight_blocks");
    shell_ok("planalloc convert app.trace -o peak.folded");
    assert_contains(scratch_read("peak.folded", NULL), "keeps_eight_blocks 8388608\n");
}
