// Sleeping until a word of this process's memory changes.
#pragma once

#include "alloc/base.h"

#define FUTEX_FOREVER UINT32_MAX

// Returns at once unless the word has this value, and may return early.
void futex_wait(_Atomic uint32_t *word, uint32_t value, uint32_t milliseconds);
void futex_wake(_Atomic uint32_t *word, int32_t threads);
