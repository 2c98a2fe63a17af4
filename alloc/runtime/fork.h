// Forks, and the one rule that makes them and signal handlers safe:
//
//     Nobody waits for, or builds on, work that may never finish.
//
// There are three kinds of such work.
//
//   - A call that a signal interrupted. Whatever the handler asks for is nested in it, and is
//   served
//     by the emergency heap. Its exit or fork waits for a lock only briefly. The child of that fork
//     lets the call finish, out of reach of the parent's trace, before it changes anything.
//   - A fork. After our handler it takes locks of the C library's, whose holders may be about to
//     allocate. So it only parks our locks, and a thread that has waited long enough goes ahead.
//   - A call of a thread that a fork has left behind. The child keeps off that thread's heap and
//     region. If the thread held one of the shared locks, the child is *torn*: it keeps off all,
//     and lives on the emergency heap.
#pragma once

#include <stdbool.h>

// Registers our fork handlers, once.
void fork_watch(void);

// For around a fork that runs no handlers and waits for nobody.
void fork_begin(void);
void fork_end(bool in_child);
