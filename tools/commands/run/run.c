// planalloc run: becomes the command, with the library preloaded.
#include "tools/commands/commands.h"
#include "tools/lib/learn/options.h"
#include "tools/lib/learn/target.h"
#include "tools/lib/support/launch.h"

// The profile is the library's to judge: a bad one costs a warning, and the program still runs.
static enum status run(int argc, char **argv)
{
    struct learn_options options;
    const enum status status =
        learn_options_parse(argc, argv,
                            OPERAND_COMMAND | OPTION_PROFILE | OPTION_STATS | OPTION_ONLY |
                                OPTION_NO_ASLR | OPTION_POLICY | OPTION_BUDGET,
                            &options);
    if (status != STATUS_OK)
        return status;
    struct error error;
    static struct launch launch;
    if (!launch_prepare(&launch, &options.settings, &error))
        return cli_fail(&error);
    if (target_check(options.operands, &error) == TARGET_NOT_PRELOADABLE) {
        // Running on would break a promise that the user asked for.
        if (options.settings.strict || options.settings.limit)
            return cli_fail(&error);
        cli_warn("%s", error.message);
    }
    return launch_exec(&launch, options.no_aslr, options.operands);
}

const struct command run_command = {
    "run", "run a program on a profile, or on the size-class allocator alone",
    "usage: planalloc run [-p PROFILE] [OPTION]... -- CMD...\n\n"
    "Becomes CMD, with planalloc as its malloc. Its streams, signals and exit status are its "
    "own.\n\n"
    "  -p, --profile FILE replay this profile; without it, the size-class allocator serves "
    "alone\n" HELP_STATS HELP_ONLY HELP_NO_ASLR HELP_POLICY HELP_BUDGET,
    run};
