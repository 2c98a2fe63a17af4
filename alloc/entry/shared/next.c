#include "alloc/entry/shared/next.h"

#include "alloc/entry/lookup.h"

static const char names[NEXT_COUNT][sizeof "malloc_usable_size"] = {
    [NEXT_CLOSE] = "close",
    [NEXT_CLOSEFROM] = "closefrom",
    [NEXT_DUP2] = "dup2",
    [NEXT_DUP3] = "dup3",
    [NEXT_FCNTL] = "fcntl",
    [NEXT_FCNTL64] = "fcntl64",
    [NEXT_DLOPEN] = "dlopen",
    [NEXT_DLMOPEN] = "dlmopen",
    [NEXT_FORK] = "_Fork",
    [NEXT_EXIT] = "exit",
    [NEXT_PTHREAD_CREATE] = "pthread_create",
    [NEXT_ATFORK] = ATFORK_NAME,
    [NEXT_FREE] = "free",
    [NEXT_USABLE_SIZE] = "malloc_usable_size",
    [NEXT_MALLINFO] = "mallinfo",
};

static _Atomic(void *) functions[NEXT_COUNT];
static atomic_bool looked_up; // releases them

__attribute__((constructor)) static RARE void look_up_all(void)
{
    if (atomic_load(&looked_up))
        return;
    for (size_t i = 0; i < NEXT_COUNT; i++)
        poke(&functions[i], lookup_next(names[i]));
    atomic_store(&looked_up, true);
}

// Other libraries' constructors may come here before ours has run.
void *next_function(enum next_function which)
{
    if (unlikely(!atomic_load(&looked_up)))
        look_up_all();
    return peek(&functions[which]);
}
