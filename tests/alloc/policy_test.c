// The policy: where it comes from, and what it does in each mode.
#include "tests/support/modes.h"

#define DEFAULTS "hugepages=auto;purge=auto;packing=tight;pools=32;background=off"

static void expect_in_every_mode(const char *policy, const char *name)
{
    const char *program = text_format("policy %s", name);
    shell_ok("rm -rf app.trace");
    expect_pass(policy, program);
    expect_pass(text_format(RECORD ";%s", policy), program);
    plan_trace();
    expect_pass(text_format(REPLAY ";%s", policy), program);
}

static const char *shown(const char *variables, const char *settings)
{
    before_each_run(text_format("%s exec", variables));
    return run_program(settings, "policy show").out;
}

Test(policy, comes_from_the_environment)
{
    assert_contains(shown("", ""), DEFAULTS "\n");
    assert_contains(shown("", "hugepages=on"), DEFAULTS "\n");
    assert_contains(shown("", "hugepages=always;purge=never;packing=fast;pools=2;background"),
                    "hugepages=always;purge=never;packing=fast;pools=2;background=on\n");
    const char *const glibc =
        "MALLOC_ARENA_MAX=2 MALLOC_TRIM_THRESHOLD_=-1 MALLOC_MMAP_MAX_=010 "
        "GLIBC_TUNABLES=glibc.malloc.arena_max=3:glibc.malloc.mmap_threshold=0x2A000";
    assert_contains(shown(glibc, ""), "purge=never;packing=tight;pools=3;background=off;"
                                      "mmap_threshold=172032;mmap_max=8\n");
    assert_contains(shown(glibc, "pools=4;purge=9"), "purge=9;packing=tight;pools=4;");
}

Test(policy, a_bad_value_gets_one_warning_that_names_it)
{
    const char *const items[] = {"purge=soon", "pools=0", "hugepages=yes", "packing", "purge=-1"};
    for (size_t i = 0; i < sizeof items / sizeof *items; i++)
        expect_one_warning(items[i], "policy show", items[i]);
    expect_one_warning("", "policy set_by_the_program", "purge=soon");
    before_each_run("MALLOC_ARENA_MAX=two exec");
    expect_one_warning("", "policy show", "MALLOC_ARENA_MAX");
    const struct outcome outcome = shell("planalloc run --purge soon -- true");
    cr_assert_eq(outcome.status, 2);
    assert_contains(outcome.err, "--purge takes milliseconds, auto or never, not 'soon'");
}

Test(policy, comes_from_the_program)
{
    assert_contains(run_program("pools=2", "policy set_by_the_program").out,
                    "hugepages=auto;purge=70;packing=fast;pools=5;background=off;mmap_max=9\n");
}

Test(policy, comes_from_flags_and_from_an_export)
{
    const char *const flags = "--hugepages off --purge 250 --packing fast --pools 7 --background";
    const char *const expected = "hugepages=off;purge=250;packing=fast;pools=7;background=on\n";
    assert_contains(
        shell_ok("planalloc run %s -- $PLANALLOC_BUILD/programs/policy show", flags).out, expected);
    shell_ok("planalloc export $PLANALLOC_ROOT/profiles/examples/v2.plan -o plan.c %s", flags);
    scratch_write("main.c",
                  "#include <planalloc.h>\n#include <stdio.h>\n"
                  "int main(void) { char t[200]; planalloc_get_policy(t, 200); puts(t); }\n");
    shell_ok("cc -I$PLANALLOC_ROOT/alloc main.c plan.c $PLANALLOC_BUILD/libplanalloc.a -pthread -o "
             "main");
    assert_contains(shell_ok("./main").out, expected);
    assert_contains(shell_ok("PLANALLOC=hugepages=auto ./main").out, "hugepages=auto;purge=250;");
}

Test(policy, pages_stay_when_asked)
{
    expect_in_every_mode("purge=never", "pages_stay");
    expect_in_every_mode("", "high_thresholds");
}

Test(policy, pages_go_at_once_when_asked)
{
    expect_in_every_mode("purge=0", "pages_go_at_once");
    expect_in_every_mode("trim_threshold=131072", "pages_go_at_once");
    expect_in_every_mode("purge=never;mmap_threshold=131072", "pages_go_at_once");
}

Test(policy, a_reserve_serves_with_no_fault)
{
    expect_in_every_mode("", "a_reserve_serves_with_no_fault");
}

Test(policy, pages_stay_for_the_time_that_is_asked)
{
    expect_in_every_mode("purge=400", "pages_stay_and_then_go");
}

Test(policy, background)
{
    expect_pass("background", "policy background_purges_and_then_sleeps");
    expect_pass("background", "policy background_survives_a_fork");
    expect_pass("background", "policy background_ends_with_the_last_thread");
    expect_pass("", "policy background_comes_and_goes");
}

Test(policy, the_background_thread_is_in_no_plan)
{
    record_and_plan("threads independent_work");
    expect_pass(REPLAY ";background;strict", "threads independent_work");
}
