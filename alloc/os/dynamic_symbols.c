#include "alloc/os/dynamic_symbols.h"

#include <string.h>

// Set in the version of a symbol that is there only for old programs.
#define VERSION_HIDDEN 0x8000

struct tables {
    const ElfW(Sym) * symbols;
    const char *names;
    const uint16_t *versions;
    const uint32_t *gnu_hash;
    const uint32_t *old_hash;
};

static RARE const ElfW(Dyn) * dynamic_section(const struct dl_phdr_info *module)
{
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        if (module->dlpi_phdr[i].p_type == PT_DYNAMIC)
            return (const ElfW(Dyn) *)(module->dlpi_addr + module->dlpi_phdr[i].p_vaddr);
    }
    return NULL;
}

// Some loaders add the module's address to these entries, and some leave that to the reader.
static RARE const void *table_of(const struct dl_phdr_info *module, long tag)
{
    for (const ElfW(Dyn) *item = dynamic_section(module); item && item->d_tag; item++) {
        const uintptr_t value = item->d_un.d_ptr;
        if (item->d_tag == tag)
            return (const void *)(value < module->dlpi_addr ? module->dlpi_addr + value : value);
    }
    return NULL;
}

static RARE bool is_definition(const struct tables *tables, uint32_t index, const char *name)
{
    const ElfW(Sym) *symbol = &tables->symbols[index];
    return symbol->st_shndx != SHN_UNDEF && strcmp(tables->names + symbol->st_name, name) == 0 &&
           !(tables->versions && tables->versions[index] & VERSION_HIDDEN);
}

// The table is four counts, a Bloom filter, the buckets, and then each symbol's hash, with the
// lowest bit set at the end of a bucket. Returns the symbol's index, or 0.
static RARE uint32_t search_gnu_hash(const struct tables *tables, const char *name)
{
    const uint32_t *counts = tables->gnu_hash;
    const uint32_t *buckets = counts + 4 + counts[2] * (sizeof(void *) / sizeof *counts);
    uint32_t hash = 5381;
    for (const char *at = name; *at; at++)
        hash = hash * 33 + (uint8_t)*at;
    for (uint32_t index = counts[0] ? buckets[hash % counts[0]] : 0; index != 0; index++) {
        const uint32_t stored = buckets[counts[0] + index - counts[1]];
        if ((stored | 1) == (hash | 1) && is_definition(tables, index, name))
            return index;
        if (stored & 1)
            break;
    }
    return 0;
}

// The old kind of table is rare, so only its count of symbols is used.
static RARE uint32_t search_all(const struct tables *tables, const char *name)
{
    for (uint32_t index = 1; tables->old_hash && index < tables->old_hash[1]; index++) {
        if (is_definition(tables, index, name))
            return index;
    }
    return 0;
}

RARE const ElfW(Sym) * dynamic_symbol(const struct dl_phdr_info *module, const char *name,
                                      enum symbol_versions versions)
{
    const struct tables tables = {table_of(module, DT_SYMTAB), table_of(module, DT_STRTAB),
                                  versions == VERSION_ANY ? NULL : table_of(module, DT_VERSYM),
                                  table_of(module, DT_GNU_HASH), table_of(module, DT_HASH)};
    if (!tables.symbols || !tables.names)
        return NULL;
    const uint32_t index = (tables.gnu_hash ? search_gnu_hash : search_all)(&tables, name);
    return index ? &tables.symbols[index] : NULL;
}

RARE void *dynamic_address(const struct dl_phdr_info *module, const char *name)
{
    const ElfW(Sym) *symbol = dynamic_symbol(module, name, VERSION_DEFAULT);
    return symbol ? (void *)(module->dlpi_addr + symbol->st_value) : NULL;
}

RARE const ElfW(Phdr) * dynamic_segment_at(const struct dl_phdr_info *module, const void *address)
{
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            (uintptr_t)address - module->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return segment;
    }
    return NULL;
}
