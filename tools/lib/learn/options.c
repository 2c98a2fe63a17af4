#include "tools/lib/learn/options.h"

#include <getopt.h>

#define MOST_RUNS 1000

enum long_only {
    STATS = 256,
    ONLY,
    NO_ASLR,
    NO_HUGE_PAGES,
    HUGE_PAGES,
    PURGE,
    PACKING,
    POOLS,
    BACKGROUND,
    LIMIT,
    PREFAULT,
    LOCK,
    STRICT,
    CAPACITY,
    RUNS,
    TIME_BUDGET,
    SHARED_CORE,
    SITES_ONLY,
    STATIC_ARENA
};

static const struct {
    struct option option;
    enum learn_option group;
} all_options[] = {
    {{"output", required_argument, NULL, 'o'}, OPTION_OUTPUT},
    {{"profile", required_argument, NULL, 'p'}, OPTION_PROFILE},
    {{"stats", required_argument, NULL, STATS}, OPTION_STATS},
    {{"only", required_argument, NULL, ONLY}, OPTION_ONLY},
    {{"no-aslr", no_argument, NULL, NO_ASLR}, OPTION_NO_ASLR},
    {{"no-huge-pages", no_argument, NULL, NO_HUGE_PAGES}, OPTION_POLICY},
    {{"hugepages", required_argument, NULL, HUGE_PAGES}, OPTION_POLICY},
    {{"purge", required_argument, NULL, PURGE}, OPTION_POLICY},
    {{"packing", required_argument, NULL, PACKING}, OPTION_POLICY},
    {{"pools", required_argument, NULL, POOLS}, OPTION_POLICY},
    {{"background", no_argument, NULL, BACKGROUND}, OPTION_POLICY},
    {{"limit", required_argument, NULL, LIMIT}, OPTION_BUDGET},
    {{"prefault", no_argument, NULL, PREFAULT}, OPTION_BUDGET},
    {{"lock", no_argument, NULL, LOCK}, OPTION_BUDGET},
    {{"strict", no_argument, NULL, STRICT}, OPTION_BUDGET},
    {{"capacity", required_argument, NULL, CAPACITY}, OPTION_CAPACITY},
    {{"runs", required_argument, NULL, RUNS}, OPTION_MEASURING},
    {{"time-budget", required_argument, NULL, TIME_BUDGET}, OPTION_MEASURING},
    {{"shared-core", no_argument, NULL, SHARED_CORE}, OPTION_MEASURING},
    {{"sites-only", no_argument, NULL, SITES_ONLY}, OPTION_SITES_ONLY},
    {{"static-arena", no_argument, NULL, STATIC_ARENA}, OPTION_STATIC_ARENA},
};

#define OPTION_COUNT (sizeof all_options / sizeof *all_options)

static const struct option service_table[] = {SERVICE_LONG_OPTIONS};

#define SERVICE_COUNT (sizeof service_table / sizeof *service_table)

static enum status take_bytes(const char *command, const char *name, uint64_t *bytes)
{
    if (cli_parse_bytes(optarg, bytes) && *bytes > 0)
        return STATUS_OK;
    return cli_usage(command, "%s takes a size above 0, such as 65536 or 64M, not '%s'", name,
                     optarg);
}

static enum status take_text(const char *command, const char *name, const char **text)
{
    *text = optarg;
    return optarg[0] ? STATUS_OK : cli_usage(command, "the value of %s is empty", name);
}

static enum status take_flag(bool *flag)
{
    *flag = true;
    return STATUS_OK;
}

static enum status take_policy(const char *command, const char *name, const char *choices,
                               struct policy *policy)
{
    return policy_set(policy, name, optarg)
               ? STATUS_OK
               : cli_usage(command, "--%s takes %s, not '%s'", name, choices, optarg);
}

static enum status take_service(int option, const char *command, struct service_options *service)
{
    struct error error;
    return service_take_option(service, option, optarg, &error)
               ? STATUS_OK
               : cli_usage(command, "%s", error.message);
}

static enum status take(int option, char **argv, struct learn_options *options)
{
    struct settings *settings = &options->settings;
    switch (option) {
    case 'o':
        return take_text(argv[0], "-o", &options->output);
    case 'p':
        settings->mode = SETTINGS_REPLAY;
        return take_text(argv[0], "-p", &settings->path);
    case STATS:
        return take_text(argv[0], "--stats", &settings->stats);
    case ONLY:
        return take_text(argv[0], "--only", &settings->only);
    case NO_ASLR:
        return take_flag(&options->no_aslr);
    case NO_HUGE_PAGES:
        settings->policy.huge_pages = HUGE_PAGES_OFF;
        return STATUS_OK;
    case HUGE_PAGES:
        return take_policy(argv[0], "hugepages", "off, auto or always", &settings->policy);
    case PURGE:
        return take_policy(argv[0], "purge", "milliseconds, auto or never", &settings->policy);
    case PACKING:
        return take_policy(argv[0], "packing", "tight or fast", &settings->policy);
    case POOLS:
        return take_policy(argv[0], "pools", "a number from 1 to 64", &settings->policy);
    case BACKGROUND:
        settings->policy.background = BACKGROUND_ON;
        return STATUS_OK;
    case LIMIT:
        return take_bytes(argv[0], "--limit", &settings->limit);
    case PREFAULT:
        return take_flag(&settings->prefault);
    case LOCK:
        return take_flag(&settings->lock);
    case STRICT:
        return take_flag(&settings->strict);
    case CAPACITY:
        return take_bytes(argv[0], "--capacity", &options->capacity);
    case SITES_ONLY:
        return take_flag(&options->sites_only);
    case STATIC_ARENA:
        return take_flag(&options->static_arena);
    case RUNS:
        if (cli_parse_count(optarg, &options->runs) && options->runs - 1 < MOST_RUNS)
            return STATUS_OK;
        return cli_usage(argv[0], "--runs takes a number from 1 to %d, not '%s'", MOST_RUNS,
                         optarg);
    case TIME_BUDGET:
        if (cli_parse_seconds(optarg, &options->time_budget) && options->time_budget > 0)
            return STATUS_OK;
        return cli_usage(argv[0], "--time-budget takes a time such as 90s or 5m, not '%s'", optarg);
    case SHARED_CORE:
        return take_flag(&options->shared_core);
    default:
        return service_is_option(option) ? take_service(option, argv[0], &options->service)
                                         : cli_bad_option(option, argv);
    }
}

static enum status check_operands(int count, const char *command, unsigned accepted,
                                  const struct learn_options *options)
{
    if (count == 0)
        return cli_usage(command,
                         accepted & OPERAND_COMMAND ? "no command to run" : "no file to read");
    if (count > 1 && !(accepted & (OPERAND_COMMAND | OPERAND_FILES)))
        return cli_usage(command, "unexpected argument '%s'", options->operands[1]);
    if (accepted & OPTION_OUTPUT && !options->output)
        return cli_usage(command, "say where to write, with -o");
    struct error error;
    if (!service_check_options(&options->service, &error))
        return cli_usage(command, "%s", error.message);
    if (options->shared_core && options->service.client)
        return cli_usage(
            command, "--shared-core does not suit a service: two copies cannot serve one client");
    return STATUS_OK;
}

enum status learn_options_parse(int argc, char **argv, unsigned accepted,
                                struct learn_options *options)
{
    struct option table[OPTION_COUNT + SERVICE_COUNT + 1] = {0};
    size_t count = 0;
    for (; accepted & OPTION_SERVICE && count < SERVICE_COUNT; count++)
        table[count] = service_table[count];
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if (accepted & all_options[i].group)
            table[count++] = all_options[i].option;
    }
    // '+' leaves a command's own options alone.
    const char *letters = accepted & OPTION_PROFILE    ? "+:p:"
                          : accepted & OPERAND_COMMAND ? "+:o:"
                                                       : ":o:";
    *options = (struct learn_options){0};
    for (int option; (option = getopt_long(argc, argv, letters, table, NULL)) != -1;) {
        const enum status status = take(option, argv, options);
        if (status != STATUS_OK)
            return status;
    }
    options->operands = argv + optind;
    return check_operands(argc - optind, argv[0], accepted, options);
}
