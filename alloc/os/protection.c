#include "alloc/os/protection.h"

#include "alloc/os/memory.h"
#include "alloc/os/syscall.h"

#include <elf.h>
#include <sys/mman.h>

RARE void os_forbid_access(void *start, size_t size)
{
    char *const first = align_up(start, os_page_size());
    char *const end = align_down((char *)start + size, os_page_size());
    if (first < end)
        OS_CALL(SYS_mprotect, first, end - first, PROT_NONE);
}

RARE long os_protect(void *start, size_t size, uint32_t flags)
{
    char *const first = align_down(start, os_page_size());
    char *const end = align_up((char *)start + size, os_page_size());
    return OS_CALL(SYS_mprotect, first, end - first,
                   (flags & PF_R ? PROT_READ : 0) | (flags & PF_W ? PROT_WRITE : 0) |
                       (flags & PF_X ? PROT_EXEC : 0));
}

RARE bool os_allow_access(void *start, size_t size)
{
    return os_protect(start, size, PF_R | PF_W) == 0;
}
