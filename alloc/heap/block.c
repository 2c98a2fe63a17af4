#include "alloc/heap/block.h"

#include "alloc/os/process.h"

uint64_t block_secret;

RARE void block_choose_secret(void)
{
    if (!block_secret)
        block_secret = os_random() | 1;
}
