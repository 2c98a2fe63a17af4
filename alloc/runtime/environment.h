// What the process was told and who it is: PLANALLOC and the command line.
#pragma once

#include "profiles/settings.h"
#include "profiles/trace.h"

// The dynamic linker may allocate before the C library has set these up.
bool environment_is_ready(void);

// Where the variable's entry is. NULL if there is none, or the process must not trust it.
char **environment_find(const char *name);
// Reads PLANALLOC into zeroed settings. Paths come back absolute, and are made so in the
// environment, so that they hold after chdir and exec.
void environment_read(struct settings *settings);
// Takes the trace or profile out of what children inherit, so that a fault in it is reported once.
void environment_drop_mode(const struct settings *settings);

// Sets the program, which takes no system call.
void environment_name(struct identity *identity);
// Sets the arguments.
void environment_identify(struct identity *identity);
// Sets the command line of a header that has its identity.
void environment_describe(struct trace_header *header);
