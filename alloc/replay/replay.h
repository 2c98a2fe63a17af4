// Replay mode, as the entry points see it.
#pragma once

#include "alloc/heap/cache.h"
#include "alloc/replay/divergence.h"
#include "alloc/replay/ownership.h"
#include "alloc/replay/plan.h"

// Opens the plan. False, after a warning, when the profile is of no use to any process.
bool replay_start(const struct settings *settings, const struct planalloc_embedded *embedded,
                  const struct identity *identity);
void replay_inherit(void);

// The stream of the thread with this identity, or NULL if the plan has none for it.
struct stream *replay_join(uint32_t identity);
// At the thread's exit, whether or not it has a stream. Sets the pointer to NULL.
void replay_leave(struct stream **stream);
// NULL leaves the request to the heap. When replay has nothing more to offer, it sets the pointer
// to NULL too. A dropped plan's region goes to the pool of `cache`, which may be NULL.
void *replay_allocate(struct stream **stream, const struct cache *cache, struct request *request);
// Shorter ways for a plain malloc, and a realloc within the thread's region. NULL sends it on.
void *replay_retry(struct stream *stream, size_t size);
void *replay_resize(struct stream *stream, void *block, size_t size);
// For a request from a thread that has no stream.
void replay_note_stranger(const struct request *request);

// Brings the thread's region up to date around a block, which may be NULL. Until then,
// replay_block_size and replay_live_bytes may take a freed block for a live one. They change
// nothing themselves, so a nested call may use them.
void replay_settle(const void *block);
// These take a pointer into the arena, and abort unless it is a live block. They return 0, or
// false, if it has been handed over to the heap meanwhile.
size_t replay_block_size(const void *block);
bool replay_free(void *block);
// For when the slack of the thread's own region has run out.
void replay_reclaim(void);
// Gives back the free pages that the caller can reach. Returns whether there were any.
bool replay_trim(void);
// The last resort of a request that finds no memory: the thread gives its plan up for the sake of
// the addresses. Returns whether any have left the arena.
bool replay_make_room(const struct cache *cache);
// The size of the arena's blocks. Other threads' part of it may be a little out of date.
size_t replay_live_bytes(void);

// Runs arena_check for the calling thread.
const char *replay_check(void);

struct replay_counts {
    _Atomic size_t planned; // by the threads that have left
    _Atomic size_t resyncs;
    _Atomic size_t dropped;
};

extern INTERNAL struct replay_counts replay_counts;
extern INTERNAL const struct tally replay_tallies[];

struct replay_totals {
    size_t planned;
    size_t resyncs;
    size_t dropped;
};

struct replay_totals replay_totals(void);
