// C++'s operators new and delete, by their names in the Itanium ABI, without linking to a C++
// library. They go straight to the allocator. But if the program has replaced malloc or any of
// them, each form calls the one that the standard says it must, by its exported name.
//
// C can neither throw nor catch. So a request that fails is handed to the same operator of the
// caller's C++ library, which tries again, calls the new-handler, and throws through here.
#include "alloc/entry/allocator.h"
#include "alloc/entry/lookup.h"
#include "alloc/entry/symbols.h"
#include "alloc/runtime/stats.h"

#if __SIZEOF_SIZE_T__ == 8
#define SIZE "m"
#else
#define SIZE "j"
#endif
#define ALIGN "St11align_val_t"
#define NOTHROW "RKSt9nothrow_t"

#define NEW "_Znw" SIZE
#define NEW_ALIGNED "_Znw" SIZE ALIGN
#define NEW_NOTHROW "_Znw" SIZE NOTHROW
#define NEW_ARRAY_NOTHROW "_Zna" SIZE NOTHROW
#define NEW_ALIGNED_NOTHROW "_Znw" SIZE ALIGN NOTHROW
#define NEW_ARRAY_ALIGNED_NOTHROW "_Zna" SIZE ALIGN NOTHROW

typedef const struct nothrow *nothrow;

EXPORT void *new_plain(size_t) __asm__(NEW);
EXPORT void *new_array(size_t) __asm__("_Zna" SIZE);
EXPORT void *new_aligned(size_t, size_t) __asm__(NEW_ALIGNED);
EXPORT void *new_array_aligned(size_t, size_t) __asm__("_Zna" SIZE ALIGN);
EXPORT void *new_nothrow(size_t, nothrow) __asm__(NEW_NOTHROW);
EXPORT void *new_array_nothrow(size_t, nothrow) __asm__(NEW_ARRAY_NOTHROW);
EXPORT void *new_aligned_nothrow(size_t, size_t, nothrow) __asm__(NEW_ALIGNED_NOTHROW);
EXPORT void *new_array_aligned_nothrow(size_t, size_t, nothrow) __asm__(NEW_ARRAY_ALIGNED_NOTHROW);

EXPORT void delete_plain(void *) __asm__("_ZdlPv");
EXPORT void delete_sized(void *, size_t) __asm__("_ZdlPv" SIZE);
EXPORT void delete_nothrow(void *, nothrow) __asm__("_ZdlPv" NOTHROW);
EXPORT void delete_array(void *) __asm__("_ZdaPv");
EXPORT void delete_array_sized(void *, size_t) __asm__("_ZdaPv" SIZE);
EXPORT void delete_array_nothrow(void *, nothrow) __asm__("_ZdaPv" NOTHROW);
EXPORT void delete_aligned(void *, size_t) __asm__("_ZdlPv" ALIGN);
EXPORT void delete_aligned_sized(void *, size_t, size_t) __asm__("_ZdlPv" SIZE ALIGN);
EXPORT void delete_aligned_nothrow(void *, size_t, nothrow) __asm__("_ZdlPv" ALIGN NOTHROW);
EXPORT void delete_array_aligned(void *, size_t) __asm__("_ZdaPv" ALIGN);
EXPORT void delete_array_aligned_sized(void *, size_t, size_t) __asm__("_ZdaPv" SIZE ALIGN);
EXPORT void delete_array_aligned_nothrow(void *, size_t, nothrow) __asm__("_ZdaPv" ALIGN NOTHROW);

// Whether every function that an operator would call is ours. Until our constructor has looked,
// they are called by name, which is always right.
static atomic_bool direct;
// libstdc++'s aligned forms call aligned_alloc or posix_memalign, by its version, and libc++'s the
// second. We call the first, unless the program has replaced only the second.
static atomic_bool prefers_posix_memalign;

// In a program that is not position-independent, the address of one of our functions may be that of
// a stub in the program. Only the symbol tables can tell that from a replacement.
static RARE bool is_ours(const void *address, const char *name)
{
    extern INTERNAL const char __ehdr_start[], _etext[];
    return ((uintptr_t)address >= (uintptr_t)__ehdr_start &&
            (uintptr_t)address < (uintptr_t)_etext) ||
           !lookup_is_replaced(name);
}

__attribute__((constructor)) static RARE void look_for_replacements(void)
{
    const bool has_aligned_alloc = is_ours(aligned_alloc, "aligned_alloc");
    const bool has_posix_memalign = is_ours(posix_memalign, "posix_memalign");
    poke(&prefers_posix_memalign, has_aligned_alloc && !has_posix_memalign);
    poke(&direct, is_ours(malloc, "malloc") && has_aligned_alloc && has_posix_memalign &&
                      is_ours(free, "free") && is_ours(new_plain, NEW) &&
                      is_ours(new_array, "_Zna" SIZE) && is_ours(new_aligned, NEW_ALIGNED) &&
                      is_ours(new_array_aligned, "_Zna" SIZE ALIGN) &&
                      is_ours(delete_plain, "_ZdlPv") && is_ours(delete_array, "_ZdaPv") &&
                      is_ours(delete_aligned, "_ZdlPv" ALIGN) &&
                      is_ours(delete_array_aligned, "_ZdaPv" ALIGN));
}

// An alignment of 0 stands for the plain forms, here and below.
static RARE void *new_failed(size_t size, size_t alignment, const void *caller)
{
    void *form = lookup_in_cxx_runtime(alignment ? NEW_ALIGNED : NEW, caller).address;
    if (form && peek(&direct))
        stats_retract_failure();
    if (form)
        return alignment ? ((__typeof__(new_aligned) *)form)(size, alignment)
                         : ((__typeof__(new_plain) *)form)(size);
    // A program with the C++ library linked in may export no more than this.
    void *thrower = lookup_next("_ZSt17__throw_bad_allocv");
    if (thrower)
        ((void (*)(void))thrower)();
    message_warn("operator new", "out of memory, and there is no C++ library to throw", "aborting");
    abort();
}

// With the arguments that a C++ library would pass: no size of 0, no alignment below a pointer's,
// and for aligned_alloc a whole number of alignments.
static void *allocate_by_name(size_t size, size_t alignment)
{
    size = larger(size, 1);
    if (!alignment)
        return malloc(size);
    alignment = larger(alignment, sizeof(void *));
    void *block;
    if (peek(&prefers_posix_memalign))
        return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
    return aligned_alloc(alignment, larger(round_up(size, alignment), size));
}

// One copy of the fast path serves all but the commonest form. NULL when memory is out.
static SLOW_PATH void *try_new(size_t size, size_t alignment, struct origin origin)
{
    if (unlikely(!peek(&direct)) || unlikely(alignment & (alignment - 1)))
        return allocate_by_name(size, alignment);
    return alignment ? allocator_allocate(size, alignment, false, origin)
                     : allocator_malloc(size, origin);
}

static SLOW_PATH void *new_or_throw(size_t size, size_t alignment, struct origin origin)
{
    void *block = try_new(size, alignment, origin);
    return likely(block) ? block : new_failed(size, alignment, origin.caller);
}

void *new_plain(size_t size)
{
    if (unlikely(!peek(&direct)))
        return new_or_throw(size, 0, ORIGIN);
    void *block = allocator_malloc(size, ORIGIN);
    return likely(block) ? block : new_failed(size, 0, ORIGIN.caller);
}

void *new_array(size_t size)
{
    return likely(peek(&direct)) ? new_or_throw(size, 0, ORIGIN) : new_plain(size);
}

void *new_aligned(size_t size, size_t alignment)
{
    return new_or_throw(size, alignment, ORIGIN);
}

void *new_array_aligned(size_t size, size_t alignment)
{
    return peek(&direct) ? new_or_throw(size, alignment, ORIGIN) : new_aligned(size, alignment);
}

enum nothrow_form {
    FORM_PLAIN,
    FORM_ARRAY,
    FORM_ALIGNED,
    FORM_ARRAY_ALIGNED,
    FORM_COUNT,
};

// The C++ library's form calls the throwing one by name, inside a try block.
static RARE void *catcher_for(enum nothrow_form form, const void *caller)
{
    static const char names[FORM_COUNT][sizeof NEW_ALIGNED_NOTHROW] = {
        NEW_NOTHROW, NEW_ARRAY_NOTHROW, NEW_ALIGNED_NOTHROW, NEW_ARRAY_ALIGNED_NOTHROW};
    static _Atomic(void *) known[FORM_COUNT];
    if (peek(&known[form]))
        return peek(&known[form]);
    const struct runtime_function found = lookup_in_cxx_runtime(names[form], caller);
    if (found.lasts && !peek(&direct))
        poke(&known[form], found.address);
    return found.address;
}

// A program with no C++ library has no handler and nothing that throws.
static SLOW_PATH void *new_or_null(size_t size, size_t alignment, nothrow tag,
                                   enum nothrow_form form, struct origin origin)
{
    void *block = peek(&direct) ? try_new(size, alignment, origin) : NULL;
    if (likely(block))
        return block;
    if (peek(&direct))
        stats_retract_failure();
    void *catcher = catcher_for(form, origin.caller);
    if (!catcher)
        return try_new(size, alignment, origin);
    return form >= FORM_ALIGNED ? ((__typeof__(new_aligned_nothrow) *)catcher)(size, alignment, tag)
                                : ((__typeof__(new_nothrow) *)catcher)(size, tag);
}

void *new_nothrow(size_t size, nothrow tag)
{
    return new_or_null(size, 0, tag, FORM_PLAIN, ORIGIN);
}

void *new_array_nothrow(size_t size, nothrow tag)
{
    return new_or_null(size, 0, tag, FORM_ARRAY, ORIGIN);
}

void *new_aligned_nothrow(size_t size, size_t alignment, nothrow tag)
{
    return new_or_null(size, alignment, tag, FORM_ALIGNED, ORIGIN);
}

void *new_array_aligned_nothrow(size_t size, size_t alignment, nothrow tag)
{
    return new_or_null(size, alignment, tag, FORM_ARRAY_ALIGNED, ORIGIN);
}

// One copy of the fast path serves the rarer forms.
static SLOW_PATH void delete_directly(void *block)
{
    allocator_free(block);
}

// Defines a form of delete: how it frees by itself, and what it calls if anything is replaced. The
// sized and nothrow forms drop their extra argument.
#define UNUSED __attribute__((unused))
#define DELETE(name, parameters, directly, by_name)                                                \
    void name parameters                                                                           \
    {                                                                                              \
        if (likely(peek(&direct)))                                                                 \
            directly(block);                                                                       \
        else                                                                                       \
            (by_name);                                                                             \
    }

// clang-format off
DELETE(delete_plain, (void *block), allocator_free, free(block))
DELETE(delete_sized, (void *block, UNUSED size_t size), allocator_free, delete_plain(block))
DELETE(delete_nothrow, (void *block, UNUSED nothrow tag), delete_directly, delete_plain(block))
DELETE(delete_array, (void *block), delete_directly, delete_plain(block))
DELETE(delete_array_sized, (void *block, UNUSED size_t size), delete_directly, delete_array(block))
DELETE(delete_array_nothrow, (void *block, UNUSED nothrow tag), delete_directly,
       delete_array(block))
DELETE(delete_aligned, (void *block, UNUSED size_t alignment), delete_directly, free(block))
DELETE(delete_aligned_sized, (void *block, UNUSED size_t size, size_t alignment), delete_directly,
       delete_aligned(block, alignment))
DELETE(delete_aligned_nothrow, (void *block, size_t alignment, UNUSED nothrow tag), delete_directly,
       delete_aligned(block, alignment))
DELETE(delete_array_aligned, (void *block, size_t alignment), delete_directly,
       delete_aligned(block, alignment))
DELETE(delete_array_aligned_sized, (void *block, UNUSED size_t size, size_t alignment),
       delete_directly, delete_array_aligned(block, alignment))
DELETE(delete_array_aligned_nothrow, (void *block, size_t alignment, UNUSED nothrow tag),
       delete_directly, delete_array_aligned(block, alignment))
// clang-format on
