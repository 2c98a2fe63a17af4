#include "alloc/os/lock.h"

#include "alloc/os/clock.h"
#include "alloc/os/futex.h"
#include "alloc/os/memory.h"

// A holder that is running leaves within a few microseconds, and sleeping would cost more than
// that. One that is not running cannot be hurried, so the wait is never longer.
#define SPINS 200

// A lock's word is 0, or these flags under a ticket: the holder's, or that of the fork that
// reserved it. A lock that is still reserved when its fork has ended is as good as unlocked.
enum {
    HELD = 1,
    CONTENDED = 2,
    RESERVED = 4,
    TICKET_UNIT = 8
};

atomic_bool lock_has_unseen_threads;

static _Atomic uint32_t tickets;
static THREAD_LOCAL uint32_t own_word;
static _Atomic uint32_t fork_word; // of the locks that the fork under way has reserved, or 0
static atomic_bool holders_gone;
static _Atomic uint32_t abandoned_word; // of a holder that will never come back, or 0
// The outermost lock that this thread has taken from under a fork.
static THREAD_LOCAL const struct lock *borrowed;

static uint32_t new_ticket(void)
{
    return atomic_fetch_add_explicit(&tickets, TICKET_UNIT, memory_order_relaxed);
}

FAST_PATH uint32_t word_when_mine(void)
{
    if (unlikely(!own_word))
        own_word = new_ticket() | HELD;
    return own_word;
}

static bool is_held_as(const struct lock *lock, uint32_t word)
{
    return word && (peek(&lock->word) & ~(uint32_t)CONTENDED) == word;
}

bool lock_is_mine(const struct lock *lock)
{
    return is_held_as(lock, own_word);
}

static bool is_reserved(uint32_t word)
{
    return word & RESERVED && word == atomic_load(&fork_word);
}

// The acquire pairs with release_as.
FAST_PATH bool replace(struct lock *lock, uint32_t word, uint32_t replacement)
{
    return atomic_compare_exchange_strong_explicit(&lock->word, &word, replacement,
                                                   memory_order_acquire, memory_order_relaxed);
}

bool lock_try(struct lock *lock)
{
    if (os_single_threaded()) {
        poke(&lock->word, word_when_mine());
        atomic_signal_fence(memory_order_seq_cst);
        return true;
    }
    if (likely(replace(lock, 0, word_when_mine())))
        return true;
    const uint32_t word = peek(&lock->word);
    return !(word & HELD) && !is_reserved(word) && replace(lock, word, own_word);
}

// Leaves the core to its other hardware thread for a moment.
static void relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

// Where others are asleep already, spinning has not paid.
static bool spin_for(struct lock *lock)
{
    for (int i = 0; i < SPINS && !(peek(&lock->word) & CONTENDED); i++) {
        relax();
        if (!(peek(&lock->word) & HELD) && lock_try(lock))
            return true;
    }
    return false;
}

// A fork that takes longer is waiting for something, perhaps for this thread. Or else the kernel
// is still copying a large process, and then it holds up any change to the mappings until it is
// done.
static RARE void wait_for_fork(uint32_t word)
{
    const uint32_t start = os_milliseconds();
    while (is_reserved(word) && os_milliseconds() - start < PATIENCE_SHORT)
        futex_wait(&fork_word, word, PATIENCE_SHORT);
    if (is_reserved(word))
        os_could_map(1);
}

// Whoever leaves may have to wake the next, as others may still be asleep.
static bool take_after_waiting(struct lock *lock, uint32_t word)
{
    if (!replace(lock, word, own_word | CONTENDED))
        return false;
    if (!borrowed && is_reserved(word))
        borrowed = lock;
    return true;
}

static SLOW_PATH bool acquire_contended(struct lock *lock, enum patience patience)
{
    if (spin_for(lock))
        return true;
    const uint32_t start = os_milliseconds();
    for (uint32_t waited_for = 0;;) {
        const uint32_t word = peek(&lock->word);
        if (!borrowed && word != waited_for && is_reserved(word)) {
            wait_for_fork(waited_for = word);
        } else if (!(word & HELD) || peek(&holders_gone)) {
            if (take_after_waiting(lock, word))
                return true;
        } else if (word & CONTENDED || replace(lock, word, word | CONTENDED)) {
            if (os_milliseconds() - start >= patience)
                return false;
            futex_wait(&lock->word, word | CONTENDED, patience);
        }
    }
}

// What it guards may be half changed, so this is the last resort against a hang.
static RARE bool take_abandoned(struct lock *lock)
{
    const uint32_t word = atomic_load(&abandoned_word);
    return word && replace(lock, word | CONTENDED, own_word | CONTENDED);
}

void lock_acquire(struct lock *lock)
{
    if (likely(lock_try(lock)))
        return;
    while (!acquire_contended(lock, PATIENCE_LONG) && !take_abandoned(lock))
        continue;
}

bool lock_acquire_within(struct lock *lock, enum patience patience)
{
    if (lock_is_mine(lock) || is_held_as(lock, peek(&abandoned_word)))
        return false;
    return lock_try(lock) || acquire_contended(lock, patience);
}

FAST_PATH void release_as(struct lock *lock, uint32_t word)
{
    if (atomic_exchange_explicit(&lock->word, word, memory_order_release) & CONTENDED)
        futex_wake(&lock->word, 1);
}

static RARE SLOW_PATH void give_back(struct lock *lock)
{
    if (lock == borrowed)
        borrowed = NULL;
    release_as(lock, atomic_load(&fork_word));
}

void lock_release(struct lock *lock)
{
    if (os_single_threaded())
        atomic_store_explicit(&lock->word, 0, memory_order_release);
    else if (unlikely(borrowed))
        give_back(lock);
    else
        release_as(lock, 0);
}

RARE void lock_begin_fork(void)
{
    atomic_store(&fork_word, new_ticket() | RESERVED);
}

RARE void lock_reserve(struct lock *lock, enum patience patience)
{
    if (lock_acquire_within(lock, patience))
        give_back(lock);
}

RARE void lock_end_fork(bool in_child)
{
    if (atomic_exchange(&fork_word, 0) && !in_child)
        futex_wake(&fork_word, INT32_MAX);
}

RARE bool lock_is_held_by_another(const struct lock *lock)
{
    return peek(&lock->word) & HELD && !lock_is_mine(lock);
}

RARE void lock_abandon_mine(void)
{
    atomic_store(&abandoned_word, own_word);
    own_word = 0;
}

RARE void lock_set_holders_gone(bool gone)
{
    poke(&holders_gone, gone);
}

#ifdef __GLIBC__
void _IO_list_lock(void);
void _IO_list_unlock(void);
void _IO_list_resetlock(void);

// Like fork itself, this leaves the list alone while there is one thread.
static THREAD_LOCAL bool holding_stdio;

RARE void lock_stdio_before_fork(void)
{
    holding_stdio = !os_single_threaded();
    if (holding_stdio)
        _IO_list_lock();
}

RARE void lock_stdio_after_fork(bool in_child)
{
    if (holding_stdio)
        (in_child ? _IO_list_resetlock : _IO_list_unlock)();
}
#else
RARE void lock_stdio_before_fork(void)
{
}

RARE void lock_stdio_after_fork(bool in_child)
{
    (void)in_child;
}
#endif
