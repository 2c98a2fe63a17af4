// This process's trace. Records go straight into a shared mapping of their lane's last chunk, so
// they are in the file however the process ends.
//
// Lane 0 is shared, under the recorder's lock. It takes the notes, and any request that has no
// other lane. Each of the others is lent to one thread at a time, which writes to it with no lock.
//
// Signals are held while the file is made or extended. So a handler that forks finds the trace in
// no other hands than the lanes', and log_detach can take it out of those.
#pragma once

#include "alloc/record/order.h"
#include "alloc/record/store.h"

struct lane {
    _Alignas(128) struct trace_writer writer; // CPUs fetch cache lines in pairs
    struct turn turn;
    struct room chunk;
    size_t size; // of all its chunks
    bool lent;
};

bool log_is_open(void);

// These are for the child of a fork, where no other thread is writing.

// Puts private memory under the lanes, and keeps the trace closed until log_close.
void log_detach(void);
void log_close(void);

// The caller of these holds the recorder's lock.

// Fills in the rest of the header. False after a warning.
bool log_open(const char *folder, struct trace_header *header);
// Ends the trace where it is.
void log_stop(void);
// Writes to lane 0. It does nothing unless the trace is open.
void log_append(const struct trace_record *record);

// NULL if all are lent, or the trace is not open.
struct lane *log_lend_lane(void);
void log_seal_lane(struct lane *lane);
void log_return_lane(struct lane *lane);
// Gives the lane a new chunk. If the file cannot grow, it warns, and ends the trace with the cause.
void log_extend(struct lane *lane);
