#include "profiles/batch.h"

void batch_code_read(struct batch_code *code, const struct profile_thread *thread)
{
    struct scanner sizes = thread->sizes;
    for (size_t i = 0; i < PROFILE_COMMON_SIZES; i++)
        code->sizes[i] = (uint32_t)scanner_varint(&sizes);
    code->granules = (uint32_t)(thread->region_size / GRANULE);
}

// The subtraction wraps for a size of 0, and so refuses that too.
FAST_PATH bool lies_in(uint32_t granules, struct entry entry)
{
    return (uint64_t)entry.offset + (entry.granules - 1) < granules;
}

FAST_PATH uint32_t signed_of(uint32_t code)
{
    return code >> 1 ^ (0 - (code & 1));
}

struct rare_fields {
    const uint8_t *after;
    uint32_t granules;
    uint32_t difference;
};

static __attribute__((noinline, cold)) struct rare_fields
scan_rare(unsigned size_code, const uint8_t *at, const uint8_t *end)
{
    struct scanner fields = {.at = at, .end = end};
    const uint32_t granules = (uint32_t)scanner_varint(&fields);
    const uint64_t difference = size_code == BATCH_FAR_OFFSET ? scanner_varint(&fields) : 0;
    return (struct rare_fields){fields.at, granules, (uint32_t)difference};
}

// The decoders are not inlined, since their callers are compiled for size.
static __attribute__((noinline)) bool decode_differences(const uint8_t *tags, size_t count,
                                                         const uint8_t *end,
                                                         const struct batch_code *code,
                                                         struct entry *restrict entries)
{
    static const uint32_t lengths[] = {0, 0xff, 0xffff, 0xffffff};
    const uint8_t *const tags_end = tags + count;
    const uint8_t *at = tags_end;
    for (uint32_t next = 0; tags < tags_end; tags++) {
        const size_t length = *tags & 3;
        struct entry entry;
        uint32_t difference;
        if (__builtin_expect(*tags < BATCH_RARE_SIZE << 2, 1)) {
            entry.granules = code->sizes[*tags >> 2];
            difference = bytes_get32(at) & lengths[length];
        } else {
            const struct rare_fields rare = scan_rare(*tags >> 2, at, end);
            at = rare.after;
            entry.granules = rare.granules;
            difference = rare.difference | (bytes_get32(at) & lengths[length]);
        }
        at += length;
        entry.offset = next + signed_of(difference);
        if (at > end || !lies_in(code->granules, entry))
            return false;
        *entries++ = entry;
        next = entry.offset + entry.granules;
    }
    return true;
}

// So many steps along one track are recognised by one comparison.
#define RUN 8

// A track's entry is one number, with the size in its high half, so that a step is one addition.
struct tracks {
    uint64_t entries[BATCH_TRACKS];
    uint64_t steps[BATCH_TRACKS]; // the size, or 0
};

FAST_PATH struct entry entry_of(uint64_t number)
{
    return (struct entry){(uint32_t)number, (uint32_t)(number >> 32)};
}

// Steps only go up, so if a track's last entry lies in the region, so did those before it. An
// offset that has wrapped around has carried into the size, which then differs from the step.
FAST_PATH bool is_sound(const struct tracks *tracks, size_t track, uint32_t granules)
{
    const struct entry last = entry_of(tracks->entries[track]);
    return lies_in(granules, last) &&
           (tracks->steps[track] == 0 || tracks->steps[track] == last.granules);
}

// Up to five bytes. It reads no further than the padding while `*at` is within the fields.
FAST_PATH uint64_t read_varint(const uint8_t **at, const uint8_t *end)
{
    uint64_t value = 0;
    for (unsigned shift = 0; *at <= end; shift += 7) {
        const uint8_t byte = *(*at)++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80 || shift == 28)
            break;
    }
    return value;
}

// Any move but a step. The lowest bit of its first field says whether the track will stay in place.
FAST_PATH void move_track(struct tracks *tracks, unsigned tag, uint32_t previous,
                          const uint8_t **at, const uint8_t *end)
{
    const size_t track = tag % BATCH_TRACKS;
    struct entry entry;
    uint64_t field;
    if (tag / BATCH_TRACKS == BATCH_START) {
        field = read_varint(at, end);
        entry = (struct entry){previous + signed_of((uint32_t)read_varint(at, end)),
                               (uint32_t)(field >> 1)};
    } else if (tag / BATCH_TRACKS == BATCH_JUMP) {
        field = bytes_get16(*at);
        *at += 2;
        entry = entry_of(tracks->entries[track]);
        entry.offset += signed_of((uint32_t)field >> 1);
    } else {
        field = *(*at)++;
        entry = entry_of(tracks->entries[track]);
        entry = (struct entry){entry.offset + entry.granules, (uint32_t)field >> 1};
    }
    tracks->entries[track] = (uint64_t)entry.granules << 32 | entry.offset;
    tracks->steps[track] = field & 1 ? 0 : entry.granules;
}

// As one store, which the compiler does not find by itself.
FAST_PATH void put_entry(struct entry *place, uint64_t number)
{
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)
        memcpy(place, &number, sizeof number);
    else
        *place = entry_of(number);
}

// Decodes from entry `i` on, which is a step, for as long as the tags are steps. Returns where it
// stopped. By itself, its loops keep all that they need in registers.
static __attribute__((noinline)) size_t take_steps(struct tracks *restrict tracks, size_t started,
                                                   const uint8_t *restrict tags, size_t i,
                                                   size_t count, struct entry *restrict entries)
{
    const size_t first = tags[i];
    for (; i + RUN <= count && bytes_get64(tags + i) == first * (UINT64_MAX / UINT8_MAX);
         i += RUN) {
#pragma GCC unroll 8
        for (size_t j = 0; j < RUN; j++)
            put_entry(&entries[i + j], tracks->entries[first] += tracks->steps[first]);
    }
    for (size_t track; i < count && (track = tags[i]) < started; i++)
        put_entry(&entries[i], tracks->entries[track] += tracks->steps[track]);
    return i;
}

static __attribute__((noinline)) bool decode_tracks(const uint8_t *tags, size_t count,
                                                    const uint8_t *end, uint32_t granules,
                                                    struct entry *restrict entries)
{
    struct tracks tracks;
    size_t started = 0;
    const uint8_t *at = tags + count;
    for (size_t i = 0; i < count; i++) {
        if (tags[i] < started &&
            (i = take_steps(&tracks, started, tags, i, count, entries)) == count)
            break;
        const size_t track = tags[i] % BATCH_TRACKS;
        if (track == started && tags[i] / BATCH_TRACKS == BATCH_START)
            started++;
        else if (track >= started || !is_sound(&tracks, track, granules))
            return false;
        move_track(&tracks, tags[i], i > 0 ? entries[i - 1].offset : 0, &at, end);
        if (at > end)
            return false;
        entries[i] = entry_of(tracks.entries[track]);
    }
    while (started > 0 && is_sound(&tracks, started - 1, granules))
        started--;
    return started == 0;
}

const char *batch_decode(const uint8_t *bytes, size_t available, uint64_t stream_offset,
                         const struct batch_code *code, struct entry entries[BATCH_ENTRIES])
{
    if (available < BATCH_HEADER_SIZE)
        return PROFILE_CORRUPT;
    const struct batch batch = batch_header(bytes);
    if (batch.size > available || batch.size > BATCH_MAX_SIZE ||
        batch.size < BATCH_HEADER_SIZE + batch.count + BATCH_PADDING)
        return PROFILE_CORRUPT;
    if (bytes_get32(bytes) !=
        checksum_words((uint32_t)stream_offset, bytes + BATCH_AT_SIZE, batch.size - BATCH_AT_SIZE))
        return PROFILE_BAD_CHECKSUM;
    const uint8_t *const tags = bytes + BATCH_HEADER_SIZE;
    const uint8_t *const end = bytes + batch.size - BATCH_PADDING;
    const bool sound = !(batch.flags & BATCH_IN_TRACKS)
                           ? decode_differences(tags, batch.count, end, code, entries)
                           : decode_tracks(tags, batch.count, end, code->granules, entries);
    return sound ? NULL : PROFILE_CORRUPT;
}
