// The one place where a pointer is checked, and told to be one allocator's or another's.
#pragma once

#include "alloc/base.h"

enum home {
    HOME_ARENA,
    HOME_HEAP,
    HOME_EMERGENCY,
    HOME_FOREIGN,
};

struct live_block {
    enum home home;
    void *address;
    size_t size;
};

// Anything but a live block aborts the program.
struct live_block live_block_at(void *address);
// The same for a nested call. It changes nothing, and may take a freed block for a live one.
struct live_block live_block_peek(void *address);
void live_block_free(const struct live_block *block);
