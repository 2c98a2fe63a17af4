#include "tools/commands/status/print.h"

#include "tools/lib/sites/names.h"
#include "tools/lib/support/cli.h"

#include <inttypes.h>

enum {
    SITE_SIZE = 1024,
};

static void print_members(const struct snapshot *snapshot)
{
    char buffer[STATS_LINE_SIZE];
    struct text members = text_in(buffer, sizeof buffer);
    const struct process_stats stats = snapshot_stats(snapshot);
    stats_add_members(&members, &stats);
    fputs(buffer, stdout);
}

void print_json(const struct family *family)
{
    const struct snapshot total = family_total(family);
    putchar('{');
    print_members(&total);
    fputs(",\"processes\":[", stdout);
    for (size_t i = 0; i < family->count; i++) {
        fputs(i > 0 ? ",{" : "{", stdout);
        print_members(&family->members[i]);
        putchar('}');
    }
    puts("]}");
}

static void print_figures(const struct snapshot *snapshot)
{
    const uint64_t *figures = snapshot->figures;
    const uint64_t allocations = figures[FIGURE_PLANNED] + figures[FIGURE_FALLBACK];
    printf(" %12" PRIu64 " %6.1f%% %7" PRIu64 " %10s %10s %10s %10s %6" PRIu64, allocations,
           allocations ? 100.0 * (double)figures[FIGURE_PLANNED] / (double)allocations : 0,
           figures[FIGURE_RESYNCS], cli_bytes(figures[FIGURE_LIVE_BYTES]).text,
           cli_bytes(figures[FIGURE_FREE_RESIDENT_BYTES]).text,
           cli_bytes(snapshot->resident.now).text, cli_bytes(snapshot->resident.peak).text,
           figures[FIGURE_FAILED_REQUESTS]);
}

static void print_row(const struct snapshot *snapshot)
{
    const struct process_stats stats = snapshot_stats(snapshot);
    printf("%7d %-6s", (int)snapshot->pid, stats_mode_name(&stats));
    print_figures(snapshot);
    fputs("  ", stdout);
    cli_put_text(stdout, snapshot->program);
    putchar('\n');
}

static void print_divergence(const struct snapshot *snapshot)
{
    const uint64_t *figures = snapshot->figures;
    printf("%d first left its plan in thread %" PRIu64 " at request %" PRIu64 " (",
           (int)snapshot->pid, figures[FIGURE_THREAD], figures[FIGURE_REQUEST]);
    cli_put_text(stdout, snapshot->cause);
    printf("): expected %" PRIu64 " bytes, got %" PRIu64 "\n", figures[FIGURE_EXPECTED],
           figures[FIGURE_ACTUAL]);
    if (!snapshot->module[0])
        return;
    char site[SITE_SIZE];
    names_describe(&(struct site_module){.path = (char *)snapshot->module}, figures[FIGURE_OFFSET],
                   site, sizeof site);
    fputs("  asked for by ", stdout);
    cli_put_text(stdout, site);
    putchar('\n');
}

static void print_remarks(const struct snapshot *snapshot)
{
    const uint64_t *figures = snapshot->figures;
    if (figures[FIGURE_DIVERGED])
        print_divergence(snapshot);
    if (figures[FIGURE_DROPPED])
        printf("%d has dropped the plan of %" PRIu64 " of its threads\n", (int)snapshot->pid,
               figures[FIGURE_DROPPED]);
    if (figures[FIGURE_HINTS_IGNORED])
        printf("%d ignores %" PRIu64 " of its %" PRIu64 " hints, as their code has been rebuilt\n",
               (int)snapshot->pid, figures[FIGURE_HINTS_IGNORED], figures[FIGURE_HINTS]);
    if (figures[FIGURE_FAILED_REQUESTS])
        printf("%d last failed a request for %s\n", (int)snapshot->pid,
               cli_bytes(figures[FIGURE_LAST_FAILED_SIZE]).text);
}

void print_table(const struct family *family)
{
    printf("%7s %-6s %12s %7s %7s %10s %10s %10s %10s %6s  %s\n", "pid", "mode", "allocations",
           "planned", "resyncs", "live", "free", "resident", "peak", "failed", "program");
    for (size_t i = 0; i < family->count; i++)
        print_row(&family->members[i]);
    if (family->count > 1) {
        const struct snapshot total = family_total(family);
        printf("%7s %-6s", "total", "");
        print_figures(&total);
        putchar('\n');
    }
    for (size_t i = 0; i < family->count; i++)
        print_remarks(&family->members[i]);
}
