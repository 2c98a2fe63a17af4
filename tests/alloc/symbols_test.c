// What the shared library shows to the programs that load it.
#include "tests/support/modes.h"

#define C_FUNCTIONS                                                                                \
    "malloc free calloc realloc reallocarray aligned_alloc memalign posix_memalign valloc "        \
    "pvalloc malloc_usable_size cfree free_sized free_aligned_sized mallinfo mallinfo2 mallopt "   \
    "malloc_trim malloc_stats malloc_info __libc_malloc __libc_free __libc_calloc __libc_realloc " \
    "__libc_memalign __libc_valloc __libc_pvalloc __libc_cfree __libc_reallocarray "               \
    "__libc_mallinfo __libc_mallopt pthread_create _exit _Exit close close_range closefrom "       \
    "atfork dup2 dup3 fcntl fcntl64 _Fork exit"

// Mangled with "m" for size_t, which 32-bit targets spell "j".
#define OPERATORS                                                                                  \
    "_Znwm _ZnwmRKSt9nothrow_t _ZnwmSt11align_val_t _ZnwmSt11align_val_tRKSt9nothrow_t "           \
    "_Znam _ZnamRKSt9nothrow_t _ZnamSt11align_val_t _ZnamSt11align_val_tRKSt9nothrow_t "           \
    "_ZdlPv _ZdlPvm _ZdlPvRKSt9nothrow_t _ZdlPvSt11align_val_t _ZdlPvmSt11align_val_t "            \
    "_ZdlPvSt11align_val_tRKSt9nothrow_t "                                                         \
    "_ZdaPv _ZdaPvm _ZdaPvRKSt9nothrow_t _ZdaPvSt11align_val_t _ZdaPvmSt11align_val_t "            \
    "_ZdaPvSt11align_val_tRKSt9nothrow_t"

// The start-up files of some C libraries add _init and _fini.
static void list_exports(void)
{
    skip_if_static();
    shell_ok("nm -Dg --defined-only '%s' | cut -d' ' -f3 | sed -E 's/^(_Zn.|_Zd.Pv)j/\\1m/; "
             "s/.*_atfork/atfork/' |"
             "grep -vxE '_init|_fini' | sort >exports",
             target_file("libplanalloc.so"));
}

static const char *names_for_glibc_alone(void)
{
    shell_ok("readelf -hd '%s' >headers", target_file("libplanalloc.so"));
    const char *const headers = scratch_read("headers", NULL);
    if (!strstr(headers, "[libc.so.6]"))
        return "";
    return strstr(headers, "ELF32") ? "dlopen dlmopen __fcntl_time64" : "dlopen dlmopen";
}

Test(drop_in_symbols, exports_are_these_and_no_others)
{
    list_exports();
    shell_ok("printf '%%s\\n' " C_FUNCTIONS " " OPERATORS " %s | sort >expected;"
             "grep -v ^planalloc_ exports | diff expected -",
             names_for_glibc_alone());
}

Test(drop_in_symbols, every_function_of_the_header_is_exported)
{
    list_exports();
    shell_ok("grep -o 'planalloc_[a-z_]*(' \"$PLANALLOC_ROOT\"/alloc/planalloc.h | tr -d '(' |"
             "sort -u >declared; test -s declared && ! comm -23 declared exports | grep .");
}

Test(drop_in_symbols, needs_only_the_c_library)
{
    skip_if_static();
    shell_ok("readelf -d '%s' >dynamic", target_file("libplanalloc.so"));
    assert_contains(scratch_read("dynamic", NULL), "[libplanalloc.so.0]");
    shell_ok("! grep NEEDED dynamic | grep -vE '\\[(libc|libpthread|libdl)\\.so|\\[ld-linux'");
}

// Such an instruction takes longer to start than libc takes for a whole small block.
Test(drop_in_symbols, copies_and_clears_are_not_string_instructions)
{
    if (!target_is_native())
        cr_skip_test("objdump reads this machine's code");
    shell_ok("objdump -d '%s' >code && grep -q memset code && ! grep -E 'rep (stos|movs)' code",
             target_file("libplanalloc.so"));
}
