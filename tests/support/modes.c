#include "tests/support/modes.h"

#include "tools/lib/support/traces.h"

#include <stdlib.h>

enum {
    PLANNED_PERCENT = 95,
    FEWEST_PARTLY_PLANNED = 100
};

static const char *prelude = "exec";
static const char *second_preload = "";

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

const char *target_file(const char *name)
{
    return text_format("%s/%s", target_is_native() ? build_folder() : getenv("TARGET_BUILD"), name);
}

bool target_is_native(void)
{
    return !variable("TARGET_BUILD");
}

void skip_if_emulated(const char *reason)
{
    if (variable("TARGET_EMULATOR"))
        cr_skip_test("under qemu-user, %s", reason);
}

void skip_if_page_size_is_emulated(const char *reason)
{
    const char *emulator = variable("TARGET_EMULATOR");
    if (emulator && strstr(emulator, " -p "))
        skip_if_emulated(reason);
}

void skip_if_static(void)
{
    if (variable("TARGET_STATIC"))
        cr_skip_test("a static program loads no libraries");
}

void before_each_run(const char *words)
{
    prelude = words;
}

void also_preload(const char *library)
{
    second_preload = text_format(":%s", library);
}

static const char *launcher(void)
{
    const char *emulator = variable("TARGET_EMULATOR");
    if (variable("TARGET_STATIC"))
        return emulator ? emulator : "";
    return text_format("%s 'LD_PRELOAD=%s%s'", emulator ? text_format("%s -E", emulator) : "env",
                       target_file("libplanalloc.so"), second_preload);
}

struct outcome run_program(const char *settings, const char *program)
{
    const struct outcome outcome = shell("ulimit -c 0; %s env 'PLANALLOC=%s' %s '%s'/%s", prelude,
                                         settings, launcher(), target_file("programs"), program);
    if (outcome.status == STATUS_SKIPPED)
        cr_skip_test("%s", outcome.err);
    return outcome;
}

static struct outcome run_to_success(const char *settings, const char *program)
{
    const struct outcome outcome = run_program(settings, program);
    cr_assert_eq(outcome.status, 0, "status %d from %s with PLANALLOC=%s\n%s", outcome.status,
                 program, settings, outcome.err);
    return outcome;
}

void expect_pass(const char *settings, const char *program)
{
    const struct outcome outcome = run_to_success(settings, program);
    const bool names_file = strchr(settings, ':');
    const int length = (int)strcspn(settings, ":");
    cr_assert_str_empty(outcome.err, "%s with PLANALLOC=%s\n%s", program, settings, outcome.err);
    assert_contains(outcome.out,
                    names_file ? text_format("ok %.*s\n", length, settings) : "ok plain\n");
}

void expect_one_warning(const char *settings, const char *program, const char *words)
{
    const struct outcome outcome = run_to_success(settings, program);
    assert_contains(outcome.out, "ok ");
    assert_contains(outcome.err, "planalloc: ");
    assert_contains(outcome.err, words);
    cr_assert_eq(count_lines(outcome.err), 1, "%s", outcome.err);
}

void expect_at_most_one_warning(const char *settings, const char *program)
{
    const struct outcome outcome = run_to_success(settings, program);
    assert_contains(outcome.out, "ok ");
    cr_assert_leq(count_lines(outcome.err), 1, "%s", outcome.err);
}

void plan_trace(void)
{
    shell_ok("planalloc plan app.trace -o app.plan");
}

void record_and_plan(const char *program)
{
    expect_pass(RECORD, program);
    plan_trace();
}

void expect_pass_in_every_mode(const char *program, enum expectation expectation)
{
    expect_pass("", program);
    record_and_plan(program);
    expect_pass(REPLAY, program);
    if (expectation == PLANNED)
        expect_served_from_plan();
    else
        cr_assert_geq(stats_total("planned"), FEWEST_PARTLY_PLANNED, "%s",
                      scratch_read("stats.json", NULL));
}

struct recorded read_whole_traces(void)
{
    struct traces traces;
    struct error error;
    cr_assert(traces_open(&traces, scratch_path("app.trace"), &error), "%s", error.message);
    struct recorded recorded = {.processes = traces.count, .fewest_requests = UINT64_MAX};
    for (size_t i = 0; i < traces.count; i++) {
        struct trace_reader reader = traces.files[i].reader;
        for (struct trace_record record; trace_reader_next(&reader, &record);)
            continue;
        cr_assert_null(reader.fault, "%s: %s", traces.files[i].path, reader.fault);
        recorded.exited += reader.exited;
        if (reader.requests < recorded.fewest_requests)
            recorded.fewest_requests = reader.requests;
    }
    traces_close(&traces);
    return recorded;
}

uint64_t stats_total(const char *field)
{
    const char *key = text_format("\"%s\":", field);
    uint64_t total = 0;
    for (const char *at = scratch_read("stats.json", NULL); (at = strstr(at, key)); at++)
        total += strtoull(at + strlen(key), NULL, 10);
    return total;
}

void expect_served_from_plan(void)
{
    const uint64_t planned = stats_total("planned");
    cr_assert(planned > 0 && planned * 100 >= stats_total("allocations") * PLANNED_PERCENT,
              "too little came from the plan:\n%s", scratch_read("stats.json", NULL));
}
