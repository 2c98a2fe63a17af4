#include "alloc/entry/lookup.h"

#include "alloc/os/dynamic_symbols.h"

#include <string.h>

// Every C++ library has this, and an allocator that merely replaces operator new has not.
#define GET_NEW_HANDLER "_ZSt15get_new_handlerv"

struct neighbours {
    const char *name;
    bool past_us;
    void *before; // the nearest definitions in the order of loading
    void *after;
};

static RARE int visit_for_neighbours(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct neighbours *found = argument;
    void *definition = dynamic_address(module, found->name);
    if (dynamic_segment_at(module, (const void *)visit_for_neighbours))
        found->past_us = true;
    else if (definition)
        *(found->past_us ? &found->after : &found->before) = definition;
    return found->after != NULL;
}

static RARE struct neighbours neighbours_of(const char *name)
{
    struct neighbours found = {.name = name};
    dl_iterate_phdr(visit_for_neighbours, &found);
    return found;
}

// If this library came with a plugin, the C library was loaded before it.
RARE void *lookup_next(const char *name)
{
    const struct neighbours found = neighbours_of(name);
    return found.after ? found.after : found.before;
}

RARE bool lookup_is_replaced(const char *name)
{
    return neighbours_of(name).before != NULL;
}

// From worst to best.
enum runtime_kind {
    RUNTIME_NONE,
    RUNTIME_IN_ANOTHER_MODULE,
    RUNTIME_SHARED,
    RUNTIME_IN_CALLER,
};

struct runtime_search {
    const char *name;
    const void *caller;
    enum runtime_kind kind;
    void *address;
};

static RARE int visit_for_runtime(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct runtime_search *search = argument;
    const enum runtime_kind kind =
        strstr(module->dlpi_name, "c++.so") || strstr(module->dlpi_name, "c++abi.so")
            ? RUNTIME_SHARED
        : dynamic_segment_at(module, search->caller) ? RUNTIME_IN_CALLER
                                                     : RUNTIME_IN_ANOTHER_MODULE;
    void *definition = kind > search->kind ? dynamic_address(module, search->name) : NULL;
    if (definition && (kind == RUNTIME_SHARED || dynamic_address(module, GET_NEW_HANDLER))) {
        search->kind = kind;
        search->address = definition;
    }
    return search->kind == RUNTIME_IN_CALLER;
}

RARE struct runtime_function lookup_in_cxx_runtime(const char *name, const void *caller)
{
    struct runtime_search search = {.name = name, .caller = caller};
    dl_iterate_phdr(visit_for_runtime, &search);
    return (struct runtime_function){search.address, search.kind == RUNTIME_SHARED};
}
