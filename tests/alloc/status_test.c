// planalloc status, and the same figures in --stats and planalloc_get_stats.
#include "tests/support/modes.h"

#include "tools/lib/measure/measure.h"
#include "tools/lib/support/json_reader.h"

#include <signal.h>
#include <unistd.h>

// As in tests/programs/watched.c.
enum {
    REQUESTS = 10000,
    KEPT_BLOCKS = 4000,
    KEPT_BYTES = KEPT_BLOCKS * (1024 + 64),
    OTHER_REQUESTS = 20, // the C library's, at most
};

#define AWAIT_READY "until [ -e ready ] || ! kill -0 $pid; do sleep 0.01; done"

static struct json_document documents[8];
static size_t document_count;

static void free_documents(void)
{
    while (document_count > 0)
        json_document_free(&documents[--document_count]);
}

TestSuite(status, .fini = free_documents);

static const struct json_value *parse_line(const char *text)
{
    struct error error;
    cr_assert_lt(document_count, sizeof documents / sizeof *documents);
    cr_assert(
        json_parse((const uint8_t *)text, strcspn(text, "\n"), &documents[document_count], &error),
        "%s: %s", error.message, text);
    return documents[document_count++].root;
}

static void assert_between(const struct json_value *object, const char *key, double least,
                           double most)
{
    const double value = json_member_number(object, key);
    cr_assert(value >= least && value <= most, "%s is %.0f, not from %.0f to %.0f", key, value,
              least, most);
}

// Runs the commands while the family waits, with $pid set to its first process.
static void while_it_waits(const char *settings, const char *commands)
{
    scratch_write("watch", text_format("rm -f *ready done; \"$@\" & pid=$!\n" AWAIT_READY "\n"
                                       "%s; status=$?; : >done; wait $pid && exit $status\n",
                                       commands));
    before_each_run("sh watch");
    expect_pass(settings, "watched family");
}

static void expect_family(const char *settings, const char *mode)
{
    while_it_waits(settings, "planalloc status $pid --json >status.json");
    const struct json_value *total = parse_line(scratch_read("status.json", NULL));
    const struct json_value *parent = json_first(json_member(total, "processes"));
    const struct json_value *child = parent->next;
    cr_assert(child && !child->next);
    cr_assert_str_eq(json_member_string(parent, "program"), "watched");
    cr_assert_str_eq(json_member_string(child, "mode"), mode);
    const double requests = 2 * REQUESTS + 2 * KEPT_BLOCKS;
    const bool replays = strcmp(mode, "replay") == 0;
    assert_between(parent, "allocations", requests, requests + OTHER_REQUESTS);
    assert_between(child, "allocations", REQUESTS, REQUESTS);
    assert_between(total, "allocations", requests + REQUESTS, requests + REQUESTS + OTHER_REQUESTS);
    assert_between(parent, "planned", replays * 0.95 * requests,
                   replays * (requests + OTHER_REQUESTS));
    assert_between(parent, "live_bytes", 0.95 * KEPT_BYTES, 1.1 * KEPT_BYTES);
    assert_between(child, "live_bytes", 0, 0.1 * KEPT_BYTES);
    assert_between(parent, "free_resident_bytes", !replays,
                   json_member_number(parent, "resident_bytes") - KEPT_BYTES);
    assert_between(parent, "resident_bytes", KEPT_BYTES, json_member_number(parent, "peak_bytes"));
    assert_between(total, "failed_requests", 2, 2);
    assert_between(total, "last_failed_size", UINT32_MAX - 5, (double)UINT64_MAX);
    assert_between(child, "failed_requests", 0, 0);
}

TestSuite(drop_in_status, .fini = free_documents);

Test(drop_in_status, family_in_every_mode)
{
    skip_if_emulated("the process is the emulator");
    expect_family("", "plain");
    expect_family(RECORD, "record");
    plan_trace();
    expect_family(REPLAY, "replay");
    const struct json_value *child = parse_line(scratch_read("stats.json", NULL));
    assert_between(child, "planned", REQUESTS, REQUESTS);
    cr_assert_eq(stats_total("failed_requests"), 2);
    cr_assert(stats_total("live_bytes") >= KEPT_BYTES && stats_total("peak_bytes") >= KEPT_BYTES);
}

Test(drop_in_status, own_statistics)
{
    expect_pass_in_every_mode("watched own_statistics", PLANNED);
}

Test(status, divergence_names_the_code)
{
    while_it_waits(RECORD, ":");
    plan_trace();
    scratch_write("diverge", "");
    while_it_waits(REPLAY, "planalloc status $pid >table");
    const char *table = scratch_read("table", NULL);
    assert_contains(table, "got 77777\n  asked for by leave_the_plan");
    assert_contains(table, "  total ");
    const char *line = strchr(scratch_read("stats.json", NULL), '\n') + 1;
    const struct json_value *divergence = json_member(parse_line(line), "divergence");
    const char *function =
        shell_ok("addr2line -fe '%s' %llx", json_member_string(divergence, "module"),
                 (unsigned long long)json_member_number(divergence, "offset") - 1)
            .out;
    assert_contains(function, "leave_the_plan");
}

Test(status, watch_ends_with_the_process)
{
    shell_ok("planalloc run -- '%s' serves_until_killed & pid=$!\n" AWAIT_READY "\n"
             "planalloc status $pid --json --watch --interval 10ms >lines & watcher=$!\n"
             "until [ $(wc -l <lines) -ge 3 ] || ! kill -0 $watcher; do sleep 0.01; done\n"
             "kill $pid; wait $watcher",
             target_file("programs/watched"));
    cr_assert_geq(count_lines(scratch_read("lines", NULL)), 3);
    assert_between(parse_line(scratch_read("lines", NULL)), "allocations", REQUESTS,
                   REQUESTS + OTHER_REQUESTS);
}

static void expect_refusal(struct outcome outcome, int status, const char *words)
{
    cr_assert_eq(outcome.status, status, "%s", outcome.err);
    cr_assert_str_empty(outcome.out);
    assert_contains(outcome.err, words);
}

Test(status, refusals_name_the_cause)
{
    expect_refusal(shell("planalloc status $$; exit $?"), 1, "(sh) does not run planalloc");
    expect_refusal(shell("planalloc status 2147483647"), 1, "there is no process 2147483647");
    expect_refusal(shell("planalloc status nginx"), 2, "'nginx' is not a process id");
    expect_refusal(shell("planalloc status"), 2, "which process");
    expect_refusal(shell("planalloc status 5 --interval 0"), 2, "--interval");
}

Test(status, is_only_for_those_who_may_debug)
{
    if (geteuid() != 0 || !have_program("setpriv"))
        cr_skip_test("it takes root and setpriv to be two users");
    shell_ok("cp \"$PLANALLOC_BUILD\"/planalloc . && chmod a+rx . planalloc");
    expect_refusal(
        shell("planalloc run -- '%s' serves_until_killed & pid=$!\n" AWAIT_READY "\n"
              "setpriv --reuid 65534 --regid 65534 --clear-groups ./planalloc status $pid",
              target_file("programs/watched")),
        1, "permission denied");
}

Test(status, wrapper_shows_its_children)
{
    const struct outcome outcome =
        shell_ok("planalloc run -- '%s' serves_until_killed & pid=$!\n" AWAIT_READY "\n"
                 "planalloc status $$; exit $?",
                 target_file("programs/watched"));
    assert_contains(outcome.err, "showing its descendants");
    assert_contains(outcome.out, "  watched\n");
}

static void expect_line_of_killed_process(void)
{
    const char *text = scratch_read("stats.json", NULL);
    cr_assert_eq(count_lines(text), 1, "%s", text);
    assert_contains(text, "\"killed\":true");
    assert_between(parse_line(text), "allocations", REQUESTS, REQUESTS + OTHER_REQUESTS);
}

Test(status, stopped_server_gets_its_line)
{
    shell_ok(
        "planalloc record -o app.trace --stats stats.json --ready 'test -e ready' --client true"
        " -- '%s' serves_until_killed",
        target_file("programs/watched"));
    expect_line_of_killed_process();
}

static int measure_case(const char *name)
{
    const struct measure_request request = {
        .command = (char *[]){(char *)target_file("programs/watched"), (char *)name, NULL},
        .changes = (char *[]){(char *)text_format("LD_PRELOAD=%s", target_file("libplanalloc.so")),
                              (char *)text_format("PLANALLOC=stats=%s", scratch_path("stats.json")),
                              NULL}};
    struct measurement result;
    struct error error;
    cr_assert(measure_run(&request, &result, &error), "%s", error.message);
    return result.signal;
}

Test(status, crashed_command_gets_its_line_and_no_other_gets_two)
{
    cr_assert_eq(measure_case("crashes"), SIGSEGV);
    expect_line_of_killed_process();
    cr_assert_eq(measure_case("own_statistics"), 0);
    cr_assert_eq(count_lines(scratch_read("stats.json", NULL)), 2);
}
