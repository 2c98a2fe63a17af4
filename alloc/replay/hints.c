#include "alloc/replay/hints.h"

#include "alloc/heap/blocks.h"
#include "alloc/os/memory.h"
#include "alloc/os/modules.h"
#include "alloc/replay/directory.h"

#include <limits.h>

_Static_assert(HINTS_MAX_CLASSES == SITE_CLASSES && HINTS_MAX_GRANULES * GRANULE == SMALL_MAX,
               "the cache has a class for every hint");

struct hints hints;
size_t hints_unhinted_max = SMALL_MAX;

const struct tally hints_tallies[] = {
    {TALLY_OF(FIGURE_HINTS, 1, hints.program.hint_count)},
    {TALLY_OF(FIGURE_HINTS_USED, 1, hints.used)},
    {TALLY_OF(FIGURE_HINTS_IGNORED, 1, hints.ignored)},
    {0},
};

static bool equals(struct scanner text, const void *bytes, size_t size)
{
    return (size_t)(text.end - text.at) == size && size > 0 && memcmp(text.at, bytes, size) == 0;
}

static bool fill_slots(struct hinted_program program)
{
    hints.mask = ((size_t)8 << floor_log2(program.hint_count)) - 1;
    hints.slots = os_map((hints.mask + 1) * sizeof *hints.slots);
    size_t size_class = SIZE_CLASSES;
    for (size_t i = 0; hints.slots && i < program.hint_count; i++) {
        struct hint hint;
        hints_scan(&program.hints, program.module_count, &hint);
        const uint32_t tag = hints_tag(hint.offset, hint.depth, hint.granules);
        *hints_slot(tag) = (struct hint_slot){tag,
                                              HINT_UNCHECKED,
                                              (uint8_t)(hint.granules ? size_class++ : HINT_APART),
                                              (uint8_t)hint.module,
                                              (uint8_t)hint.granules,
                                              hint.offset};
        hints.has_classes |= hint.granules != 0;
        hints.has_survivors |= hint.granules == 0;
    }
    return hints.slots != NULL;
}

// The section stays loaded if it has hints for this program, since they point into it.
RARE const char *hints_start(const struct source *source, const char *program)
{
    struct loaded loaded;
    size_t size;
    const char *fault = directory_load_hints(source, &loaded, &size);
    for (struct scanner section = {loaded.bytes, size ? loaded.bytes + size : loaded.bytes, false};
         !fault && section.at != section.end;) {
        struct hinted_program found;
        if (!hints_program_scan(&section, &found) || !hints_are_sound(found)) {
            fault = PROFILE_CORRUPT;
        } else if (found.hint_count > 0 &&
                   (!source->is_file || equals(found.name, program, strlen(program))) &&
                   fill_slots(found)) {
            hints.program = found;
            hints_unhinted_max =
                found.sizes ? (size_t)__builtin_ctzll(found.sizes) * GRANULE : SMALL_MAX;
            return NULL;
        }
    }
    source_unload(&loaded);
    return fault;
}

static struct hinted_module module_at(size_t index)
{
    struct scanner modules = hints.program.modules;
    struct hinted_module module;
    do
        hints_module_scan(&modules, &module);
    while (index-- > 0);
    return module;
}

static bool is_built_as(const struct module *module, size_t index)
{
    return equals(module_at(index).build_id, module->build_id, module->build_id_size);
}

static void note_rebuilt(size_t module)
{
    const uint32_t bit = UINT32_C(1) << module % 32;
    if (atomic_fetch_or(&hints.rebuilt[module / 32], bit) & bit)
        return;
    for (const struct hint_slot *slot = hints.slots; slot <= hints.slots + hints.mask; slot++)
        atomic_fetch_add(&hints.ignored, slot->tag && slot->module == module);
}

// Notes it if the caller's module has the name of a hinted one, and is another build.
static RARE void look_for_rebuild(const void *caller)
{
    struct module module;
    char path[PATH_MAX / 4];
    if (!module_find(caller, &module))
        return;
    for (size_t i = 0; i < hints.program.module_count; i++) {
        if (is_built_as(&module, i))
            return;
    }
    const char *const end = path + module_path(&module, path, sizeof path);
    const char *name = end;
    while (name > path && name[-1] != '/')
        name--;
    for (size_t i = 0; i < hints.program.module_count; i++) {
        if (equals(module_at(i).name, name, (size_t)(end - name)))
            note_rebuilt(i);
    }
}

static RARE size_t check_slot(struct hint_slot *slot, const void *caller)
{
    struct module module;
    const bool right = module_find(caller, &module) && is_built_as(&module, slot->module) &&
                       (uintptr_t)caller - module.base == slot->offset;
    const uint8_t answer = right ? slot->checked_answer : HINT_NONE;
    if (atomic_exchange(&slot->answer, answer) == HINT_UNCHECKED && right)
        atomic_fetch_add(&hints.used, 1);
    if (!right)
        look_for_rebuild(caller);
    return answer;
}

static size_t answer_for(struct origin origin, uint32_t depth, size_t granules)
{
    const size_t answer = hints_answer(origin, depth, granules);
    return answer == HINT_UNCHECKED
               ? check_slot(hints_slot(hints_tag((uintptr_t)origin.caller, depth, granules)),
                            origin.caller)
               : answer;
}

// The sites of a rebuilt module have moved, and so are among the misses. Ever fewer are looked at.
static size_t find(struct origin origin, size_t size)
{
    static THREAD_LOCAL size_t misses;
    const uint32_t depth = stack_depth(origin);
    size_t answer = hints.has_classes && size <= SMALL_MAX
                        ? answer_for(origin, depth, class_of(size))
                        : HINT_NONE;
    if (answer == HINT_NONE && hints.has_survivors)
        answer = answer_for(origin, depth, 0);
    if (answer == HINT_NONE && unlikely(__builtin_popcountl(++misses) == 1))
        look_for_rebuild(origin.caller);
    return answer;
}

void *hints_allocate(struct cache *cache, size_t size, struct origin origin)
{
    const size_t answer = find(origin, size);
    if (answer >= SIZE_CLASSES)
        return blocks_allocate_in_class(cache, answer, round_up(size, GRANULE));
    return answer == HINT_APART ? blocks_allocate_apart(size) : NULL;
}
