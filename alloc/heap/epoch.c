#include "alloc/heap/epoch.h"

#include "alloc/pages/runs.h"
#include "alloc/tuning.h"

static struct {
    _Atomic uint32_t number;
    _Atomic uint32_t began_at;
    _Atomic size_t needed; // threads may lose one another's updates, which only makes it end later
} epoch;

uint16_t epoch_now(void)
{
    return (uint16_t)peek(&epoch.number);
}

size_t epoch_age(uint16_t then)
{
    return (uint16_t)(epoch_now() - then);
}

static bool advance(size_t epochs)
{
    atomic_fetch_add_explicit(&epoch.number, (uint32_t)smaller(epochs, SERVING_EPOCHS),
                              memory_order_relaxed);
    return true;
}

// Another thread may have read the clock a little later, and been quicker.
bool epoch_note_time(uint32_t now)
{
    uint32_t began_at = peek(&epoch.began_at);
    return now - began_at >= EPOCH_MILLISECONDS && began_at - now >= EPOCH_MILLISECONDS &&
           atomic_compare_exchange_strong(&epoch.began_at, &began_at, now) &&
           advance((now - began_at) / EPOCH_MILLISECONDS);
}

bool epoch_note_need(size_t size)
{
    const size_t needed = peek(&epoch.needed) + size;
    const size_t epochs = needed / larger(peek(&runs.in_use) / EPOCH_DIVISOR, LEAST_EPOCH_BYTES);
    poke(&epoch.needed, epochs ? 0 : needed);
    return epochs && advance(epochs);
}
