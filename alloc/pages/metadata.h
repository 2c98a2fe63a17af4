// Memory for the heap's own records. It comes zeroed, and is never given back.
#pragma once

#include "alloc/base.h"
#include "alloc/os/lock.h"

// Taken after every other lock of the heap, and only fork needs it from outside.
extern INTERNAL struct lock metadata_lock;

// Aligned to a cache line. NULL when memory is out.
void *metadata_allocate(size_t size);
// Whole slices, for tables of which most may stay untouched.
void *metadata_allocate_table(size_t size);
