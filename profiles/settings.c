#include "profiles/settings.h"

#include "profiles/text.h"

#include <string.h>

#define SEPARATOR ';'
#define ESCAPE '\\'

size_t settings_length(const char *text)
{
    size_t length = strlen(text);
    while (length > 0 && text[length - 1] == SEPARATOR &&
           (length < 2 || text[length - 2] != ESCAPE))
        length--;
    return length;
}

// What follows the prefix, if the item has it and there is something.
static const char *after(const char *item, const char *prefix)
{
    const size_t length = strlen(prefix);
    return strncmp(item, prefix, length) == 0 && item[length] ? item + length : NULL;
}

static bool parse_limit(const char *text, uint64_t *limit)
{
    uint64_t value = 0;
    for (; *text >= '0' && *text <= '9'; text++) {
        if (value > UINT64_MAX / 10 - 1)
            return false;
        value = value * 10 + (uint64_t)(*text - '0');
    }
    const unsigned shift = *text == 'K' ? 10 : *text == 'M' ? 20 : *text == 'G' ? 30 : 0;
    if (value == 0 || value > UINT64_MAX >> shift || text[shift != 0])
        return false;
    *limit = value << shift;
    return true;
}

static bool set_mode(struct settings *settings, enum settings_mode mode, const char *path)
{
    if (settings->mode != SETTINGS_PLAIN)
        return false;
    settings->mode = mode;
    settings->path = path;
    return true;
}

static bool parse_item(struct settings *settings, const char *item)
{
    if (after(item, "record:"))
        return set_mode(settings, SETTINGS_RECORD, after(item, "record:"));
    if (after(item, "replay:"))
        return set_mode(settings, SETTINGS_REPLAY, after(item, "replay:"));
    if (after(item, "limit="))
        return parse_limit(after(item, "limit="), &settings->limit);
    if (after(item, "stats="))
        settings->stats = after(item, "stats=");
    else if (after(item, "only="))
        settings->only = after(item, "only=");
    else if (strcmp(item, "prefault") == 0)
        settings->prefault = true;
    else if (strcmp(item, "lock") == 0)
        settings->lock = true;
    else if (strcmp(item, "strict") == 0)
        settings->strict = true;
    else
        return item[0] == '\0' || policy_parse_item(&settings->policy, item, strlen(item));
    return true;
}

const char *settings_parse(struct settings *settings, const char *text, char *storage)
{
    *settings = (struct settings){0};
    const char *unknown = NULL;
    for (const char *end = text + settings_length(text); text < end; text++) {
        const char *item = storage;
        for (; text < end && *text != SEPARATOR; text++) {
            if (*text == ESCAPE && (text[1] == SEPARATOR || text[1] == ESCAPE))
                text++;
            *storage++ = *text;
        }
        *storage++ = '\0';
        if (!parse_item(settings, item) && !unknown)
            unknown = item;
    }
    return unknown;
}

static void add_escaped(struct text *text, const char *value)
{
    for (; *value; value++) {
        if (*value == SEPARATOR || *value == ESCAPE)
            text_add_char(text, ESCAPE);
        text_add_char(text, *value);
    }
}

static void add_item(struct text *text, const char *prefix, const char *folder, const char *value)
{
    if (!value)
        return;
    text_add(text, prefix);
    if (folder && value[0] != '/') {
        add_escaped(text, folder);
        text_add_char(text, '/');
    }
    add_escaped(text, value);
    text_add_char(text, SEPARATOR);
}

bool settings_format(const struct settings *settings, const char *folder, char *entry)
{
    struct text text = text_in(entry, SETTINGS_ENTRY_SIZE);
    text_add(&text, SETTINGS_VARIABLE "=");
    const size_t padded_length = text.length + SETTINGS_PADDED_LENGTH;
    if (settings->mode != SETTINGS_PLAIN)
        add_item(&text, settings->mode == SETTINGS_RECORD ? "record:" : "replay:", folder,
                 settings->path);
    add_item(&text, "stats=", folder, settings->stats);
    add_item(&text, "only=", NULL, settings->only);
    if (settings->limit) {
        text_add(&text, "limit=");
        text_add_number(&text, settings->limit);
        text_add_char(&text, SEPARATOR);
    }
    text_add(&text, settings->prefault ? "prefault;" : "");
    text_add(&text, settings->lock ? "lock;" : "");
    text_add(&text, settings->strict ? "strict;" : "");
    policy_format(&settings->policy, &text);
    while (text.length < padded_length)
        text_add_char(&text, SEPARATOR);
    return !text.overflowed;
}

bool settings_selects(const struct settings *settings, const char *program)
{
    const size_t length = strlen(program);
    for (const char *name = settings->only; name; name = strchr(name, ',')) {
        name += *name == ',';
        if (strncmp(name, program, length) == 0 && (name[length] == ',' || name[length] == '\0'))
            return true;
    }
    return !settings->only;
}
