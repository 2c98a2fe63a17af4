// The moments that the program gives us: the library is loaded, the plan begins, the process ends.
#pragma once

// For planalloc_begin.
void lifetime_begin_plan(void);
// For exit, before its handlers run.
void lifetime_begin_exit(void);
// Ends the trace and writes the statistics, once.
void lifetime_finish(void);
