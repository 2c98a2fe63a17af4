// Where this process's trace is stored: in a file of its own, or, for a child of fork that cannot
// make one, in the file that it inherited (see profiles/parcel.h). Either way the caller sees one
// run of bytes: the header, and then each room in the order in which it was taken.
//
// One thread at a time may open or take. Failures come back as minus the error number.
#pragma once

#include "profiles/trace.h"

// Zeroed bytes of the trace in a shared mapping. They begin at a multiple of 32, which need not be
// the start of a page.
struct room {
    uint8_t *bytes;
    size_t size;
};

long store_open(const char *folder, const struct trace_header *header);
// Adds at least `least` bytes to the trace, and up to a page more.
long store_take(size_t least, struct room *room);
// Unmaps the room, if there is one. What was written stays in the trace.
void store_release(struct room *room);
// Puts private zeros in its place. It must still be released.
void store_detach(const struct room *room);

// The file, for messages.
const char *store_path(void);
