// Recording, replay and statistics last through what a daemon does to itself.
#include "tests/support/modes.h"

#include "profiles/parcel.h"

// As in tests/programs/daemon.c.
enum {
    STRETCH = 30000,
    WORKERS = 3
};

static void expect_whole_traces(size_t processes)
{
    const struct recorded recorded = read_whole_traces();
    cr_assert_eq(recorded.processes, processes);
    cr_assert_eq(recorded.exited, processes);
    cr_assert_geq(recorded.fewest_requests, 2 * (uint64_t)STRETCH);
}

static void expect_lasts(const char *steps, size_t processes)
{
    expect_pass_in_every_mode(text_format("daemon steps %s", steps), PLANNED);
    expect_whole_traces(processes);
    cr_assert_eq(count_lines(scratch_read("stats.json", NULL)), processes);
    cr_assert_str_empty(shell_ok("find app.trace stats.json -perm -o+w").out);
}

#define LASTS(name, steps, processes)                                                              \
    Test(drop_in_daemon, name)                                                                     \
    {                                                                                              \
        expect_lasts(steps, processes);                                                            \
    }

// It takes the shared library's close to keep a descriptor from the program.
#define LASTS_IF_PRELOADED(name, steps, processes)                                                 \
    Test(drop_in_daemon, name)                                                                     \
    {                                                                                              \
        skip_if_static();                                                                          \
        expect_lasts(steps, processes);                                                            \
    }

LASTS(another_user, "setuid", 1)
LASTS(another_root, "chroot inspect", 1)
LASTS(no_free_descriptor, "exhaust", 1)
LASTS(closed_past_the_c_library, "close-directly", 1)
LASTS(numbers_taken_over, "take-over", 1)
LASTS(no_umask, "umask fork", 1 + WORKERS)
LASTS(workers_give_up_root, "fork setuid", 1 + WORKERS)
LASTS(workers_of_another_user, "setuid fork", 1 + WORKERS)
LASTS(workers_in_a_jail, "chroot fork", 1 + WORKERS)
LASTS(workers_with_no_free_descriptor, "exhaust fork", 1 + WORKERS)
LASTS(workers_of_workers, "setuid fork fork", 1 + WORKERS + WORKERS * WORKERS)
LASTS_IF_PRELOADED(closes_all_first, "close chroot setuid fork", 1 + WORKERS)
LASTS_IF_PRELOADED(closes_all_last, "chroot setuid fork closefrom", 1 + WORKERS)
LASTS_IF_PRELOADED(closes_what_is_listed, "close-listed setuid", 1)
LASTS_IF_PRELOADED(closes_until_nothing_is_listed, "empty-the-list", 1)
LASTS_IF_PRELOADED(redirects_our_numbers, "setuid redirect", 1)
LASTS_IF_PRELOADED(redirects_them_from_another_thread, "redirect-meanwhile", 1)

Test(drop_in_daemon, shell_redirects_any_descriptor)
{
    if (!target_is_native())
        cr_skip_test("the shell is this machine's");
    shell_ok(
        "for n in 1020 1021 1024 1025; do ( ulimit -n $((n < 1024 ? 1024 : 2048)) || exit 0;"
        "planalloc record --stats stats.json -o $n.trace -- bash -c \"! echo lost >&$n &&"
        "exec $n>$n.log && echo kept >&$n\" && grep -qx kept $n.log &&"
        "planalloc plan $n.trace -o app.plan ) || exit 1; done; ! grep -E 'kept|lost' stats.json");
}

Test(drop_in_daemon, file_that_is_out_of_reach_costs_one_warning)
{
    expect_one_warning(RECORD, "daemon steps setuid close-directly", "Permission denied");
    plan_trace();
}

Test(drop_in_daemon, statistics_follow_a_file_that_was_deleted)
{
    shell_ok("planalloc run --stats stats.json -- sh -c 'rm stats.json; :'");
    assert_contains(scratch_read("stats.json", NULL), "\"program\":\"sh\"");
}

static char *record_with_guests(size_t *size, size_t *last_label)
{
    expect_pass(RECORD, "daemon steps exhaust fork");
    shell_ok("mv app.trace/* shared.trace");
    char *bytes = scratch_read("shared.trace", size);
    struct parcel_label label;
    *last_label = *size - PARCEL_ALIGNMENT;
    while (!parcel_label_decode(&label, (const uint8_t *)bytes + *last_label))
        *last_label -= PARCEL_ALIGNMENT;
    return bytes;
}

static void expect_refused(const char *bytes, size_t size, const char *words)
{
    scratch_write_bytes("damaged.trace", bytes, size);
    const struct outcome outcome = shell("planalloc plan damaged.trace -o app.plan");
    cr_assert_eq(outcome.status, 1);
    assert_contains(outcome.err, words);
}

Test(drop_in_daemon, damage_to_a_shared_file_is_named)
{
    size_t size;
    size_t last_label;
    char *bytes = record_with_guests(&size, &last_label);
    expect_refused(bytes, size - 1, "cut short");
    bytes[last_label + PARCEL_POSITION] ^= 1;
    expect_refused(bytes, size, "corrupt");
}

Test(drop_in_daemon, parcel_that_was_only_begun_is_passed_over)
{
    size_t size;
    size_t last_label;
    record_with_guests(&size, &last_label);
    shell_ok("printf " PARCEL_MAGIC " >>shared.trace; truncate -s %zu shared.trace;"
             "mv shared.trace app.trace/",
             size + PARCEL_ALIGNMENT);
    expect_whole_traces(1 + WORKERS);
}
