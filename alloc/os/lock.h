// A lock for slow paths. It takes no atomic operation while the process has one thread.
//
// It knows its holder, and a wait for it can be bounded, since a holder may never come back: see
// alloc/runtime/fork.h. A fork holds no lock. It *reserves* them: nobody is inside a reserved lock,
// and whoever wants it waits for the fork to end, but only for so long.
#pragma once

#include "alloc/base.h"

// An unlocked lock is all zeros.
struct lock {
    _Atomic uint32_t word;
};

typedef void lock_visitor(struct lock *lock);

// How long to wait, in milliseconds.
enum patience {
    PATIENCE_SHORT = 25,  // where the other may well be waiting for us
    PATIENCE_LONG = 1000, // where it should not be, and may only have lost its CPU
};

// glibc clears its flag before it starts a second thread. Other C libraries have none.
#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define SINGLE_THREADED __libc_single_threaded
#else
#define SINGLE_THREADED false
#endif

extern INTERNAL atomic_bool lock_has_unseen_threads;

static inline bool os_single_threaded(void)
{
    return SINGLE_THREADED && !peek(&lock_has_unseen_threads);
}

// For when something other than this C library may start threads.
static inline void lock_expect_unseen_threads(void)
{
    poke(&lock_has_unseen_threads, true);
}

void lock_acquire(struct lock *lock);
bool lock_try(struct lock *lock);
// Fails at once if the caller holds the lock, in code that a signal has interrupted.
bool lock_acquire_within(struct lock *lock, enum patience patience);
void lock_release(struct lock *lock);
bool lock_is_mine(const struct lock *lock);
// The caller will never release the locks that it holds. Whoever has waited long for one takes it.
void lock_abandon_mine(void);

// Locks stay reserved from the first of these to the last. One that cannot be had is left as it is.
void lock_begin_fork(void);
void lock_reserve(struct lock *lock, enum patience patience);
void lock_end_fork(bool in_child);

// For the child of a fork.
bool lock_is_held_by_another(const struct lock *lock);
// While this is set, other holders are taken to be gone, and nobody waits for them.
void lock_set_holders_gone(bool gone);

// The lock on stdio's list of streams. It can be taken twice, so fork may take it after us. Only
// glibc lets us at it.
void lock_stdio_before_fork(void);
void lock_stdio_after_fork(bool in_child);
