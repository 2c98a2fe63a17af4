// Marks the functions that most requests pass through. They are inlined whatever the compiler
// guesses, unless the build is for size.
#pragma once

#ifdef __OPTIMIZE_SIZE__
#define FAST_PATH static inline
#else
#define FAST_PATH static inline __attribute__((always_inline))
#endif
