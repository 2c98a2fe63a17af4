// The functions that set the policy: glibc's, and those of planalloc.h.
#include "alloc/entry/symbols.h"
#include "alloc/os/message.h"
#include "alloc/pages/policy.h"
#include "alloc/pages/purge.h"
#include "alloc/runtime/role.h"
#include "alloc/runtime/tunables.h"

#include <errno.h>

// The process starts first, so that its environment does not override this later. A mapping keeps
// the advice on huge pages that it was made with, so the free ones go when that changes.
static RARE void apply(const struct policy *chosen)
{
    const bool may_change = thread_enter();
    if (may_change)
        role_finds_process_running();
    const bool is_advice_new = chosen->huge_pages && chosen->huge_pages != policy_read().huge_pages;
    policy_apply(chosen);
    if (!may_change)
        return;
    if (is_advice_new)
        purge_unmap_free();
    background_follow_policy();
    thread_leave();
}

EXPORT RARE int mallopt(int parameter, int value)
{
    struct policy chosen = {0};
    const bool taken = tunables_take_option(&chosen, parameter, value);
    apply(&chosen);
    return taken;
}

ALIAS(__libc_mallopt, mallopt);

EXPORT RARE int planalloc_set_policy(const char *items)
{
    struct policy chosen = {0};
    const char *const bad = policy_parse(&chosen, items);
    if (!bad) {
        apply(&chosen);
        return 0;
    }
    char item[POLICY_TEXT_SIZE] = "";
    memcpy(item, bad, smaller(strcspn(bad, ";"), sizeof item - 1));
    message_warn(item, "not understood by planalloc_set_policy", "the policy stays as it was");
    errno = EINVAL;
    return -1;
}

EXPORT RARE size_t planalloc_get_policy(char *items, size_t size)
{
    char all[POLICY_TEXT_SIZE];
    struct text text = text_in(all, sizeof all);
    const struct policy policy = policy_read();
    policy_format(&policy, &text);
    all[--text.length] = '\0';
    if (size > 0) {
        struct text part = text_in(items, size);
        text_add(&part, all);
    }
    return text.length;
}
