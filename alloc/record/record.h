// Record mode: the heap serves each request, and the request goes into this process's trace.
// A build without the recorder has absent.c in place of the rest of this folder.
#pragma once

#include "alloc/heap/blocks.h"
#include "alloc/record/journal.h"

// Opens the trace. False, after a warning, if it cannot. `header` needs its identity and command.
bool record_start(const char *folder, struct trace_header *header);
void record_note(enum trace_kind kind);
// Notes what was touched of the blocks that are still live, and that the process is exiting. If
// the recorder's lock is not to be had, the trace just ends, as it does when the process is killed.
void record_finish(struct record_thread *thread, enum patience patience);
// For a thread whose interrupted request will never go on.
void record_abandon(void);
// For a thread that is exiting. It may still make requests.
void record_leave(struct record_thread *thread);

// Serves a request, moving and freeing its old block if it has one.
void *record_allocate(struct record_thread *thread, struct cache *cache, struct request *request);
// `size` is the block's usable size.
void record_free(struct record_thread *thread, struct cache *cache, void *block, size_t size);
// Short cuts for a thread that has a lane. When they fail, they have done nothing.
void *record_try_malloc(struct record_thread *thread, struct cache *cache, size_t size,
                        struct origin origin);
bool record_try_free(struct record_thread *thread, struct cache *cache, void *block);

void record_visit_locks(lock_visitor *visit);
// For the child of a fork, at once: whatever an interrupted request goes on to write is lost, and
// does not reach the parent's trace.
void record_detach(void);
// And once no request is under way: it forgets that trace, to start one of its own.
void record_inherit(void);
