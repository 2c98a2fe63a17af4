// Forks, and the one rule that makes them and signal handlers safe:
//
//     Nobody waits for, or builds on, work that may never finish.
//
// There are three kinds of such work.
//
//   - A call that a signal interrupted. Whatever the handler asks for is nested in it, and the
//     emergency heap serves that. Its fork or _exit waits for a lock only briefly. The child lets
//     the call finish, out of reach of the parent's trace, before it changes anything.
//   - A fork. After our handler it takes locks of the C library's, whose holders may be about to
//     allocate. So it only reserves our locks, and a thread that has waited long enough goes ahead.
//   - A call that is known never to finish: its thread is left behind by a fork, or has called exit
//     from a handler. A child keeps off such a thread's cache and region. If shared state may be
//     half changed, the process is *torn*, and all its threads live on the emergency heap.
#pragma once

#include <stdbool.h>

// Registers our fork handlers, once.
void fork_watch(void);

// For around a fork that runs no handlers and waits for nobody.
void fork_begin(void);
void fork_end(bool in_child);
