#include "alloc/runtime/thread.h"

#include "alloc/pages/policy.h"

#include <pthread.h>

// The creator of threads that did not come through our pthread_create. They are known by the order
// of their first requests.
#define UNKNOWN_CREATOR UINT32_MAX
// The last key whose value glibc keeps in the thread's descriptor. Later ones take a calloc.
#define LAST_INLINE_KEY 31

THREAD_LOCAL struct thread thread = {.fast_cache = &cache_none};

static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t exit_key;
static bool have_key;
static _Atomic uint32_t unnamed_count;

static RARE void drop_cache(void)
{
    thread.fast_cache = &cache_none;
    if (thread.cache)
        caches_release(thread.cache);
    thread.cache = NULL;
}

// The program's own destructors run after this one, and would have to do without a cache. So it
// asks to be called again in their second round. That may never come to a thread that we did not
// start, if its first request was from one of them. So even the first call leaves nothing in the
// cache.
static RARE void on_exit_of_thread(void *value)
{
    if (!thread_enter())
        return;
    if (value != &thread || pthread_setspecific(exit_key, &exit_key) != 0) {
        thread.exited = true;
        replay_leave(&thread.stream);
        record_leave(&thread.record);
    }
    drop_cache();
    if (thread.is_counted)
        background_uncount_thread();
    thread.is_counted = false;
    thread_leave();
}

// The C library of a dlmopen namespace numbers its keys from 0 again, though a thread has only one
// table of values. So we leave the low numbers free.
static RARE void create_key(void)
{
    pthread_key_t low[LAST_INLINE_KEY];
    size_t count = 0;
    while ((have_key = pthread_key_create(&exit_key, on_exit_of_thread) == 0) &&
           exit_key < LAST_INLINE_KEY && count < LAST_INLINE_KEY)
        low[count++] = exit_key;
    while (count > 0)
        pthread_key_delete(low[--count]);
}

static void watch_exit(void)
{
    if (thread.watched)
        return;
    thread.watched = true;
    pthread_once(&key_once, create_key);
    if (have_key)
        pthread_setspecific(exit_key, &thread);
}

static void open_fast_path(void)
{
    const bool open =
        thread.cache && !thread.exited && thread.role != THREAD_NEW && !thread_records();
    thread.fast_cache = open ? thread.cache : &cache_none;
}

RARE void thread_set_role(enum thread_role role)
{
    thread.role = role;
    open_fast_path();
    if (thread.stream)
        watch_exit();
}

struct cache *thread_cache(void)
{
    if (unlikely(!thread.cache) && !thread.exited) {
        thread.cache = caches_acquire();
        open_fast_path();
        watch_exit();
    }
    return thread.cache;
}

RARE void thread_begin(uint32_t identity)
{
    thread_nest();
    if (!thread.named)
        thread_set_identity(identity);
    thread.is_counted = true;
    watch_exit();
    thread_leave();
}

RARE void thread_follow_policy(void)
{
    if (POLICY(background) != BACKGROUND_ON || !thread_enter())
        return;
    background_follow_policy();
    thread_leave();
}

RARE void thread_become_first(void)
{
    background_restart();
    thread.is_counted = !thread.exited;
    watch_exit();
    thread.stream = NULL;
    thread.children = 0;
    thread.forks = 0;
    thread_set_identity(0);
    poke(&unnamed_count, 0);
    thread_set_role(THREAD_NEW);
}

// A handler may fork again at any point of this, and its child then has to start over.
RARE SLOW_PATH void thread_become_child(void)
{
    do {
        thread_nest();
        thread.is_new_child = false;
        atomic_signal_fence(memory_order_seq_cst);
        caches_inherit(thread.cache);
        process_become_child(thread.record.identity, thread.forks);
        thread_become_first();
        lock_set_holders_gone(false);
        atomic_store(&process.is_torn, false);
        thread.busy = 0;
        atomic_signal_fence(memory_order_seq_cst);
    } while (thread.is_new_child);
}

RARE uint32_t thread_name_child(void)
{
    return identity_derive(thread.record.identity, thread.children++);
}

RARE void thread_set_identity(uint32_t identity)
{
    thread.record = (struct record_thread){.identity = identity};
    thread.named = true;
}

RARE void thread_name_stranger(void)
{
    thread_set_identity(identity_derive(UNKNOWN_CREATOR, atomic_fetch_add(&unnamed_count, 1)));
}
