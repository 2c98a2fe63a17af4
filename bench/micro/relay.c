// Patterns in which threads pass their blocks on, as in the usual tests of scalable allocators.
#include "bench/micro/micro.h"

#include <semaphore.h>
#include <string.h>

enum {
    CHAINS = 4,
    GENERATIONS = 20,
    CHAIN_SLOTS = 5000,
    CHAIN_STEPS = 100 * 1000,
    PAIRS = 2,
    BATCH_BLOCKS = 4096,
    BATCHES = 1000,
    MOST_WAITING = 100,
    MESSAGE_SIZE = 64,
};

struct chain {
    _Alignas(64) uint64_t random;
    uint64_t sum;
    int generations_left;
    uint64_t *slots[CHAIN_SLOTS];
};

static sem_t chains_ended;

static uint64_t *any_block(struct chain *chain, uint64_t value)
{
    return make_block(8 + random_below(&chain->random, 993), value);
}

static void *serve_and_pass_on(void *argument)
{
    struct chain *chain = argument;
    for (uint64_t step = 0; step < CHAIN_STEPS; step++) {
        uint64_t **slot = &chain->slots[random_below(&chain->random, CHAIN_SLOTS)];
        chain->sum += drop_block(*slot);
        *slot = any_block(chain, step);
    }
    if (--chain->generations_left > 0)
        pthread_detach(start_thread(serve_and_pass_on, chain));
    else
        sem_post(&chains_ended);
    return NULL;
}

// After Larson and Krishnan, "Memory Allocation for Long-Running Server Applications" (1998). Each
// thread replaces blocks of evenly spread sizes at random, and leaves them to one that it starts.
uint64_t micro_larson(void)
{
    static struct chain chains[CHAINS];
    uint64_t sum = 0;
    sem_init(&chains_ended, 0, 0);
    for (size_t i = 0; i < CHAINS; i++) {
        chains[i].random = i + 1;
        chains[i].generations_left = GENERATIONS;
        for (size_t slot = 0; slot < CHAIN_SLOTS; slot++)
            chains[i].slots[slot] = any_block(&chains[i], slot);
    }
    for (size_t i = 0; i < CHAINS; i++)
        pthread_detach(start_thread(serve_and_pass_on, &chains[i]));
    for (size_t i = 0; i < CHAINS; i++)
        sem_wait(&chains_ended);
    for (size_t i = 0; i < CHAINS; i++)
        sum += chains[i].sum;
    return sum;
}

struct batch {
    struct batch *next;
    uint64_t *blocks[BATCH_BLOCKS];
};

static struct {
    pthread_mutex_t lock;
    sem_t room;
    sem_t waiting;
    struct batch *first;
} stack = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void *produce(void *unused)
{
    for (int count = 0; count < BATCHES; count++) {
        struct batch *batch = checked(malloc(sizeof *batch));
        for (size_t i = 0; i < BATCH_BLOCKS; i++)
            batch->blocks[i] = memset(checked(malloc(MESSAGE_SIZE)), (int)(i % 2), MESSAGE_SIZE);
        sem_wait(&stack.room);
        pthread_mutex_lock(&stack.lock);
        batch->next = stack.first;
        stack.first = batch;
        pthread_mutex_unlock(&stack.lock);
        sem_post(&stack.waiting);
    }
    return unused;
}

static void *consume(void *total)
{
    uint64_t sum = 0;
    for (int count = 0; count < BATCHES; count++) {
        sem_wait(&stack.waiting);
        pthread_mutex_lock(&stack.lock);
        struct batch *batch = stack.first;
        stack.first = batch->next;
        pthread_mutex_unlock(&stack.lock);
        sem_post(&stack.room);
        for (size_t i = 0; i < BATCH_BLOCKS; i++)
            sum += drop_block(batch->blocks[i]);
        free(batch);
    }
    *(uint64_t *)total = sum;
    return NULL;
}

// Producers allocate messages in batches, and consumers that never allocate free them.
uint64_t micro_consumers(void)
{
    pthread_t threads[2 * PAIRS];
    uint64_t sums[2 * PAIRS] = {0};
    uint64_t sum = 0;
    sem_init(&stack.room, 0, MOST_WAITING);
    sem_init(&stack.waiting, 0, 0);
    for (size_t i = 0; i < 2 * PAIRS; i++)
        threads[i] = start_thread(i % 2 ? consume : produce, &sums[i]);
    for (size_t i = 0; i < 2 * PAIRS; i++) {
        pthread_join(threads[i], NULL);
        sum += sums[i];
    }
    return sum;
}
