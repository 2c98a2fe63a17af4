// What may be done with mapped pages. Addresses need not be aligned.
#pragma once

#include "alloc/base.h"

// Closes the whole pages inside a mapped range. They then count neither against RLIMIT_DATA nor
// as memory that mlockall must bring in.
void os_forbid_access(void *start, size_t size);
// Opens every page that the range touches. False if a limit refuses.
bool os_allow_access(void *start, size_t size);
// Gives every page that the range touches the rights of an ELF segment with these flags. Returns 0
// or minus the error number.
long os_protect(void *start, size_t size, uint32_t flags);
