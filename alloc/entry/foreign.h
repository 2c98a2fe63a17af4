// Blocks from the C library's own malloc. A plugin may hand them to the program, if it is in
// another namespace or could not be bound to ours. Only the shared library has these functions;
// elsewhere they are NULL.
#pragma once

#include "alloc/base.h"

// Whether that malloc has ever been used. If not, a pointer that is not ours is simply wild.
INTERNAL __attribute__((weak)) bool foreign_heap_exists(void);
// Makes that answer a yes.
INTERNAL __attribute__((weak)) void foreign_expect_blocks(void);
INTERNAL __attribute__((weak)) size_t foreign_usable_size(void *block);
INTERNAL __attribute__((weak)) void foreign_free(void *block);
