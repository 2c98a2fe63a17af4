// The options of tune, record, plan, run and export, which mean the same wherever they appear.
#pragma once

#include "profiles/settings.h"
#include "tools/lib/measure/service_options.h"
#include "tools/lib/support/cli.h"

enum learn_option {
    OPTION_OUTPUT = 1 << 0, // then it is required
    OPTION_PROFILE = 1 << 1,
    OPTION_STATS = 1 << 2,
    OPTION_ONLY = 1 << 3,
    OPTION_NO_ASLR = 1 << 4,
    OPTION_BUDGET = 1 << 5, // --limit, --prefault, --lock and --strict
    OPTION_CAPACITY = 1 << 6,
    OPTION_MEASURING = 1 << 7, // --runs, --time-budget and --shared-core
    OPTION_STATIC_ARENA = 1 << 8,
    OPERAND_COMMAND = 1 << 9, // otherwise there is one file
    OPTION_POLICY = 1 << 10,
    OPTION_SERVICE = 1 << 11,
    OPTION_SITES_ONLY = 1 << 12,
    OPERAND_FILES = 1 << 13, // one or more
};

#define HELP_ONLY "  --only NAME,...    apply to these programs alone (base names)\n"
#define HELP_NO_ASLR "  --no-aslr          turn address randomisation off, so that runs repeat\n"
#define HELP_POLICY                                                                                \
    "  --hugepages WHEN   off, auto (once the program has filled 8 MiB) or always\n"               \
    "  --no-huge-pages    the same as --hugepages off\n"                                           \
    "  --purge MS         how long free pages stay: milliseconds, auto or never\n"                 \
    "  --packing HOW      tight reopens holes between survivors to other sizes; fast does not\n"   \
    "  --pools N          how many pools the threads share\n"                                      \
    "  --background       start a thread that purges while the program idles\n"
#define HELP_STATS "  --stats FILE       append one line of JSON for each process\n"
#define HELP_CAPACITY                                                                              \
    "  --capacity BYTES   fail, with the shortfall, unless each process's plan fits\n"
#define HELP_BUDGET                                                                                \
    "  --limit BYTES      cap arena and heap together; past it, malloc returns NULL\n"             \
    "  --prefault         commit the arena and read the whole plan at the start\n"                 \
    "  --lock             the same, and lock them in memory\n"                                     \
    "  --strict           at the first divergence, say where and exit with status 1\n"

struct learn_options {
    struct settings settings;
    const char *output;
    uint64_t capacity;
    uint64_t runs; // 0 when not given, as is the next
    double time_budget;
    bool shared_core;
    struct service_options service;
    bool no_aslr;
    bool sites_only;
    bool static_arena;
    char **operands; // ending with NULL
};

// `accepted` is a set of enum learn_option.
enum status learn_options_parse(int argc, char **argv, unsigned accepted,
                                struct learn_options *options);
