#include "alloc/record/store.h"

#include "alloc/os/file.h"
#include "alloc/os/memory.h"
#include "profiles/parcel.h"
#include "profiles/text.h"

#include <errno.h>
#include <limits.h>

// Process ids come round again, and exec keeps them.
#define MOST_NAMESAKES 10000
// The file's end is counted in these, so that it fits in one word with HAS_GUESTS on any CPU.
#define END_UNIT TRACE_HEADER_SIZE
#define HAS_GUESTS (UINT32_C(1) << 31)

// A child of fork starts with its parent's.
struct store {
    _Atomic uint32_t *end; // of the file; shared by all the processes that write to it
    struct file_id folder;
    uint64_t size;
    uint32_t owner; // in the labels; a guest has none until its first parcel
    bool is_guest;
    uint8_t header[TRACE_HEADER_SIZE];
    char path[PATH_MAX];
    // For making a file. A child's first request does that, on a stack that may be small.
    char new_path[PATH_MAX];
    char draft_path[PATH_MAX + 1];
};

static struct store *store;

static RARE bool name_file(char *buffer, const char *folder, const struct trace_header *header,
                           unsigned attempt)
{
    struct text path = text_in(buffer, PATH_MAX);
    text_add(&path, folder);
    text_add_char(&path, '/');
    text_add(&path, header->identity.program);
    text_add_char(&path, '.');
    text_add_number(&path, header->pid);
    if (attempt > 0) {
        text_add_char(&path, '-');
        text_add_number(&path, attempt);
    }
    text_add(&path, ".trace");
    return !path.overflowed;
}

// After chroot, the folder's path may lead somewhere else.
static RARE long find_folder(const char *folder)
{
    if (store->end) {
        const struct file_id found = os_file_id(folder);
        return os_same_file(&found, &store->folder) ? 0 : -ENOENT;
    }
    const long result = os_folder_create(folder);
    store->folder = os_file_id(folder);
    return result == -EEXIST ? 0 : result;
}

static RARE long create_file(const char *folder, const struct trace_header *header)
{
    char *const path = store->new_path;
    long result = -EEXIST;
    for (unsigned attempt = 0; result == -EEXIST && attempt < MOST_NAMESAKES; attempt++)
        result = name_file(path, folder, header, attempt)
                     ? os_file_create(path, store->draft_path, store->header, sizeof store->header)
                     : -ENAMETOOLONG;
    if (result < 0)
        return result;
    memcpy(store->path, path, strlen(path) + 1);
    os_kept_forget(KEPT_TRACE);
    os_keep(KEPT_TRACE, store->path);
    return 0;
}

static RARE long become_host(const char *folder, const struct trace_header *header)
{
    _Atomic uint32_t *const end = os_share_with_children(sizeof *end);
    if (!end)
        return -ENOMEM;
    long failure = find_folder(folder);
    if (!failure)
        failure = create_file(folder, header);
    _Atomic uint32_t *const unused = failure ? end : store->end;
    if (unused)
        os_file_unmap((void *)unused, sizeof *unused);
    if (!failure) {
        poke(end, TRACE_HEADER_SIZE / END_UNIT);
        store->end = end;
    }
    return failure;
}

RARE long store_open(const char *folder, const struct trace_header *header)
{
    if (!store && !(store = os_map(sizeof *store)))
        return -ENOMEM;
    trace_header_encode(header, store->header);
    const long failure = become_host(folder, header);
    store->is_guest = failure != 0;
    store->owner = PARCEL_HOST;
    store->size = TRACE_HEADER_SIZE;
    return store->end ? 0 : failure;
}

// A stretch of the file that one process has to itself.
struct claim {
    uint64_t begin;
    uint64_t end;
    bool labelled;
};

// False if the file would be too long to count.
static RARE bool claim_stretch(size_t least, struct claim *claim)
{
    const uint64_t in_page = os_page_size() - 1;
    uint32_t before = peek(store->end);
    uint32_t after;
    do {
        claim->labelled = store->is_guest || before & HAS_GUESTS;
        claim->begin = (uint64_t)(before & ~HAS_GUESTS) * END_UNIT;
        claim->end =
            (claim->begin + (claim->labelled ? PARCEL_LABEL_SIZE : 0) + least + in_page) & ~in_page;
        if (claim->end / END_UNIT >= HAS_GUESTS)
            return false;
        after = (uint32_t)(claim->end / END_UNIT) | (claim->labelled ? HAS_GUESTS : 0);
    } while (!atomic_compare_exchange_weak(store->end, &before, after));
    return true;
}

// Returns how many bytes at the start of the parcel are taken. A guest's first one has its header.
static RARE size_t label_parcel(uint8_t *parcel, const struct claim *claim, size_t header_size)
{
    if (header_size)
        store->owner = (uint32_t)(claim->begin / END_UNIT);
    const uint32_t size = (uint32_t)(claim->end - claim->begin) - PARCEL_LABEL_SIZE;
    parcel_label_encode(&(struct parcel_label){store->owner, size, store->size - header_size},
                        parcel);
    memcpy(parcel + PARCEL_LABEL_SIZE, store->header, header_size);
    return PARCEL_LABEL_SIZE + header_size;
}

RARE long store_take(size_t least, struct room *room)
{
    const size_t header_size =
        store->is_guest && store->owner == PARCEL_HOST ? TRACE_HEADER_SIZE : 0;
    struct claim claim;
    if (!claim_stretch(header_size + least, &claim))
        return -EFBIG;
    const size_t in_page = (size_t)claim.begin & (os_page_size() - 1);
    uint8_t *mapping = NULL;
    const long failure = os_kept_extend_and_map(KEPT_TRACE, store->path, claim.begin - in_page,
                                                claim.begin, claim.end, &mapping);
    if (failure)
        return failure;
    os_populate(mapping, in_page + (size_t)(claim.end - claim.begin));
    uint8_t *const parcel = mapping + in_page;
    const size_t taken = claim.labelled ? label_parcel(parcel, &claim, header_size) : 0;
    *room = (struct room){parcel + taken, (size_t)(claim.end - claim.begin) - taken};
    store->size += room->size;
    return 0;
}

static size_t offset_in_page(const struct room *room)
{
    return (uintptr_t)room->bytes & (os_page_size() - 1);
}

// The room is forgotten first, so that no child of a fork finds one that is no longer mapped.
RARE void store_release(struct room *room)
{
    const struct room old = *room;
    *room = (struct room){0};
    if (old.bytes)
        os_file_unmap(old.bytes - offset_in_page(&old), offset_in_page(&old) + old.size);
}

RARE void store_detach(const struct room *room)
{
    if (room->bytes)
        os_file_detach(room->bytes - offset_in_page(room), offset_in_page(room) + room->size);
}

const char *store_path(void)
{
    return store->path;
}
