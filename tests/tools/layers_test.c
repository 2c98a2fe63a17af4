// Each of the layer checks can fail. They run on a tree of one header for each folder.
#include "tests/support/command.h"

#define LAYERS "\"$PLANALLOC_ROOT\"/tests/scripts/layers.sh"

// `change` is a command, for which `include FILE HEADER` adds a line to a file.
static struct outcome check_after(const char *change)
{
    return shell("rm -rf tree; mkdir tree; cd tree;"
                 "put() { mkdir -p ${1%%/*}; echo \"$2\" >>$1; };"
                 "include() { put $1 \"#include \\\"$2\\\"\"; };"
                 "for folder in profiles alloc/os alloc/pages alloc/heap alloc/record alloc/replay"
                 "    alloc/runtime alloc/entry planner/support planner/solver planner/library"
                 "    planner/arena planner/sites planner/compiler tools/lib tools/commands/a"
                 "    tools/commands/b; do put $folder/x.h ''; done;"
                 "%s; " LAYERS,
                 change);
}

Test(layers, accept_includes_that_run_down)
{
    const struct outcome outcome =
        check_after("include alloc/entry/x.c alloc/entry/x.h; include alloc/entry/x.c alloc/os/x.h;"
                    "include alloc/entry/x.c alloc/heap/x.h; include alloc/heap/x.h alloc/os/x.h;"
                    "include alloc/os/x.h alloc/base.h; put alloc/os/x.c 'mmap(0);';"
                    "include tools/commands/a/x.c tools/commands/commands.h;"
                    "include tools/commands/a/x.c planner/solver/x.h");
    cr_assert_eq(outcome.status, 0, "%s", outcome.err);
}

Test(layers, name_each_fault)
{
    static const char *const cases[][2] = {
        {"rm -r *", "profiles/ is missing"},
        {"rm planner/arena/x.h", "planner/arena/ is missing"},
        {"put planner/new/x.c ''", "planner/new/x.c is in no layer"},
        {"put alloc/loose.c ''", "alloc/loose.c is in no layer"},
        {"include alloc/heap/x.c alloc/replay/x.h", "x.c:1: may not include alloc/replay/x.h"},
        {"include alloc/record/x.c alloc/replay/x.h", "may not include alloc/replay/x.h"},
        {"include planner/solver/deep/x.c profiles/x.h", "may not include profiles/x.h"},
        {"include planner/solver/x.c planner/solver/../arena/x.h", "may not include"},
        {"include planner/arena/x.c planner/compiler/x.h", "may not include planner/compiler"},
        {"include tools/lib/x.c tools/commands/commands.h", "may not include tools/commands"},
        {"include tools/commands/a/x.c tools/commands/b/x.h", "may not include tools/commands/b"},
        {"include profiles/a.c profiles/b.h; include profiles/b.h profiles/c.h;"
         "include profiles/c.c profiles/a.h",
         "circle: profiles/a -> profiles/b -> profiles/c -> profiles/a"},
        {"put alloc/heap/x.c 'p = mmap(0);'", "system calls belong in alloc/os/"},
        {"put planner/solver/x.c 'fprintf(stderr);'", "the planner does no I/O"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct outcome outcome = check_after(cases[i][0]);
        cr_assert_eq(outcome.status, 1, "%s", cases[i][0]);
        assert_contains(outcome.err, cases[i][1]);
    }
}
