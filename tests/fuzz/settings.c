// The PLANALLOC variable. What was understood must mean the same after being written out.
#include "profiles/settings.h"
#include "tests/fuzz/support/fuzz.h"

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static void round_trip(const struct settings *settings)
{
    static char entry[SETTINGS_ENTRY_SIZE];
    static char storage[SETTINGS_ENTRY_SIZE];
    if (!settings_format(settings, NULL, entry))
        return;
    struct settings again;
    REQUIRE(!settings_parse(&again, entry + strlen(SETTINGS_VARIABLE "="), storage));
    REQUIRE(again.mode == settings->mode && again.limit == settings->limit);
    REQUIRE(same_text(again.path, settings->path) && same_text(again.stats, settings->stats));
    REQUIRE(same_text(again.only, settings->only) && again.strict == settings->strict);
    char before[POLICY_TEXT_SIZE];
    char after[POLICY_TEXT_SIZE];
    struct text texts[] = {text_in(before, sizeof before), text_in(after, sizeof after)};
    policy_format(&settings->policy, &texts[0]);
    policy_format(&again.policy, &texts[1]);
    REQUIRE(!texts[0].overflowed && strcmp(before, after) == 0);
    REQUIRE(again.prefault == settings->prefault && again.lock == settings->lock);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char *text = (char *)copy_of(bytes, size, 1);
    char *storage = malloc(settings_length(text) + 1);
    REQUIRE(storage);
    struct settings settings;
    settings_parse(&settings, text, storage);
    settings_selects(&settings, "cc1");
    round_trip(&settings);
    free(storage);
    free(text);
    return 0;
}
