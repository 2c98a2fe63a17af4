#include "alloc/os/futex.h"

#include "alloc/os/syscall.h"

#define FUTEX_WAIT_PRIVATE 128
#define FUTEX_WAKE_PRIVATE 129

void futex_wait(_Atomic uint32_t *word, uint32_t value, uint32_t milliseconds)
{
    const long timeout[2] = {(long)(milliseconds / 1000), (long)(milliseconds % 1000) * 1000000};
    OS_CALL(SYS_futex, word, FUTEX_WAIT_PRIVATE, value,
            milliseconds == FUTEX_FOREVER ? NULL : timeout);
}

void futex_wake(_Atomic uint32_t *word, int32_t threads)
{
    OS_CALL(SYS_futex, word, FUTEX_WAKE_PRIVATE, threads);
}
