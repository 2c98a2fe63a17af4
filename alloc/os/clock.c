#include "alloc/os/clock.h"

#include "alloc/os/dynamic_symbols.h"
#include "alloc/os/syscall.h"

#include <sys/auxv.h>
#include <time.h>

#ifdef __aarch64__
#define VDSO_CLOCK "__kernel_clock_gettime"
#else
#define VDSO_CLOCK "__vdso_clock_gettime"
#endif

// What SYS_clock_gettime writes, whatever width the C library gives to time_t.
struct kernel_time {
    long seconds;
    long nanoseconds;
};

typedef int clock_function(clockid_t clock, struct kernel_time *time);

static RARE int read_by_system_call(clockid_t clock, struct kernel_time *time)
{
    return (int)OS_CALL(SYS_clock_gettime, clock, time);
}

// The vDSO is a small library that the kernel maps into each process, to spare it system calls.
static RARE clock_function *find_clock(void)
{
    const ElfW(Ehdr) *header = (const void *)getauxval(AT_SYSINFO_EHDR);
    if (!header)
        return read_by_system_call;
    struct dl_phdr_info vdso = {.dlpi_phdr = (const void *)((const char *)header + header->e_phoff),
                                .dlpi_phnum = header->e_phnum};
    for (size_t i = 0; i < vdso.dlpi_phnum; i++) {
        if (vdso.dlpi_phdr[i].p_type == PT_LOAD && vdso.dlpi_phdr[i].p_offset == 0)
            vdso.dlpi_addr = (uintptr_t)header - vdso.dlpi_phdr[i].p_vaddr;
    }
    return (clock_function *)dynamic_address(&vdso, VDSO_CLOCK) ?: read_by_system_call;
}

RARE uint32_t os_milliseconds(void)
{
    static _Atomic(clock_function *) read_clock;
    if (!peek(&read_clock))
        poke(&read_clock, find_clock());
    struct kernel_time now = {0};
    peek (&read_clock)(CLOCK_MONOTONIC_COARSE, &now);
    return (uint32_t)now.seconds * 1000 + (uint32_t)now.nanoseconds / 1000000;
}

RARE uint64_t os_thread_microseconds(void)
{
    struct kernel_time used = {0};
    read_by_system_call(CLOCK_THREAD_CPUTIME_ID, &used);
    return (uint64_t)used.seconds * 1000000 + (uint64_t)used.nanoseconds / 1000;
}
