#include "tools/commands/status/family.h"

#include "tools/lib/measure/proc.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct kinship {
    pid_t pid;
    pid_t parent;
};

struct census {
    struct kinship *processes;
    size_t count;
};

static bool add_process(struct census *census, struct kinship process)
{
    struct kinship *grown = reallocarray(census->processes, census->count + 1, sizeof *grown);
    if (grown) {
        census->processes = grown;
        grown[census->count++] = process;
    }
    return grown != NULL;
}

// The root comes first. Not every kernel lists a process's children, so all of /proc is read.
static bool list_processes(struct census *census, pid_t root, struct error *error)
{
    DIR *folder = opendir("/proc");
    if (!folder) {
        error_set(error, "/proc: %s", strerror(errno));
        return false;
    }
    bool listed = add_process(census, (struct kinship){root, 0});
    for (const struct dirent *file; listed && (file = readdir(folder));) {
        const pid_t pid = (pid_t)strtol(file->d_name, NULL, 10);
        struct proc_state state;
        if (pid > 0 && pid != root && pid != getpid() && proc_read_state(pid, &state))
            listed = add_process(census, (struct kinship){pid, state.parent});
    }
    closedir(folder);
    if (!listed)
        error_no_memory(error);
    return listed;
}

// Moves the root's descendants to the front, a generation at a time, and leaves the others out.
static void keep_descendants(struct census *census)
{
    struct kinship *processes = census->processes;
    size_t kept = 1;
    for (size_t parent = 0; parent < kept; parent++) {
        for (size_t i = kept; i < census->count; i++) {
            const struct kinship process = processes[i];
            if (process.parent == processes[parent].pid) {
                processes[i] = processes[kept];
                processes[kept++] = process;
            }
        }
    }
    census->count = kept;
}

static bool read_members(struct family *family, const struct census *census, struct error *error)
{
    family->members = calloc(census->count, sizeof *family->members);
    if (!family->members)
        return error_no_memory(error);
    for (size_t i = 0; i < census->count; i++) {
        const enum remote_state state =
            snapshot_take(&family->members[family->count], census->processes[i].pid);
        if (i == 0)
            family->root_state = state;
        family->count += state == REMOTE_READY;
        family->denied += i > 0 && state == REMOTE_DENIED;
    }
    return true;
}

bool family_read(struct family *family, pid_t root, struct error *error)
{
    *family = (struct family){.root_state = REMOTE_UNREADABLE};
    struct census census = {0};
    bool done = list_processes(&census, root, error);
    if (done) {
        keep_descendants(&census);
        done = read_members(family, &census, error);
    }
    free(census.processes);
    return done && (family->count > 0 || snapshot_explain(family->root_state, root, error));
}

void family_free(struct family *family)
{
    free(family->members);
    family->members = NULL;
    family->count = 0;
}

static void take_divergence(struct snapshot *total, const struct snapshot *member)
{
    for (size_t figure = FIGURE_DIVERGED; figure <= FIGURE_OFFSET; figure++)
        total->figures[figure] = member->figures[figure];
    memcpy(total->cause, member->cause, sizeof total->cause);
    memcpy(total->module, member->module, sizeof total->module);
}

struct snapshot family_total(const struct family *family)
{
    struct snapshot total = family->members[0];
    for (size_t i = 1; i < family->count; i++) {
        const struct snapshot *member = &family->members[i];
        if (!total.figures[FIGURE_FAILED_REQUESTS])
            total.figures[FIGURE_LAST_FAILED_SIZE] = member->figures[FIGURE_LAST_FAILED_SIZE];
        if (!total.figures[FIGURE_DIVERGED])
            take_divergence(&total, member);
        for (size_t figure = FIGURE_PLANNED; figure <= FIGURE_FAILED_REQUESTS; figure++)
            total.figures[figure] += member->figures[figure];
        total.figures[FIGURE_FREE_RESIDENT_BYTES] += member->figures[FIGURE_FREE_RESIDENT_BYTES];
        total.resident.now += member->resident.now;
        total.resident.peak += member->resident.peak;
    }
    return total;
}
