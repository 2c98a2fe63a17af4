// Decides when pages are faulted in ahead of use, and as huge pages, for the heap and the arena
// alike. It goes by what this very process has written. An idle buffer, a fibre's stack and a
// sparse table ask for much and write little, so sizes tell nothing: it probes a few pages of what
// was handed out before. Nothing here takes a lock.
#pragma once

#include "alloc/base.h"

// What fresh pages are for. Each kind has evidence of its own.
enum contents {
    CONTENTS_LOOSE,
    CONTENTS_LARGE,
    CONTENTS_PLANNED,
    CONTENTS_SMALL, // sure to be written, if only by the heap's own lists, and so never probed
};

// For fresh slices that have just been handed out. It probes the calling thread's previous ones.
void prefault_watch(enum contents contents, const char *start, size_t size);
// The same for a page on which a planned block begins. It counts as written, as a header would make
// it. `vouches` has it count as a probe too.
void prefault_note_page(bool vouches);
// Whether nearly all of the latest of this kind were written.
bool prefault_expects_writes(enum contents contents);
// How much the process is known to have written, of a load of this size.
size_t prefault_written(size_t load);
// Whether probes find this range written all over.
bool prefault_finds_written(const char *start, size_t size);
// For after a trim or a dropped plan, and for the child of a fork.
void prefault_forget(void);

// Tells the kernel whether a new mapping may get huge pages unasked, as the policy has it.
void prefault_advise(void *start, size_t size);
// Whether to take this chance for a huge page: the policy allows it, and the latest were not slow.
bool prefault_allows_huge_page(void);
// Faults OS_HUGE_PAGE aligned bytes in: as one huge page, if none of them is resident yet.
void prefault_huge_page(char *start);
// The unit in which pages come and go.
size_t prefault_page_size(void);
