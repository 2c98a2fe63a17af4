#include "profiles/bytes.h"

uint64_t scanner_varint(struct scanner *scanner)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && scanner->at < scanner->end; shift += 7) {
        const uint8_t byte = *scanner->at++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    scanner->overrun = true;
    return 0;
}

const uint8_t *scanner_take(struct scanner *scanner, size_t size)
{
    if (size > (size_t)(scanner->end - scanner->at)) {
        scanner->overrun = true;
        return NULL;
    }
    scanner->at += size;
    return scanner->at - size;
}

struct scanner scanner_part(struct scanner *scanner)
{
    const uint64_t size = scanner_varint(scanner);
    const uint8_t *bytes = scanner_take(scanner, size < SIZE_MAX ? (size_t)size : SIZE_MAX);
    return (struct scanner){.at = bytes, .end = bytes ? bytes + size : NULL};
}

uint32_t checksum_words(uint32_t seed, const uint8_t *bytes, size_t size)
{
    uint64_t sum = checksum_mix(seed, (uint64_t)size << 32);
    for (; size >= 8; size -= 8, bytes += 8)
        sum = checksum_mix(sum, bytes_get64(bytes));
    for (; size > 0; size--)
        sum = checksum_mix(sum, *bytes++);
    return (uint32_t)sum;
}
