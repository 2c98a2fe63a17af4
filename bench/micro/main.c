// micro NAME: runs one microbenchmark and prints its checksum. `planalloc compare` does the timing.
#include "bench/micro/micro.h"

#include <inttypes.h>
#include <string.h>

static const struct {
    const char *name;
    uint64_t (*run)(void);
} benchmarks[] = {
    {"cycles", micro_cycles},       {"bulk", micro_bulk},
    {"pairs", micro_pairs},         {"holes", micro_holes},
    {"growth", micro_growth},       {"threads", micro_threads},
    {"twins", micro_twins},         {"queue", micro_queue},
    {"server", micro_server},       {"sharing", micro_sharing},
    {"large", micro_large},         {"buffers", micro_buffers},
    {"append-32", micro_append_32}, {"append-320", micro_append_320},
    {"larson", micro_larson},       {"consumers", micro_consumers},
};

int main(int argc, char **argv)
{
    const size_t count = sizeof benchmarks / sizeof *benchmarks;
    for (size_t i = 0; argc == 2 && i < count; i++) {
        if (strcmp(argv[1], benchmarks[i].name) == 0)
            return printf("%" PRIu64 "\n", benchmarks[i].run()) < 0;
    }
    fputs("usage: micro NAME, one of:", stderr);
    for (size_t i = 0; i < count; i++)
        fprintf(stderr, " %s", benchmarks[i].name);
    fputc('\n', stderr);
    return 2;
}
