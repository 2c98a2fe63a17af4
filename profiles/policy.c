#include "profiles/policy.h"

#include <string.h>

#define RARE __attribute__((cold))

// Each list is in the order of its enum.
#define HUGE_PAGES_WORDS "off auto always"
#define PURGE_WORDS "auto never"
#define PACKING_WORDS "tight fast"
#define BACKGROUND_WORDS "off on"

struct word {
    const char *start;
    size_t length;
};

static RARE bool is(struct word word, const char *text)
{
    return strlen(text) == word.length && memcmp(word.start, text, word.length) == 0;
}

// Counts from 1. Past the last word, the length is 0.
static RARE struct word word_at(const char *words, unsigned number)
{
    while (--number > 0 && *words)
        words = strchrnul(words, ' ') + (strchr(words, ' ') != NULL);
    return (struct word){words, (size_t)(strchrnul(words, ' ') - words)};
}

// The word's number in the list, or 0.
static RARE unsigned find_word(struct word word, const char *words)
{
    struct word listed;
    for (unsigned number = 1; (listed = word_at(words, number)).length; number++) {
        if (listed.length == word.length && memcmp(listed.start, word.start, word.length) == 0)
            return number;
    }
    return 0;
}

static RARE bool parse_number(struct word word, size_t least, size_t most, size_t *number)
{
    *number = 0;
    for (const char *at = word.start; at < word.start + word.length; at++) {
        if (*at < '0' || *at > '9' || __builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, *at - '0', number))
            return false;
    }
    return word.length > 0 && *number >= least && *number <= most;
}

static RARE bool parse_purge(struct policy *policy, struct word value)
{
    policy->purge = find_word(value, PURGE_WORDS) ?: PURGE_AFTER;
    return policy->purge != PURGE_AFTER ||
           parse_number(value, 0, POLICY_MOST_MILLISECONDS, &policy->purge_amount);
}

static RARE bool parse_field(struct policy *policy, struct word name, struct word value)
{
    if (is(name, "hugepages"))
        return (policy->huge_pages =
                    is(value, "on") ? HUGE_PAGES_AUTO : find_word(value, HUGE_PAGES_WORDS));
    if (is(name, "purge"))
        return parse_purge(policy, value);
    if (is(name, "packing"))
        return (policy->packing = find_word(value, PACKING_WORDS));
    if (is(name, "background"))
        return (policy->background = find_word(value, BACKGROUND_WORDS));
    if (is(name, "pools"))
        return parse_number(value, 1, POLICY_MOST_POOLS, &policy->pools);
    if (is(name, "mmap_threshold"))
        return parse_number(value, 1, SIZE_MAX, &policy->mmap_threshold);
    if (is(name, "mmap_max"))
        return parse_number(value, 0, SIZE_MAX - 1, &policy->mmap_limit) && ++policy->mmap_limit;
    policy->purge = PURGE_ABOVE;
    return is(name, "trim_threshold") && parse_number(value, 0, SIZE_MAX, &policy->purge_amount);
}

static RARE bool set(struct policy *policy, struct word name, struct word value)
{
    struct policy changed = *policy;
    if (!parse_field(&changed, name, value))
        return false;
    *policy = changed;
    return true;
}

RARE bool policy_parse_item(struct policy *policy, const char *item, size_t length)
{
    const char *const sign = memchr(item, '=', length);
    const struct word name = {item, sign ? (size_t)(sign - item) : length};
    const struct word value = sign ? (struct word){sign + 1, length - name.length - 1}
                              : is(name, "background") ? (struct word){"on", 2}
                                                       : (struct word){"", 0};
    return set(policy, name, value);
}

RARE bool policy_set(struct policy *policy, const char *name, const char *value)
{
    return set(policy, (struct word){name, strlen(name)}, (struct word){value, strlen(value)});
}

RARE const char *policy_parse(struct policy *policy, const char *items)
{
    for (size_t length; *items; items += length + (items[length] == ';')) {
        length = strcspn(items, ";");
        if (length > 0 && !policy_parse_item(policy, items, length))
            return items;
    }
    return NULL;
}

static RARE void add_word(struct text *text, const char *name, const char *words, unsigned number)
{
    if (number == 0)
        return;
    const struct word word = word_at(words, number);
    text_add(text, name);
    for (size_t i = 0; i < word.length; i++)
        text_add_char(text, word.start[i]);
    text_add_char(text, ';');
}

static RARE void add_number(struct text *text, const char *name, size_t number)
{
    text_add(text, name);
    text_add_number(text, number);
    text_add_char(text, ';');
}

RARE void policy_format(const struct policy *policy, struct text *text)
{
    add_word(text, "hugepages=", HUGE_PAGES_WORDS, policy->huge_pages);
    if (policy->purge < PURGE_AFTER)
        add_word(text, "purge=", PURGE_WORDS, policy->purge);
    else
        add_number(text, policy->purge == PURGE_AFTER ? "purge=" : "trim_threshold=",
                   policy->purge_amount);
    add_word(text, "packing=", PACKING_WORDS, policy->packing);
    if (policy->pools)
        add_number(text, "pools=", policy->pools);
    add_word(text, "background=", BACKGROUND_WORDS, policy->background);
    if (policy->mmap_threshold)
        add_number(text, "mmap_threshold=", policy->mmap_threshold);
    if (policy->mmap_limit)
        add_number(text, "mmap_max=", policy->mmap_limit - 1);
}
