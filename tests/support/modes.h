// Runs the cases of tests/programs/ under the library, in plain, record and replay mode.
//
// The library and the programs are those of the build folder, unless `make test-cross` names
// another target's: $TARGET_BUILD is its folder, $TARGET_EMULATOR the qemu command that runs it,
// and $TARGET_STATIC is set when the library is linked in. The planner is always this machine's.
#pragma once

#include "tests/programs/status.h"
#include "tests/support/command.h"

#include <stdint.h>

enum expectation {
    PLANNED,        // replay must serve nearly all of the requests from the plan
    PARTLY_PLANNED, // at least a hundred; the test says why it cannot ask for more
};

#define RECORD "record:app.trace"
#define REPLAY "replay:app.plan;stats=stats.json"

// A reason for skip_if_emulated.
#define EMULATOR_LOCKS "the emulator's own locks do not survive a fork among threads"

const char *target_file(const char *name);
bool target_is_native(void);
void skip_if_emulated(const char *reason);
void skip_if_page_size_is_emulated(const char *reason);
void skip_if_static(void);

// These hold for the rest of the test: shell words that lead up to each run, in place of "exec",
// and a second preload.
void before_each_run(const char *words);
void also_preload(const char *library);

// `program` is a file of tests/programs/ and its arguments, such as "calls zero_sizes".
struct outcome run_program(const char *settings, const char *program);
// Asserts that the case held, silently, in the mode that the settings ask for.
void expect_pass(const char *settings, const char *program);
// Asserts that the case held, and that the library printed one line, which has `words` in it.
void expect_one_warning(const char *settings, const char *program, const char *words);
void expect_at_most_one_warning(const char *settings, const char *program);

// Plans app.trace into app.plan.
void plan_trace(void);
void record_and_plan(const char *program);
void expect_pass_in_every_mode(const char *program, enum expectation expectation);

struct recorded {
    size_t processes;
    size_t exited;
    uint64_t fewest_requests;
};

// Asserts that each trace in app.trace reads to its end.
struct recorded read_whole_traces(void);

// The sum of a field over the lines of stats.json.
uint64_t stats_total(const char *field);
void expect_served_from_plan(void);
