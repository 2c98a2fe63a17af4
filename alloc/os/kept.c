#include "alloc/os/kept.h"

#include "alloc/os/futex.h"
#include "alloc/os/lock.h"
#include "alloc/os/syscall.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

// The first number that select cannot take. A higher one would only enlarge the kernel's table.
#define PREFERRED_NUMBER 1024
// Under a lower limit on descriptors, the search starts this far below a power of two.
#define ROOM_BELOW_LIMIT 4
// Less the umask, which a daemon may have cleared.
#define FILE_MODE 0664
// A daemon sweeps its descriptors once or twice. A program that goes on is waiting for ours to go.
#define CLOSES_SURVIVED 2

#ifndef SYS_close_range
#define SYS_close_range 436
#endif
#ifdef SYS_fcntl64
#define OS_FCNTL SYS_fcntl64
#else
#define OS_FCNTL SYS_fcntl
#endif

// The kernel's struct statx, which unlike struct stat is the same on every CPU.
struct file_status {
    uint32_t before_links[4];
    uint32_t links;
    uint32_t owners[2];
    uint16_t mode;
    uint64_t inode;
    uint64_t sizes_and_times[12];
    uint32_t device[2];
    uint64_t rest[14];
};

_Static_assert(sizeof(struct file_status) == 256, "the kernel fills all of it");
#define STATUS_TYPE_LINKS_AND_INODE 0x105

struct slot {
    _Atomic int descriptor;  // 0 for none; releases `id`
    _Atomic uint32_t loans;  // of that descriptor, or of the one before it
    _Atomic uint32_t closes; // that this process has tried on it
    struct file_id id;
};

static struct slot slots[KEPT_COUNT];

// An empty path means the descriptor itself. All zeros on failure.
static RARE struct file_status status_of(long descriptor, const char *path)
{
    struct file_status status = {0};
    OS_CALL(SYS_statx, descriptor, path, AT_EMPTY_PATH, STATUS_TYPE_LINKS_AND_INODE, &status);
    return status;
}

static struct file_id id_in(const struct file_status *status)
{
    return (struct file_id){status->inode, {status->device[0], status->device[1]}};
}

RARE struct file_id os_file_id(const char *path)
{
    const struct file_status status = status_of(AT_FDCWD, path);
    return id_in(&status);
}

RARE bool os_same_file(const struct file_id *a, const struct file_id *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static RARE bool is_file_of(const struct slot *slot, long descriptor)
{
    const struct file_status status = status_of(descriptor, "");
    const struct file_id id = id_in(&status);
    return os_same_file(&id, &slot->id);
}

// O_NONBLOCK keeps a FIFO in a file's place from hanging the program.
RARE long os_open(const char *path, int flags)
{
    return OS_CALL(SYS_openat, AT_FDCWD, path, flags | O_CLOEXEC | O_LARGEFILE | O_NONBLOCK,
                   FILE_MODE);
}

static RARE long copy_to_high_number(long descriptor)
{
    long copy = OS_CALL(OS_FCNTL, descriptor, F_DUPFD_CLOEXEC, PREFERRED_NUMBER);
    for (int limit = PREFERRED_NUMBER; copy < 0 && limit > 2 * ROOM_BELOW_LIMIT; limit /= 2)
        copy = OS_CALL(OS_FCNTL, descriptor, F_DUPFD_CLOEXEC, limit - ROOM_BELOW_LIMIT);
    return copy;
}

// Keeps a copy, unless another thread was quicker.
static RARE void keep_copy(struct slot *slot, long descriptor)
{
    const long copy = copy_to_high_number(descriptor);
    int none = 0;
    if (copy >= 0 && !atomic_compare_exchange_strong(&slot->descriptor, &none, (int)copy))
        OS_CALL(SYS_close, copy);
}

// A trace or a profile must stay the same file. Statistics go to whatever has the name now.
static RARE long open_anew(enum kept_file which, const char *path)
{
    struct slot *slot = &slots[which];
    const long descriptor = os_open(path, which == KEPT_TRACE     ? O_RDWR
                                          : which == KEPT_PROFILE ? O_RDONLY
                                                                  : O_WRONLY | O_CREAT | O_APPEND);
    if (descriptor < 0)
        return descriptor;
    const struct file_status status = status_of(descriptor, "");
    const struct file_id id = id_in(&status);
    if (!S_ISREG(status.mode))
        return descriptor;
    if (!slot->id.inode)
        slot->id = id;
    if (os_same_file(&id, &slot->id)) {
        keep_copy(slot, descriptor);
    } else if (which != KEPT_STATS) {
        OS_CALL(SYS_close, descriptor);
        return -ESTALE;
    }
    return descriptor;
}

// The loan is counted first, so that os_kept_move_from either sees it or is seen.
RARE struct loan os_kept_borrow(enum kept_file which, const char *path)
{
    struct slot *slot = &slots[which];
    atomic_fetch_add(&slot->loans, 1);
    int kept = atomic_load(&slot->descriptor);
    if (kept && !is_file_of(slot, kept)) {
        atomic_compare_exchange_strong(&slot->descriptor, &kept, 0);
        kept = 0;
    }
    // Nobody could read statistics from a file that has been deleted.
    if (kept && (which != KEPT_STATS || status_of(kept, "").links > 0))
        return (struct loan){kept, &slot->loans};
    atomic_fetch_sub(&slot->loans, 1);
    return (struct loan){open_anew(which, path), NULL};
}

RARE long os_kept_return(struct loan loan, long result)
{
    if (loan.count)
        atomic_fetch_sub(loan.count, 1);
    else if (loan.descriptor >= 0)
        OS_CALL(SYS_close, loan.descriptor);
    return result;
}

// Merely opening a pipe or a device can have effects.
RARE void os_keep(enum kept_file which, const char *path)
{
    const uint16_t mode = status_of(AT_FDCWD, path).mode;
    if (mode == 0 || S_ISREG(mode))
        os_kept_return(os_kept_borrow(which, path), 0);
}

RARE void os_kept_forget(enum kept_file which)
{
    struct slot *slot = &slots[which];
    const int kept = atomic_exchange(&slot->descriptor, 0);
    if (kept && is_file_of(slot, kept))
        OS_CALL(SYS_close, kept);
    slot->id = (struct file_id){0};
}

RARE void os_kept_inherit(void)
{
    for (struct slot *slot = slots; slot < slots + KEPT_COUNT; slot++) {
        poke(&slot->loans, 0);
        poke(&slot->closes, 0);
    }
}

static struct slot *slot_with(int descriptor)
{
    for (struct slot *slot = slots; descriptor > 0 && slot < slots + KEPT_COUNT; slot++) {
        if (atomic_load(&slot->descriptor) == descriptor && is_file_of(slot, descriptor))
            return slot;
    }
    return NULL;
}

bool os_is_kept(int descriptor)
{
    return slot_with(descriptor) != NULL;
}

// Whoever has borrowed the old number must be done before another file can get it. A loan is for a
// system call or two, unless a signal has interrupted it.
static RARE void renumber(struct slot *slot, int descriptor)
{
    atomic_store(&slot->descriptor, descriptor);
    uint32_t loans;
    for (int waited = 0; waited < PATIENCE_LONG && (loans = atomic_load(&slot->loans)); waited++)
        futex_wait(&slot->loans, loans, 1);
}

RARE void os_kept_move_from(int descriptor)
{
    struct slot *slot = slot_with(descriptor);
    if (!slot)
        return;
    const long copy = copy_to_high_number(descriptor);
    renumber(slot, copy < 0 ? 0 : (int)copy);
    OS_CALL(SYS_close, descriptor);
}

RARE bool os_kept_survives_close(int descriptor)
{
    struct slot *slot = slot_with(descriptor);
    if (slot && atomic_fetch_add(&slot->closes, 1) < CLOSES_SURVIVED)
        return true;
    if (slot)
        renumber(slot, 0);
    return false;
}

// The lowest kept descriptor in the range, or 0.
static RARE unsigned first_kept(unsigned first, unsigned last)
{
    unsigned found = 0;
    for (const struct slot *slot = slots; slot < slots + KEPT_COUNT; slot++) {
        const unsigned kept = (unsigned)atomic_load(&slot->descriptor);
        if (kept >= first && kept <= last && os_is_kept((int)kept))
            found = last = kept;
    }
    return found;
}

RARE long os_close_unkept(unsigned first, unsigned last, int flags)
{
    for (unsigned kept; (kept = first_kept(first, last)) != 0; first = kept + 1) {
        const long result = kept > first ? OS_CALL(SYS_close_range, first, kept - 1, flags) : 0;
        if (result < 0 || kept == last)
            return result;
    }
    return OS_CALL(SYS_close_range, first, last, flags);
}
