// The files that the library holds open, so that it still has them after the program gives up its
// rights, changes its root or runs out of descriptors. Children of fork inherit them, and exec
// closes them. Only regular files are kept: a folder would be a way out of a chroot, and a pipe
// would keep its reader waiting.
//
// A kept descriptor has a high number, far from those that the program gets. The program may still
// close or replace it by a direct system call, so before each use it is checked to be the same
// file, and opened anew if not.
#pragma once

#include "alloc/base.h"

enum kept_file {
    KEPT_TRACE,
    KEPT_PROFILE,
    KEPT_STATS,
    KEPT_COUNT,
};

// What tells one file from another. It is all zeros where the kernel does not say.
struct file_id {
    uint64_t inode;
    uint32_t device[2];
};

struct file_id os_file_id(const char *path);
bool os_same_file(const struct file_id *a, const struct file_id *b);

// Returns a descriptor or minus the error number.
long os_open(const char *path, int flags);

struct loan {
    long descriptor;         // or minus the error number
    _Atomic uint32_t *count; // of the kept descriptor's loans; NULL if this one is just for now
};

// The first call opens `path` and keeps it. Follow each with os_kept_return, which passes `result`
// on.
struct loan os_kept_borrow(enum kept_file which, const char *path);
long os_kept_return(struct loan loan, long result);

// Keeps the file now, for later. A failure shows when it is borrowed.
void os_keep(enum kept_file which, const char *path);
// Closes it, so that another file can take its place. No other thread may be using it.
void os_kept_forget(enum kept_file which);
// For the child of a fork.
void os_kept_inherit(void);

// Whether this descriptor is a kept one. For any other number, this makes no system call.
bool os_is_kept(int descriptor);
// Frees the number for the program, if it is a kept one.
void os_kept_move_from(int descriptor);
// For the program's close of a kept descriptor. False once it insists: it may then go ahead.
bool os_kept_survives_close(int descriptor);
// close_range, around the kept descriptors. Returns 0 or minus the error number.
long os_close_unkept(unsigned first, unsigned last, int flags);
