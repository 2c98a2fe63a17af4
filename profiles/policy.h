// How the heap trades memory for time. As text it is items such as "purge=500;background", which
// docs/heap.md lists. Nothing here allocates.
#pragma once

#include "profiles/text.h"

// In every field, 0 means that nobody has chosen, and the default holds.
struct policy {
    enum huge_pages {
        HUGE_PAGES_OFF = 1,
        HUGE_PAGES_AUTO,
        HUGE_PAGES_ALWAYS,
    } huge_pages;
    enum purge {
        PURGE_AUTO = 1,
        PURGE_NEVER,
        PURGE_AFTER, // `purge_amount` milliseconds
        PURGE_ABOVE, // `purge_amount` bytes, which is glibc's trim threshold
    } purge;
    enum packing {
        PACKING_TIGHT = 1,
        PACKING_FAST,
    } packing;
    enum background {
        BACKGROUND_OFF = 1,
        BACKGROUND_ON,
    } background;
    size_t purge_amount;
    size_t pools;
    size_t mmap_threshold;
    size_t mmap_limit; // one more than the most blocks that may have a mapping of their own
};

#define POLICY_MOST_POOLS 64
#define POLICY_MOST_MILLISECONDS 1000000000
// Enough for the text of any policy.
#define POLICY_TEXT_SIZE 192

// The item is `length` bytes long. False, with nothing changed, if it is no item of a policy or its
// value is bad.
bool policy_parse_item(struct policy *policy, const char *item, size_t length);
// The same for an item in two parts.
bool policy_set(struct policy *policy, const char *name, const char *value);
// The same for items joined by ';'. Returns NULL, or where the first bad one begins.
const char *policy_parse(struct policy *policy, const char *items);
// Adds the items that have been chosen, each with a ';' after it.
void policy_format(const struct policy *policy, struct text *text);
