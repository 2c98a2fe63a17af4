// What the kernel knows about this process.
#pragma once

#include "alloc/base.h"

uint32_t os_pid(void);
// Whether the process gained privileges at exec, and so must not trust its environment.
bool os_is_privileged(void);
uint64_t os_random(void);
// NULL if there is none, or it does not fit.
const char *os_current_folder(char *buffer, size_t size);

uint64_t os_nanoseconds_since_1970(void);

_Noreturn void os_exit(int status);
