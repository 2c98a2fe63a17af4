// The thread that purges while the program idles, under the policy `background`. It blocks all
// signals, and ends with the last of the program's threads, so it never keeps a process alive.
#pragma once

// Starts or ends it, as the policy now says. The caller is nested (see thread.h), so that what the
// C library allocates for a thread is in no trace and no plan.
void background_follow_policy(void);
// For a process's first thread: it is the only one.
void background_restart(void);

// For each of the program's other threads, from before it is started. One that is not counted only
// has to do without the background thread once the others have gone.
void background_count_thread(void);
// The caller is nested.
void background_uncount_thread(void);
