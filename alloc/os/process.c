#include "alloc/os/process.h"

#include "alloc/os/syscall.h"

#include <sys/auxv.h>
#include <time.h>

#define RANDOM_NONBLOCK 1

RARE uint32_t os_pid(void)
{
    return (uint32_t)OS_CALL(SYS_getpid);
}

RARE bool os_is_privileged(void)
{
    return getauxval(AT_SECURE) != 0;
}

// AT_RANDOM would save the call, but it is also the stack canary, which we must not spread.
RARE uint64_t os_random(void)
{
    uint64_t value = 0;
    if (OS_CALL(SYS_getrandom, &value, sizeof value, RANDOM_NONBLOCK) != sizeof value)
        value = (os_nanoseconds_since_1970() ^ (uintptr_t)&value) * UINT64_C(0x9e3779b97f4a7c15);
    return value;
}

RARE const char *os_current_folder(char *buffer, size_t size)
{
    return OS_CALL(SYS_getcwd, buffer, size) > 0 && buffer[0] == '/' ? buffer : NULL;
}

RARE uint64_t os_nanoseconds_since_1970(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

RARE void os_exit(int status)
{
    for (;;)
        OS_CALL(SYS_exit_group, status);
}
