#include "alloc/runtime/environment.h"

#include "alloc/os/file.h"
#include "alloc/os/memory.h"
#include "alloc/os/message.h"
#include "alloc/os/process.h"
#include "profiles/bytes.h"
#include "profiles/text.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

#define COMMAND_LINE "/proc/self/cmdline"
#define PREFIX SETTINGS_VARIABLE "="
#define PREFIX_LENGTH (sizeof PREFIX - 1)

bool environment_is_ready(void)
{
    return environ && program_invocation_short_name && program_invocation_short_name[0];
}

// Not getenv, which some programs replace with one that is not ready yet.
RARE char **environment_find(const char *name)
{
    const size_t length = strlen(name);
    for (char **entry = environ; entry && *entry; entry++) {
        if (**entry == *name && strncmp(*entry, name, length) == 0 && (*entry)[length] == '=')
            return os_is_privileged() ? NULL : entry;
    }
    return NULL;
}

// Returns NULL, or what was not understood.
static const char *parse(struct settings *settings, const char *text)
{
    static char usual_storage[256];
    const size_t length = settings_length(text);
    char *storage = length < sizeof usual_storage   ? usual_storage
                    : length <= SETTINGS_MAX_LENGTH ? os_map(length + 1)
                                                    : NULL;
    *settings = (struct settings){0};
    return storage ? settings_parse(settings, text, storage) : "a value of this length";
}

static bool rewrite(char **variable, const struct settings *settings, const char *folder)
{
    char *entry = os_map(SETTINGS_ENTRY_SIZE);
    if (!entry || !settings_format(settings, folder, entry))
        return false;
    *variable = entry;
    return true;
}

static bool is_relative(const char *path)
{
    return path && path[0] != '/';
}

static SLOW_PATH void make_absolute(char **variable, struct settings *settings)
{
    char folder[PATH_MAX];
    if (rewrite(variable, settings, os_current_folder(folder, sizeof folder)))
        parse(settings, *variable + PREFIX_LENGTH);
}

RARE void environment_read(struct settings *settings)
{
    char **variable = environment_find(SETTINGS_VARIABLE);
    if (!variable)
        return;
    const char *unknown = parse(settings, *variable + PREFIX_LENGTH);
    if (unknown)
        message_warn(unknown, "not understood in " SETTINGS_VARIABLE,
                     "ignoring it (the modes are record:TRACE and replay:PROFILE)");
    // Rewriting also spares the children the same warning.
    if (unknown || is_relative(settings->path) || is_relative(settings->stats))
        make_absolute(variable, settings);
}

RARE void environment_drop_mode(const struct settings *settings)
{
    struct settings plain = *settings;
    plain.mode = SETTINGS_PLAIN;
    char **variable = environment_find(SETTINGS_VARIABLE);
    if (variable)
        rewrite(variable, &plain, NULL);
}

struct argument_reader {
    size_t index; // 0 is the program
    uint32_t hash;
};

static void take_byte(struct argument_reader *reader, char byte, struct identity *identity)
{
    reader->hash = checksum_bytes(reader->hash, &byte, 1);
    if (byte)
        return;
    if (reader->index > 0)
        identity->arguments[(reader->index - 1) % IDENTITY_ARGUMENTS] +=
            (uint16_t)(reader->hash ^ reader->hash >> 16);
    *reader = (struct argument_reader){reader->index + 1, CHECKSUM_START};
}

RARE void environment_name(struct identity *identity)
{
    struct text name = text_in(identity->program, sizeof identity->program);
    text_add(&name, program_invocation_short_name ? program_invocation_short_name : "");
}

// Without /proc, all runs of one program look alike.
RARE void environment_identify(struct identity *identity)
{
    struct argument_reader reader = {0};
    char piece[2048];
    long got = sizeof piece;
    for (size_t offset = 0; got == sizeof piece; offset += sizeof piece) {
        got = os_file_read(COMMAND_LINE, offset, piece, sizeof piece);
        for (long i = 0; i < got; i++)
            take_byte(&reader, piece[i], identity);
    }
}

RARE void environment_describe(struct trace_header *header)
{
    char line[PATH_MAX + TRACE_COMMAND_SIZE];
    const long got = os_file_read(COMMAND_LINE, 0, line, sizeof line);
    struct text text = text_in(header->command, sizeof header->command);
    text_add(&text, header->identity.program);
    bool in_arguments = false;
    for (long i = 0; i + 1 < got; i++) {
        in_arguments |= !line[i];
        if (in_arguments)
            text_add_char(&text, (char)(line[i] ? line[i] : ' '));
    }
}
