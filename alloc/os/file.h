// Reading and writing files. Failures come back as minus the error number. The os_kept_ functions
// work on a file that stays open (see kept.h), and use its path only to open it.
#pragma once

#include "alloc/os/kept.h"

// These return the number of bytes read, which is short only at the end of the file.
long os_file_read(const char *path, uint64_t offset, void *bytes, size_t size);
long os_kept_read(enum kept_file which, const char *path, uint64_t offset, void *bytes,
                  size_t size);
// Adds to the end in one write, so that lines from several processes do not mix.
long os_kept_append(enum kept_file which, const char *path, const void *bytes, size_t size);
// Fails with EEXIST if the file is there. Nobody sees it without its first bytes, or at all if
// they cannot be written. `draft` is room for the path and one more character.
long os_file_create(const char *path, char *draft, const void *bytes, size_t size);
long os_folder_create(const char *path);

// Extends the file with zeros from `from` to `end`, and maps its part from `start` to `end`
// shared. Writing the zeros first makes a full disk an error here and not a SIGBUS later.
long os_kept_extend_and_map(enum kept_file which, const char *path, uint64_t start, uint64_t from,
                            uint64_t end, uint8_t **mapping);
// Zeroed memory that stays shared with the children of fork, or NULL.
void *os_share_with_children(size_t size);
// Undoes either of the two.
void os_file_unmap(void *mapping, size_t size);
// Replaces such a mapping with private zeros.
void os_file_detach(void *mapping, size_t size);

void os_write_error(const char *text, size_t length);
