// A plugin whose thread-local storage the loader has to allocate on first use.
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

void *plugin_allocate(size_t size);
void *plugin_grow(void *block, size_t size);
void plugin_free(void *block);

__thread char plugin_state[4000];

void *plugin_allocate(size_t size)
{
    memset(plugin_state, 'p', sizeof plugin_state);
    void *block = malloc(size);
    return block ? memset(block, plugin_state[0], size) : NULL;
}

void *plugin_grow(void *block, size_t size)
{
    return malloc_usable_size(block) >= size ? realloc(block, 2 * size) : NULL;
}

void plugin_free(void *block)
{
    free(block);
}
