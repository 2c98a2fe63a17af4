#include "alloc/os/file.h"

#include "alloc/os/syscall.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#define AT_THE_CURSOR UINT64_MAX

// Less the umask, which a daemon may have cleared.
#define FOLDER_MODE 0775

// Newer CPUs have only the second call. With no flags they do the same.
#ifdef SYS_renameat
#define OS_RENAME SYS_renameat
#else
#define OS_RENAME SYS_renameat2
#endif

static long close_with(long fd, long result)
{
    OS_CALL(SYS_close, fd);
    return result;
}

// preadv and pwritev take their offset in the same way on every CPU, unlike pread and pwrite.
static long transfer(long call, long fd, uint64_t offset, const void *bytes, size_t size)
{
    size_t done = 0;
    while (done < size) {
        const struct iovec rest = {(char *)bytes + done, size - done};
        const long result = offset == AT_THE_CURSOR
                                ? OS_CALL(SYS_writev, fd, &rest, 1)
                                : OS_CALL(call, fd, &rest, 1, offset + done, (offset + done) >> 32);
        if (result == 0)
            break;
        if (result < 0 && result != -EINTR)
            return result;
        done += result > 0 ? (size_t)result : 0;
    }
    return (long)done;
}

// A size limit or a closed pipe raises a signal that would kill the program for our write.
static long write_quietly(long fd, uint64_t offset, const void *bytes, size_t size)
{
    const uint64_t fatal = UINT64_C(1) << (SIGXFSZ - 1) | UINT64_C(1) << (SIGPIPE - 1);
    uint64_t before = 0;
    const bool blocked = OS_CALL(SYS_rt_sigprocmask, SIG_BLOCK, &fatal, &before, sizeof fatal) == 0;
    const long result = transfer(SYS_pwritev, fd, offset, bytes, size);
    if (result == -EFBIG || result == -EPIPE) {
        const uint64_t raised = UINT64_C(1) << ((result == -EFBIG ? SIGXFSZ : SIGPIPE) - 1);
        const long no_wait[2] = {0, 0};
        OS_CALL(SYS_rt_sigtimedwait, &raised, 0, no_wait, sizeof raised);
    }
    if (blocked)
        OS_CALL(SYS_rt_sigprocmask, SIG_SETMASK, &before, 0, sizeof before);
    return result >= 0 && (size_t)result < size ? -ENOSPC : result;
}

RARE long os_file_read(const char *path, uint64_t offset, void *bytes, size_t size)
{
    const long fd = os_open(path, O_RDONLY);
    return fd < 0 ? fd : close_with(fd, transfer(SYS_preadv, fd, offset, bytes, size));
}

RARE long os_kept_read(enum kept_file which, const char *path, uint64_t offset, void *bytes,
                       size_t size)
{
    const struct loan loan = os_kept_borrow(which, path);
    const long fd = loan.descriptor;
    return fd < 0 ? fd : os_kept_return(loan, transfer(SYS_preadv, fd, offset, bytes, size));
}

RARE long os_kept_append(enum kept_file which, const char *path, const void *bytes, size_t size)
{
    const struct loan loan = os_kept_borrow(which, path);
    const long fd = loan.descriptor;
    return fd < 0 ? fd : os_kept_return(loan, write_quietly(fd, AT_THE_CURSOR, bytes, size));
}

RARE long os_file_create(const char *path, char *draft, const void *bytes, size_t size)
{
    if (OS_CALL(SYS_faccessat, AT_FDCWD, path, F_OK) == 0)
        return -EEXIST;
    memcpy(mempcpy(draft, path, strlen(path)), "~", sizeof "~");
    const long fd = os_open(draft, O_WRONLY | O_CREAT | O_EXCL);
    if (fd < 0)
        return fd;
    long result = close_with(fd, write_quietly(fd, 0, bytes, size));
    if (result >= 0)
        result = OS_CALL(OS_RENAME, AT_FDCWD, draft, AT_FDCWD, path);
    if (result < 0)
        OS_CALL(SYS_unlinkat, AT_FDCWD, draft, 0);
    return result;
}

RARE long os_folder_create(const char *path)
{
    return OS_CALL(SYS_mkdirat, AT_FDCWD, path, FOLDER_MODE);
}

static long write_zeros(long fd, uint64_t from, uint64_t end)
{
    const size_t size = (size_t)(end - from);
    const long zeros = OS_CALL(OS_MMAP, 0, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (os_failed(zeros))
        return zeros;
    const long result = write_quietly(fd, from, (void *)zeros, size);
    OS_CALL(SYS_munmap, zeros, size);
    return result;
}

RARE long os_kept_extend_and_map(enum kept_file which, const char *path, uint64_t start,
                                 uint64_t from, uint64_t end, uint8_t **mapping)
{
    const struct loan loan = os_kept_borrow(which, path);
    const long fd = loan.descriptor;
    if (fd < 0)
        return fd;
    long result = write_zeros(fd, from, end);
    if (result >= 0)
        result = OS_CALL(OS_MMAP, 0, end - start, PROT_READ | PROT_WRITE, MAP_SHARED, fd,
                         start / OS_MMAP_OFFSET_UNIT);
    if (!os_failed(result))
        *mapping = (uint8_t *)result;
    return os_kept_return(loan, os_failed(result) ? result : 0);
}

RARE void *os_share_with_children(size_t size)
{
    const long start =
        OS_CALL(OS_MMAP, 0, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    return os_failed(start) ? NULL : (void *)start;
}

RARE void os_file_unmap(void *mapping, size_t size)
{
    OS_CALL(SYS_munmap, mapping, size);
}

RARE void os_file_detach(void *mapping, size_t size)
{
    OS_CALL(OS_MMAP, mapping, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
            -1, 0);
}

RARE void os_write_error(const char *text, size_t length)
{
    write_quietly(STDERR_FILENO, AT_THE_CURSOR, text, length);
}
