// A plugin that is opened with RTLD_DEEPBIND looks its symbols up in its own dependencies first,
// and so finds the C library's malloc. This points the C library's symbols for the malloc family at
// ours, so that the plugin and its host share one heap.
#pragma once

// It acts once. Where it cannot be done safely, it warns and changes nothing.
void redirect_c_library(void);
