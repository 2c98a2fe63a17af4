// Reads the table of symbols that a loaded module exports.
#pragma once

#include "alloc/base.h"

#include <link.h>

enum symbol_versions {
    VERSION_DEFAULT, // what a program that is linked today gets
    VERSION_ANY,     // or else one that is there only for old programs
};

// The module's definition of the name, or NULL.
const ElfW(Sym) * dynamic_symbol(const struct dl_phdr_info *module, const char *name,
                                 enum symbol_versions versions);
// The address of its default one, or NULL.
void *dynamic_address(const struct dl_phdr_info *module, const char *name);

// The loaded segment that holds the address, or NULL.
const ElfW(Phdr) * dynamic_segment_at(const struct dl_phdr_info *module, const void *address);
