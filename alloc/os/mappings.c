#include "alloc/os/mappings.h"

#include "alloc/os/signals.h"
#include "alloc/os/syscall.h"

#include <errno.h>
#include <fcntl.h>

#define END_OF_LIST (-1)

// The buffer is small since the caller may be on a small stack.
struct list {
    long fd;
    size_t at;
    size_t filled;
    char buffer[512];
};

// A line is "START-END PERMISSIONS OFFSET MAJOR:MINOR INODE   PATH".
struct mapping {
    uint64_t start;
    uint64_t end;
    uint64_t offset;
    uint64_t inode; // read as if it were hexadecimal, which does for comparing
    bool readable;
};

RARE static int next_char(struct list *list)
{
    while (list->at == list->filled) {
        const long got = OS_CALL(SYS_read, list->fd, list->buffer, sizeof list->buffer);
        if (got <= 0 && got != -EINTR)
            return END_OF_LIST;
        list->at = 0;
        list->filled = got > 0 ? (size_t)got : 0;
    }
    return (unsigned char)list->buffer[list->at++];
}

// Reads up to and including the space or dash that ends the field.
RARE static uint64_t next_field(struct list *list, int last)
{
    uint64_t value = 0;
    for (int c; (c = next_char(list)) != last && c != END_OF_LIST;)
        value = value * 16 + (uint64_t)(c <= '9' ? c - '0' : c - 'a' + 10);
    return value;
}

RARE static bool next_mapping(struct list *list, struct mapping *mapping)
{
    mapping->start = next_field(list, '-');
    mapping->end = next_field(list, ' ');
    mapping->readable = next_char(list) == 'r';
    next_field(list, ' ');
    mapping->offset = next_field(list, ' ');
    next_field(list, ' ');
    mapping->inode = next_field(list, ' ');
    return mapping->end != 0;
}

RARE static void finish_line(struct list *list, char *path, size_t size)
{
    size_t length = 0;
    for (int c; (c = next_char(list)) != '\n' && c != END_OF_LIST;) {
        if (length < size)
            path[length] = (char)c;
        length += length > 0 || c != ' ';
    }
    if (size)
        path[length < size ? length : 0] = '\0';
}

RARE static uintptr_t search(uintptr_t address, char *path, size_t size)
{
    struct list list = {.fd = OS_CALL(SYS_openat, AT_FDCWD, "/proc/self/maps", O_CLOEXEC)};
    if (list.fd < 0)
        return 0;
    struct mapping first = {0};
    struct mapping mapping;
    while (next_mapping(&list, &mapping)) {
        finish_line(&list, path, size);
        if (mapping.inode && mapping.offset == 0 && mapping.readable)
            first = mapping;
        if (address < mapping.end)
            break;
    }
    OS_CALL(SYS_close, list.fd);
    const bool found = mapping.start <= address && address < mapping.end;
    return found && mapping.inode == first.inode ? (uintptr_t)first.start : 0;
}

// The child of a handler's fork would read on from the same place in the file as its parent.
RARE uintptr_t mappings_find_file(uintptr_t address, char *path, size_t size)
{
    const struct held_signals held = signals_hold();
    const uintptr_t start = search(address, path, size);
    signals_release(held);
    return start;
}
