#include "alloc/entry/shared/redirect.h"

#include "alloc/os/dynamic_symbols.h"
#include "alloc/os/message.h"
#include "alloc/os/protection.h"

#include <pthread.h>

// Not pointers, which the loader would write in every process.
static const char names[][sizeof "__libc_reallocarray"] = {
    "malloc",
    "free",
    "calloc",
    "realloc",
    "reallocarray",
    "aligned_alloc",
    "memalign",
    "posix_memalign",
    "valloc",
    "pvalloc",
    "malloc_usable_size",
    "cfree",
    "free_sized",
    "free_aligned_sized",
    "mallinfo",
    "mallinfo2",
    "mallopt",
    "malloc_trim",
    "malloc_stats",
    "malloc_info",
    "__libc_malloc",
    "__libc_free",
    "__libc_calloc",
    "__libc_realloc",
    "__libc_reallocarray",
    "__libc_memalign",
    "__libc_valloc",
    "__libc_pvalloc",
    "__libc_mallinfo",
    "__libc_mallopt",
};

#define NAME_COUNT (sizeof names / sizeof *names)

struct modules {
    struct dl_phdr_info ours;
    struct dl_phdr_info libc;
};

static RARE int visit(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct modules *found = argument;
    if (dynamic_segment_at(module, (const void *)visit))
        found->ours = *module;
    else if (dynamic_address(module, "gnu_get_libc_version"))
        found->libc = *module;
    return found->libc.dlpi_phdr != NULL;
}

// The C library's entries for the names, with NULL for those that it lacks.
struct entries {
    ElfW(Sym) * of[NAME_COUNT];
    uintptr_t begin;
    uintptr_t end;
};

// A symbol of another type, such as a resolver, cannot be changed by one store.
static RARE bool find_entries(const struct dl_phdr_info *libc, struct entries *entries)
{
    *entries = (struct entries){.begin = UINTPTR_MAX};
    for (size_t i = 0; i < NAME_COUNT; i++) {
        const ElfW(Sym) *symbol = dynamic_symbol(libc, names[i], VERSION_ANY);
        if (!symbol)
            continue;
        if (ELF64_ST_TYPE(symbol->st_info) != STT_FUNC)
            return false;
        entries->of[i] = (ElfW(Sym) *)symbol;
        entries->begin = smaller(entries->begin, (uintptr_t)symbol);
        entries->end = larger(entries->end, (uintptr_t)(symbol + 1));
    }
    return true;
}

// Returns NULL or the cause. Other threads may be looking symbols up, and find ours first anyway.
static RARE const char *rewrite(const struct modules *modules)
{
    struct entries entries;
    const bool are_plain = find_entries(&modules->libc, &entries);
    void *const start = (void *)entries.begin;
    const ElfW(Phdr) *segment = dynamic_segment_at(&modules->libc, start);
    if (!are_plain || !segment)
        return "the C library's symbols for malloc are of an unknown kind";
    const size_t size = entries.end - entries.begin;
    const long failure = os_protect(start, size, segment->p_flags | PF_W);
    if (failure)
        return message_cause(failure);
    for (size_t i = 0; i < NAME_COUNT; i++) {
        const uintptr_t ours = (uintptr_t)dynamic_address(&modules->ours, names[i]);
        if (entries.of[i] && ours)
            __atomic_store_n(&entries.of[i]->st_value, ours - modules->libc.dlpi_addr,
                             __ATOMIC_RELAXED);
    }
    os_protect(start, size, segment->p_flags);
    return NULL;
}

// If the C library was loaded before this one, its malloc serves the program, and must go on.
static RARE void redirect(void)
{
    struct modules modules = {0};
    dl_iterate_phdr(visit, &modules);
    const char *cause = modules.ours.dlpi_phdr ? rewrite(&modules) : NULL;
    if (cause)
        message_warn("cannot change the C library's symbols for RTLD_DEEPBIND", cause,
                     "such a plugin uses glibc's malloc, and must not free the program's blocks");
}

RARE void redirect_c_library(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, redirect);
}
