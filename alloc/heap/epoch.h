// The heap's one measure of age. An epoch ends when some time has passed, or when the process has
// needed some more memory than was at hand. So what lies unused turns stale soon while the process
// is growing, and in a moment otherwise.
#pragma once

#include "alloc/base.h"

// It wraps, which only makes an old thing seem new for a moment.
uint16_t epoch_now(void);
size_t epoch_age(uint16_t then);

// These return whether an epoch has ended, to one of the threads that call at once.
bool epoch_note_time(uint32_t now);
bool epoch_note_need(size_t size);
