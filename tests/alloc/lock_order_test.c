// Our locks come last before a fork, and no request waits for the loader.
#include "tests/support/modes.h"

Test(drop_in_locks, fork_handler_registered_before_ours)
{
    skip_if_emulated(EMULATOR_LOCKS);
    skip_if_static(); // there, only .preinit_array can come before us
    expect_pass_in_every_mode("lock_order handler_registered_first", PLANNED);
}

Test(drop_in_locks, fork_handler_registered_before_ours_with_the_archive)
{
    if (!target_is_native())
        cr_skip_test("it is linked for this machine alone");
    const char *program = target_file("programs/lock_order-linked");
    cr_assert_str_eq(shell_ok("'%s' handler_registered_first", program).out, "ok plain\n");
}

Test(drop_in_locks, fork_while_stdio_is_locked)
{
    skip_if_emulated(EMULATOR_LOCKS);
    expect_pass_in_every_mode("lock_order stdio_list", PLANNED);
}

static void expect_plugin_works(const char *name)
{
    const char *plugin = target_file(text_format("programs/plugins/%s", name));
    skip_if_static();
    if (!scratch_exists(plugin))
        cr_skip_test("there is no C++ compiler for this target");
    expect_pass_in_every_mode(text_format("lock_order cxx_plugin '%s'", plugin), PLANNED);
}

Test(drop_in_locks, new_in_a_thread_that_a_constructor_waits_for)
{
    expect_plugin_works("cxx.so");
}

Test(drop_in_locks, plugin_with_its_own_cxx_library)
{
    expect_plugin_works("cxx-own-runtime.so");
}

#define HOLDS_WITH_A_WRAPPER(name)                                                                 \
    Test(drop_in_locks, name)                                                                      \
    {                                                                                              \
        skip_if_emulated(EMULATOR_LOCKS);                                                          \
        skip_if_static();                                                                          \
        expect_pass_in_every_mode("libc_locks " #name, PLANNED);                                   \
    }

HOLDS_WITH_A_WRAPPER(fork_while_a_handler_is_registered)
HOLDS_WITH_A_WRAPPER(fork_during_popen)
