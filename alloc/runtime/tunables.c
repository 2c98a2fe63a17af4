#include "alloc/runtime/tunables.h"

#include "alloc/base.h"
#include "alloc/os/message.h"
#include "alloc/runtime/environment.h"

#include <string.h>

// As glibc's malloc.h numbers them.
enum parameter {
    TRIM_THRESHOLD = -1,
    MMAP_THRESHOLD = -3,
    MMAP_MAX = -4,
    ARENA_MAX = -8,
};

#define TUNABLE_PREFIX "glibc.malloc."

static const struct {
    enum parameter parameter;
    char variable[sizeof "MALLOC_TRIM_THRESHOLD_"];
    char tunable[sizeof TUNABLE_PREFIX "trim_threshold"];
} names[] = {
    {TRIM_THRESHOLD, "MALLOC_TRIM_THRESHOLD_", TUNABLE_PREFIX "trim_threshold"},
    {MMAP_THRESHOLD, "MALLOC_MMAP_THRESHOLD_", TUNABLE_PREFIX "mmap_threshold"},
    {MMAP_MAX, "MALLOC_MMAP_MAX_", TUNABLE_PREFIX "mmap_max"},
    {ARENA_MAX, "MALLOC_ARENA_MAX", TUNABLE_PREFIX "arena_max"},
};

#define NAMES (sizeof names / sizeof *names)

// A negative value arrives as a vast one, which for a trim threshold is the usual way to say never.
static RARE bool take(struct policy *policy, int parameter, size_t value)
{
    const bool is_negative = value > PTRDIFF_MAX;
    if (parameter == TRIM_THRESHOLD) {
        policy->purge = is_negative ? PURGE_NEVER : PURGE_ABOVE;
        policy->purge_amount = value;
    } else if (parameter == MMAP_MAX) {
        policy->mmap_limit = is_negative ? 1 : value + 1;
    } else if (is_negative) {
        return parameter != MMAP_THRESHOLD && parameter != ARENA_MAX;
    } else if (parameter == MMAP_THRESHOLD) {
        policy->mmap_threshold = larger(value, 1);
    } else if (parameter == ARENA_MAX) {
        policy->pools = smaller(value, POLICY_MOST_POOLS);
    }
    return true;
}

RARE bool tunables_take_option(struct policy *policy, int parameter, int value)
{
    const bool taken = take(policy, parameter, (size_t)(ptrdiff_t)value);
    if (!taken)
        message_warn(parameter == ARENA_MAX ? "M_ARENA_MAX" : "M_MMAP_THRESHOLD",
                     "mallopt was given a negative value", "ignoring it");
    return taken;
}

// As C writes numbers, up to a ':' or the end.
static RARE bool parse_number(const char *text, size_t *number)
{
    static const char digits[] = "0123456789abcdef";
    const bool is_negative = *text == '-';
    text += is_negative;
    const size_t base = text[0] != '0' ? 10 : (text[1] | ' ') == 'x' ? 16 : 8;
    const char *const first = text += base == 16 ? 2 : 0;
    for (*number = 0; *text && *text != ':'; text++) {
        const char *const digit = memchr(digits, *text >= 'A' ? *text | ' ' : *text, base);
        if (!digit || __builtin_mul_overflow(*number, base, number) ||
            __builtin_add_overflow(*number, digit - digits, number))
            return false;
    }
    *number = is_negative ? 0 - *number : *number;
    return text > first;
}

// `item` is NAME=VALUE, or anything else.
static RARE void take_item(struct policy *policy, const char *item, const char *name, int parameter)
{
    const size_t length = strlen(name);
    size_t value;
    if (item && strncmp(item, name, length) == 0 && item[length] == '=' && item[length + 1] &&
        !(parse_number(item + length + 1, &value) && take(policy, parameter, value)))
        message_warn(name, "its value is no size or count", "ignoring it");
}

static RARE const char *entry_of(const char *name)
{
    char **entry = environment_find(name);
    return entry ? *entry : NULL;
}

// As in glibc, a tunable overrides its variable.
RARE void tunables_read(struct policy *policy)
{
    const char *const tunables = entry_of("GLIBC_TUNABLES");
    for (size_t i = 0; i < NAMES; i++) {
        take_item(policy, entry_of(names[i].variable), names[i].variable, names[i].parameter);
        for (const char *at = tunables ? strchr(tunables, '=') : NULL; at; at = strchr(at + 1, ':'))
            take_item(policy, at + 1, names[i].tunable, names[i].parameter);
    }
}
