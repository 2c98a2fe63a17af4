#include "profiles/stats_line.h"

#include <string.h>

#define RARE __attribute__((cold))

static RARE uint64_t bytes_after(const char *status, const char *label)
{
    uint64_t kib = 0;
    for (const char *at = strstr(status, label); at && *at && *at != 'k'; at++) {
        if (*at >= '0' && *at <= '9')
            kib = kib * 10 + (uint64_t)(*at - '0');
    }
    return kib * 1024;
}

RARE struct residence stats_residence(const char *status)
{
    return (struct residence){bytes_after(status, "\nVmRSS:"), bytes_after(status, "\nVmHWM:")};
}

RARE const char *stats_mode_name(const struct process_stats *stats)
{
    static const char names[][sizeof "record"] = {"plain", "plain", "record", "replay"};
    const uint64_t mode = stats->figures[FIGURE_MODE];
    return names[mode < sizeof names / sizeof *names ? mode : 0];
}

// The length of the well-formed UTF-8 sequence of two or more bytes that begins here, or 0.
static size_t sequence_length(const uint8_t *at)
{
    const size_t length = at[0] > 0xf4    ? 0
                          : at[0] >= 0xf0 ? 4
                          : at[0] >= 0xe0 ? 3
                          : at[0] >= 0xc2 ? 2
                                          : 0;
    for (size_t i = 1; i < length; i++) {
        const uint8_t lead = i == 1 ? at[0] : 0;
        const uint8_t least = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
        const uint8_t most = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
        if (at[i] < least || at[i] > most)
            return 0;
    }
    return length;
}

static void add_string(struct text *line, const char *key, const char *string)
{
    text_add(line, key);
    text_add_char(line, '"');
    for (const uint8_t *at = (const uint8_t *)string; *at;) {
        size_t length =
            *at >= ' ' && *at < 0x80 && *at != '"' && *at != '\\' ? 1 : sequence_length(at);
        if (length == 0) {
            text_add(line, "\\u00");
            text_add_char(line, "0123456789abcdef"[*at >> 4]);
            text_add_char(line, "0123456789abcdef"[*at++ & 15]);
        }
        while (length-- > 0)
            text_add_char(line, (char)*at++);
    }
    text_add_char(line, '"');
}

static void add_number(struct text *line, const char *key, uint64_t number)
{
    text_add(line, key);
    text_add_number(line, number);
}

static void add_divergence(struct text *line, const struct process_stats *stats)
{
    const uint64_t *figures = stats->figures;
    add_string(line, "{\"cause\":", stats->cause);
    add_number(line, ",\"thread\":", figures[FIGURE_THREAD]);
    add_number(line, ",\"request\":", figures[FIGURE_REQUEST]);
    add_number(line, ",\"expected\":", figures[FIGURE_EXPECTED]);
    add_number(line, ",\"actual\":", figures[FIGURE_ACTUAL]);
    if (stats->module[0]) {
        add_string(line, ",\"module\":", stats->module);
        add_number(line, ",\"offset\":", figures[FIGURE_OFFSET]);
    }
    text_add_char(line, '}');
}

RARE void stats_add_members(struct text *line, const struct process_stats *stats)
{
    const uint64_t *figures = stats->figures;
    add_string(line, "\"program\":", stats->program);
    add_number(line, ",\"pid\":", stats->pid);
    add_string(line, ",\"mode\":", stats_mode_name(stats));
    add_number(line, ",\"allocations\":", figures[FIGURE_PLANNED] + figures[FIGURE_FALLBACK]);
    add_number(line, ",\"planned\":", figures[FIGURE_PLANNED]);
    add_number(line, ",\"fallback\":", figures[FIGURE_FALLBACK]);
    add_number(line, ",\"resyncs\":", figures[FIGURE_RESYNCS]);
    text_add(line, figures[FIGURE_DROPPED] ? ",\"dropped\":true" : ",\"dropped\":false");
    text_add(line, ",\"divergence\":");
    if (figures[FIGURE_DIVERGED])
        add_divergence(line, stats);
    else
        text_add(line, "null");
    add_number(line, ",\"live_bytes\":", figures[FIGURE_LIVE_BYTES]);
    add_number(line, ",\"free_resident_bytes\":", figures[FIGURE_FREE_RESIDENT_BYTES]);
    add_number(line, ",\"resident_bytes\":", stats->resident.now);
    add_number(line, ",\"peak_bytes\":", stats->resident.peak);
    add_number(line, ",\"failed_requests\":", figures[FIGURE_FAILED_REQUESTS]);
    add_number(line, ",\"last_failed_size\":", figures[FIGURE_LAST_FAILED_SIZE]);
    add_number(line, ",\"hints\":", figures[FIGURE_HINTS]);
    add_number(line, ",\"hints_used\":", figures[FIGURE_HINTS_USED]);
    add_number(line, ",\"hints_ignored\":", figures[FIGURE_HINTS_IGNORED]);
}
