// Threads, forks, plugins and limits, in every mode.
#include "tests/support/modes.h"

#include <unistd.h>

#define HOLDS(program, name, expectation)                                                          \
    Test(drop_in_process, name)                                                                    \
    {                                                                                              \
        expect_pass_in_every_mode(#program " " #name, expectation);                                \
    }

#define HOLDS_ON_A_KERNEL(program, name, expectation, reason)                                      \
    Test(drop_in_process, name)                                                                    \
    {                                                                                              \
        skip_if_emulated(reason);                                                                  \
        expect_pass_in_every_mode(#program " " #name, expectation);                                \
    }

#define HOLDS_AT_SCALE(program, name)                                                              \
    Test(drop_in_process, name)                                                                    \
    {                                                                                              \
        if (!target_is_native())                                                                   \
            cr_skip_test("it takes gigabytes, so it runs on this machine's build alone");          \
        expect_pass_in_every_mode(#program " " #name, PLANNED);                                    \
    }

#define EMULATOR_IN_RSS "the emulator's own memory for each thread counts in RSS"

HOLDS(lifecycle, before_constructors, PLANNED)
HOLDS(lifecycle, exit_handlers, PLANNED)
HOLDS(lifecycle, vfork_without_exec, PLANNED)
// In a static program these handlers run inside the library's, where there is no plan.
HOLDS(lifecycle, fork_handlers, PARTLY_PLANNED)
// The other threads are busy for as long as the forks take.
HOLDS_ON_A_KERNEL(lifecycle, fork_among_threads, PARTLY_PLANNED, EMULATOR_LOCKS)
HOLDS_ON_A_KERNEL(lifecycle, threads_after_fork, PARTLY_PLANNED, EMULATOR_LOCKS)
HOLDS_ON_A_KERNEL(lifecycle, spawn_among_threads, PARTLY_PLANNED, EMULATOR_LOCKS)

HOLDS(threads, two_brief_threads, PLANNED)
HOLDS(threads, independent_work, PLANNED)
HOLDS(threads, work_in_a_destructor, PLANNED)
HOLDS(threads, blocks_outlive_their_thread, PLANNED)
HOLDS_AT_SCALE(threads, freed_by_another_thread)
HOLDS_AT_SCALE(limits, alternate_large_blocks)
HOLDS_ON_A_KERNEL(threads, idle_threads, PLANNED, EMULATOR_IN_RSS)
// These start more threads than a profile has room for.
HOLDS_ON_A_KERNEL(threads, short_threads, PARTLY_PLANNED, EMULATOR_IN_RSS)
HOLDS_ON_A_KERNEL(threads, detached_threads, PARTLY_PLANNED, EMULATOR_IN_RSS)
// A thread has left its plan by the time that the later rounds of destructors run.
HOLDS_ON_A_KERNEL(threads, key_destructors, PARTLY_PLANNED, EMULATOR_IN_RSS)

static void copy_plugins(void)
{
    skip_if_static();
    shell_ok("for i in $(seq 0 39); do cp '%s' plugin$i.so; done",
             target_file("programs/plugins/plugin.so"));
}

// The threads poll until each plugin is there.
Test(drop_in_process, plugins_with_thread_local_storage)
{
    copy_plugins();
    expect_pass_in_every_mode("loading thread_local_storage", PARTLY_PLANNED);
}

#define HOLDS_WITH_PLUGINS(name, expectation)                                                      \
    Test(drop_in_process, name)                                                                    \
    {                                                                                              \
        copy_plugins();                                                                            \
        expect_pass_in_every_mode("loading " #name, expectation);                                  \
    }

HOLDS_WITH_PLUGINS(deep_binding, PLANNED)
HOLDS_WITH_PLUGINS(search_paths, PLANNED)
HOLDS_WITH_PLUGINS(keys_of_another_namespace, PLANNED)
// The two threads free each other's blocks in no fixed order.
HOLDS_WITH_PLUGINS(thread_of_another_namespace, PARTLY_PLANNED)

Test(drop_in_process, plugin_that_stays_bound_to_the_c_library)
{
    copy_plugins();
    skip_if_page_size_is_emulated("the loader's open of a second preload fails with EFAULT");
    also_preload(target_file("programs/plugins/failing.so"));
    const char *const program = "loading deep_binding_refused";
    const char *const warning = "RTLD_DEEPBIND: Cannot allocate memory";
    expect_one_warning("", program, warning);
    expect_one_warning(RECORD, program, warning);
    plan_trace();
    expect_one_warning(REPLAY, program, warning);
    expect_served_from_plan();
}

static void expect_own_malloc_serves(const char *program)
{
    skip_if_static();
    const struct outcome outcome =
        run_program("", text_format("%s everything_reaches_it", program));
    cr_assert_str_eq(outcome.out, "ok inactive\n", "%s", outcome.err);
}

Test(drop_in_process, program_with_its_own_malloc)
{
    expect_own_malloc_serves("own_malloc");
    expect_own_malloc_serves("own_malloc-posix");
}

Test(drop_in_process, another_preload_that_allocates)
{
    skip_if_static();
    skip_if_page_size_is_emulated("the loader's open of a second preload fails with EFAULT");
    also_preload(target_file("programs/plugins/wrappers.so"));
    expect_pass_in_every_mode("loading beside_another_preload", PLANNED);
}

Test(drop_in_process, small_address_space)
{
    skip_if_emulated("the limit would bind the emulator too");
    before_each_run("ulimit -v 65536; exec");
    expect_pass("", "limits small_address_space");
    expect_at_most_one_warning(RECORD, "limits small_address_space");
    plan_trace();
    expect_at_most_one_warning(REPLAY, "limits small_address_space");
}

Test(drop_in_process, arena_larger_than_the_address_space)
{
    skip_if_emulated("the limit would bind the emulator too");
    record_and_plan("files brief_and_greedy");
    before_each_run("ulimit -v 65536; exec");
    expect_one_warning(REPLAY, "files brief_and_greedy", "does not fit");
}

// The loader ignores preloads in a setuid program, so this one has the archive linked in. It only
// gives privileges up, and no other user can reach the scratch folder.
Test(drop_in_process, setuid_ignores_the_variable)
{
    if (geteuid() != 0 || !target_is_native())
        cr_skip_test("it takes root, on this machine, to make a setuid program");
    shell_ok("cp '%s' program && chmod 777 .", target_file("programs/lifecycle-linked"));
    const char *as_usual = "PLANALLOC=record:usual.trace ./program before_constructors";
    cr_assert_str_eq(shell_ok("%s", as_usual).out, "ok record\n");
    shell_ok("planalloc plan usual.trace -o app.plan && chown 65534 program && chmod u+s program");

    const char *const settings[] = {RECORD, REPLAY, "limit=1", "nonsense"};
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        const struct outcome outcome = shell("PLANALLOC='%s' ./program privileged", settings[i]);
        if (outcome.status == STATUS_SKIPPED)
            cr_skip_test("%s", outcome.err);
        cr_assert_str_eq(outcome.out, "ok plain\n");
        cr_assert_str_empty(outcome.err);
    }
    cr_assert(!scratch_exists("app.trace") && !scratch_exists("stats.json"));
}
