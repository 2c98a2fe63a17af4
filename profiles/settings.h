// The value of PLANALLOC: items joined by ';', such as "replay:app.plan;stats=out.json;strict".
// The launcher writes it and the library reads it. Nothing here allocates.
#pragma once

#include "profiles/policy.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SETTINGS_VARIABLE "PLANALLOC"
// Programs copy their environment, so its length is part of their input. Values are padded with
// ';' to this length, which makes recording and replay ask for the same sizes.
#define SETTINGS_PADDED_LENGTH 4096
#define SETTINGS_MAX_LENGTH 16384

enum settings_mode {
    SETTINGS_PLAIN,
    SETTINGS_RECORD,
    SETTINGS_REPLAY,
};

struct settings {
    enum settings_mode mode;
    const char *path;  // the trace or the profile
    const char *stats; // the file that gets a line for each process, or NULL
    const char *only;  // the programs to record, joined by ',', or NULL for all
    uint64_t limit;    // in bytes, or 0 for none
    bool prefault;
    bool lock;
    bool strict;
    struct policy policy;
};

// The length of a value without its padding.
size_t settings_length(const char *text);

// The strings are unescaped into `storage`, which holds settings_length(text) + 1 bytes. Returns
// NULL, or the first item that is not understood; the other items still count.
const char *settings_parse(struct settings *settings, const char *text, char *storage);

// Writes "PLANALLOC=..." padded, with `folder` put before each relative path. False when it does
// not fit in SETTINGS_ENTRY_SIZE bytes.
#define SETTINGS_ENTRY_SIZE (sizeof SETTINGS_VARIABLE "=" + SETTINGS_MAX_LENGTH)
bool settings_format(const struct settings *settings, const char *folder, char *entry);

bool settings_selects(const struct settings *settings, const char *program);
