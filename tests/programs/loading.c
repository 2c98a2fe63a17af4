// Libraries loaded at run time. The test copies them into the current folder.
#include "tests/programs/frame.h"

#include <dlfcn.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

// More than the spare room in glibc's table of TLS modules, which then grows by realloc.
enum {
    PLUGINS = 40,
    THREADS = 3,
    KEYS = 31
};

typedef void *plugin_function(size_t size);

static plugin_function *functions[PLUGINS];
static atomic_int loaded;
static pthread_barrier_t barrier;

static void *load(int number, int flags)
{
    char path[32];
    snprintf(path, sizeof path, "./plugin%d.so", number);
    void *plugin = dlopen(path, RTLD_NOW | flags);
    CHECK(plugin);
    functions[number] = (plugin_function *)dlsym(plugin, "plugin_allocate");
    CHECK(functions[number]);
    return plugin;
}

static void *use_each_as_it_loads(void *unused)
{
    for (int used = 0; used < PLUGINS;) {
        churn(1, 20);
        if (used < loaded)
            free(functions[used++](100));
        else
            usleep(100);
    }
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier); // the plugins are gone now
    churn(2, 100);
    return unused;
}

static void thread_local_storage(void)
{
    pthread_t threads[THREADS];
    void *plugins[PLUGINS];
    pthread_barrier_init(&barrier, NULL, THREADS + 1);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, use_each_as_it_loads, NULL) == 0);
    for (int i = 0; i < PLUGINS; i++) {
        plugins[i] = load(i, RTLD_LOCAL);
        loaded++;
    }
    pthread_barrier_wait(&barrier);
    for (int i = 0; i < PLUGINS; i++)
        CHECK(dlclose(plugins[i]) == 0);
    pthread_barrier_wait(&barrier);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
}

#ifdef RTLD_DEEPBIND
static void *take_over_plugin_blocks(void *unused)
{
    const size_t sizes[] = {1, 100, 5000, 100 * KIB, MIB};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        free(functions[0](sizes[i]));
        void *block = functions[0](sizes[i]);
        CHECK(malloc_usable_size(block) >= sizes[i]);
        block = realloc(block, 2 * sizes[i]);
        CHECK(block && holds_only(block, sizes[i], 'p'));
        free(block);
    }
    return unused;
}

static void hand_blocks_to(void *plugin)
{
    void *(*const replace)(void *, size_t) =
        (void *(*)(void *, size_t))dlsym(plugin, "plugin_grow");
    void (*const drop)(void *) = (void (*)(void *))dlsym(plugin, "plugin_free");
    for (size_t size = 24; size < MIB; size *= 4) {
        void *block = replace(filled_block(size, 5), size);
        CHECK(block && holds_only(block, size, 5));
        drop(block);
    }
}

static void take_over_in_two_threads(void)
{
    take_over_plugin_blocks(NULL);
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, take_over_plugin_blocks, NULL) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
}

// Such a plugin looks for malloc in the C library first, whatever is preloaded.
static void deep_binding(void)
{
    void *const libc = dlopen("libc.so.6", RTLD_NOW);
    load(1, RTLD_LOCAL);
    CHECK(dlsym(libc, "free") != dlsym(RTLD_DEFAULT, "free"));
    void *const plugin = load(0, RTLD_DEEPBIND);
    take_over_in_two_threads();
    hand_blocks_to(plugin);
}

// Beside plugins/failing.c, which refuses the library's next system call.
static void deep_binding_refused(void)
{
    dlclose(load(2, RTLD_LOCAL));
    setenv("FAIL", "1", 1);
    load(0, RTLD_DEEPBIND);
    load(1, RTLD_DEEPBIND);
    take_over_in_two_threads();
}

// The program's RUNPATH, which the loader finds by the caller of dlopen, leads to plugins/.
static void search_paths(void)
{
    const char *const names[] = {"plugin.so", "$ORIGIN/plugins/plugin.so"};
    for (size_t i = 0; i < 2 * COUNT(names); i++) {
        const int flags = RTLD_NOW | (i / 2 ? RTLD_DEEPBIND : 0);
        void *plugin = dlopen(names[i % 2], flags);
        CHECK(plugin && dlclose(plugin) == 0);
        plugin = dlmopen(LM_ID_BASE, names[i % 2], flags);
        CHECK(plugin && dlclose(plugin) == 0);
    }
    churn(4, 5000);
}

static void *other_libc;
static pthread_key_t keys[KEYS];

#define IN_OTHER_LIBC(name) ((__typeof__(name) *)dlsym(other_libc, #name))

static void open_other_libc(void)
{
    other_libc = dlmopen(LM_ID_NEWLM, "libc.so.6", RTLD_NOW);
    if (!other_libc || !IN_OTHER_LIBC(pthread_key_create))
        skip("it takes glibc 2.34");
}

static void *use_keys(void *unused)
{
    static __typeof__(pthread_setspecific) *set;
    static __typeof__(pthread_getspecific) *get;
    set = set ? set : IN_OTHER_LIBC(pthread_setspecific);
    get = get ? get : IN_OTHER_LIBC(pthread_getspecific);
    for (size_t i = 0; i < KEYS; i++)
        CHECK(!get(keys[i]) && set(keys[i], &keys[i]) == 0);
    churn(5, 2000);
    for (size_t i = 0; i < KEYS; i++)
        CHECK(get(keys[i]) == &keys[i]);
    return unused;
}

static void keys_of_another_namespace(void)
{
    open_other_libc();
    for (size_t i = 0; i < KEYS; i++)
        CHECK(IN_OTHER_LIBC(pthread_key_create)(&keys[i], NULL) == 0);
    use_keys(NULL);
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, use_keys, NULL) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
    free(IN_OTHER_LIBC(malloc)(100));
}

static void *trade_blocks(void *seed)
{
    static _Atomic(void *) traded[16];
    uint32_t state = (uint32_t)(uintptr_t)seed;
    for (size_t i = 0; i < 30000; i++) {
        void *block = malloc(2000 + next_random(&state) % 60000);
        free(atomic_exchange(&traded[i % COUNT(traded)], block));
    }
    return NULL;
}

// The program's own C library never learns that there is a second thread.
static void thread_of_another_namespace(void)
{
    open_other_libc();
    pthread_t thread;
    CHECK(IN_OTHER_LIBC(pthread_create)(&thread, NULL, trade_blocks, (void *)1) == 0);
    trade_blocks((void *)2);
    CHECK(IN_OTHER_LIBC(pthread_join)(thread, NULL) == 0);
}

#define GLIBC_CASE(name) CASE(name)
#else
static void needs_glibc(void)
{
    skip("this C library has no RTLD_DEEPBIND or dlmopen");
}

// clang-format off
#define GLIBC_CASE(name) {#name, needs_glibc}
// clang-format on
#endif

static void beside_another_preload(void)
{
    const int *calls = dlsym(RTLD_DEFAULT, "wrapped_calls");
    CHECK(calls);
    churn(3, 50000);
    free(filled_block(8 * MIB, 1));
    resident_bytes(); // calls open
    CHECK(*calls > 0);
}

const struct test_case cases[] = {
    CASE(thread_local_storage),
    GLIBC_CASE(deep_binding),
    GLIBC_CASE(deep_binding_refused),
    GLIBC_CASE(search_paths),
    GLIBC_CASE(keys_of_another_namespace),
    GLIBC_CASE(thread_of_another_namespace),
    CASE(beside_another_preload),
    {0},
};
