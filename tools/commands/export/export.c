// planalloc export: writes a profile as a C file, to link into the program with the library.
#include "tools/commands/commands.h"
#include "tools/lib/learn/options.h"
#include "tools/lib/support/profile_file.h"

#include <inttypes.h>

#define BYTES_PER_LINE 20

// The file stands alone, so it repeats struct planalloc_embedded of planalloc.h.
static const char preamble[] =
    "/* A planalloc profile, written by `planalloc export`. Link it with libplanalloc. */\n"
    "#include <stddef.h>\n\n"
    "#ifndef PLANALLOC_H\n"
    "struct planalloc_embedded {\n"
    "    const unsigned char *profile;\n"
    "    size_t profile_size;\n"
    "    unsigned char *memory;\n"
    "    size_t memory_size;\n"
    "    size_t limit;\n"
    "    int prefault;\n"
    "    int lock;\n"
    "    int strict;\n"
    "};\n"
    "#endif\n\n";

static void write_bytes(FILE *stream, const struct input *input)
{
    fputs("static const unsigned char profile[] = {", stream);
    for (size_t i = 0; i < input->size; i++)
        fprintf(stream, "%s%u,", i % BYTES_PER_LINE ? "" : "\n    ", input->bytes[i]);
    fputs("\n};\n\n", stream);
}

// Room for the largest process, and for the library to align it.
static uint64_t memory_size(const struct profile_file *profile)
{
    uint64_t size = 1;
    for (size_t i = 0; i < profile->count; i++) {
        const struct process_plan *process = &profile->processes[i];
        const uint64_t needed =
            process_plan_memory(process) + process->entry.alignment + PROFILE_REGION_ALIGNMENT;
        size = needed > size ? needed : size;
    }
    return size;
}

// It stands apart, since the files of earlier versions have a struct with no room for it.
static void write_policy(FILE *stream, const struct policy *policy)
{
    char items[POLICY_TEXT_SIZE];
    struct text text = text_in(items, sizeof items);
    policy_format(policy, &text);
    if (text.length > 0)
        fprintf(stream,
                "\n__attribute__((used, visibility(\"default\")))\n"
                "const char planalloc_embedded_policy[] = \"%s\";\n",
                items);
}

static void write_source(FILE *stream, const struct profile_file *profile,
                         const struct learn_options *options)
{
    const struct settings *settings = &options->settings;
    fputs(preamble, stream);
    write_bytes(stream, &profile->input);
    if (options->static_arena)
        fprintf(stream, "static unsigned char memory[%" PRIu64 "];\n\n", memory_size(profile));
    fprintf(stream,
            "__attribute__((used, visibility(\"default\")))\n"
            "const struct planalloc_embedded planalloc_embedded_profile = {\n"
            "    profile, sizeof profile, %s, %" PRIu64 "u, %d, %d, %d,\n};\n",
            options->static_arena ? "memory, sizeof memory" : "NULL, 0", settings->limit,
            settings->prefault, settings->lock, settings->strict);
    write_policy(stream, &settings->policy);
}

static bool export_profile(const struct learn_options *options, struct error *error)
{
    struct profile_file profile;
    if (!output_spares(options->output, options->operands[0], error) ||
        !profile_file_open(&profile, options->operands[0], error))
        return false;
    struct output output;
    const bool opened = output_open(&output, options->output, error);
    if (opened)
        write_source(output.stream, &profile, options);
    profile_file_close(&profile);
    return opened && output_commit(&output, error);
}

static enum status run(int argc, char **argv)
{
    struct learn_options options;
    const enum status status = learn_options_parse(
        argc, argv, OPTION_OUTPUT | OPTION_STATIC_ARENA | OPTION_BUDGET | OPTION_POLICY, &options);
    if (status != STATUS_OK)
        return status;
    struct error error;
    return export_profile(&options, &error) ? STATUS_OK : cli_fail(&error);
}

const struct command export_command = {
    "export", "write a profile as a C file, to link into the program",
    "usage: planalloc export PROFILE -o FILE.c [OPTION]...\n\n"
    "A program that is linked with the file and with libplanalloc replays the profile, with no\n"
    "file system and no environment:  cc app.c FILE.c libplanalloc.a -pthread\n\n"
    "  -o, --output FILE  the C file to write\n"
    "  --static-arena     make the arena a static array, in place of a mapping\n" HELP_BUDGET
        HELP_POLICY,
    run};
