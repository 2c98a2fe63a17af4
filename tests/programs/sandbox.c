// A program under a seccomp filter, which is in place before the allocator starts.
//
//   sandbox CASE allow NAME...    any other call, beyond the program's own, ends it
//   sandbox CASE refuse NAME...   these fail with ENOSYS
#include "tests/programs/frame.h"

#include <stdlib.h>

#if defined(__GLIBC__) && defined(__x86_64__)
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

struct call {
    const char *name;
    uint32_t number;
};

// clang-format off
#define CALL(name) {#name, SYS_##name}
// clang-format on

// A test can name these alone. All are in systemd's @system-service set.
static const struct call known[] = {
    CALL(mmap),
    CALL(munmap),
    CALL(mremap),
    CALL(madvise),
    CALL(mprotect),
    CALL(futex),
    CALL(getrandom),
    CALL(clock_gettime),
    CALL(getpid),
    CALL(getcwd),
    CALL(openat),
    CALL(close),
    CALL(close_range),
    CALL(fcntl),
    CALL(statx),
    CALL(read),
    CALL(preadv),
    CALL(pwritev),
    CALL(writev),
    CALL(rt_sigprocmask),
    CALL(rt_sigtimedwait),
    CALL(mkdirat),
    CALL(faccessat),
    CALL(renameat),
    CALL(unlinkat),
    CALL(mlock),
    CALL(munlock),
    CALL(sched_yield),
    CALL(exit_group),
    CALL(membarrier),
    CALL(process_vm_readv),
};

// For its threads, its child and its output.
static const struct call own[] = {
    CALL(clone),        CALL(clone3),         CALL(set_robust_list), CALL(rseq),
    CALL(rt_sigaction), CALL(rt_sigprocmask), CALL(mprotect),        CALL(exit),
    CALL(wait4),        CALL(exit_group),     CALL(write),           CALL(newfstatat),
    CALL(fstat),
};

static struct sock_filter code[256];
static unsigned short length;

static void answer(uint32_t number, uint32_t action)
{
    CHECK(length + 3u < COUNT(code));
    code[length++] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1);
    code[length++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, action);
}

static uint32_t number_of(const char *name)
{
    size_t i = 0;
    while (strcmp(known[i].name, name) != 0)
        CHECK(++i < COUNT(known));
    return known[i].number;
}

static void name_the_call(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)context;
    char text[64];
    const int size =
        snprintf(text, sizeof text, "system call %d is not allowed\n", info->si_syscall);
    _exit(write(STDERR_FILENO, text, (size_t)size) > 0 ? EXIT_FAILURE : 2);
}

static void install_filter(int count, char **words)
{
    if (count < 3)
        return;
    const bool allows = strcmp(words[2], "allow") == 0;
    code[length++] = (struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0);
    for (int i = 3; i < count; i++)
        answer(number_of(words[i]), allows ? SECCOMP_RET_ALLOW : SECCOMP_RET_ERRNO | ENOSYS);
    for (size_t i = 0; i < COUNT(own); i++)
        answer(own[i].number, SECCOMP_RET_ALLOW);
    code[length++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K,
                                                  allows ? SECCOMP_RET_TRAP : SECCOMP_RET_ALLOW);
    sigaction(SIGSYS, &(struct sigaction){.sa_sigaction = name_the_call, .sa_flags = SA_SIGINFO},
              NULL);
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){length, code}) != 0)
        skip("this kernel has no seccomp filters");
}

__attribute__((section(".preinit_array"), used)) static void (*preinit)(int,
                                                                        char **) = install_filter;

enum {
    SMALL_BLOCKS = 24000
};

static void *blocks[SMALL_BLOCKS];

static void *free_all(void *unused)
{
    for (size_t i = 0; i < SMALL_BLOCKS; i++) {
        CHECK(holds_only(blocks[i], 100 + i % 900, 1));
        free(blocks[i]);
    }
    churn(1, 2000);
    return unused;
}

static void use_large_blocks(void)
{
    char *block = filled_block(100 * KIB, 2);
    for (size_t size = MIB; size <= 64 * MIB; size *= 4)
        CHECK((block = realloc(block, size)) && holds_only(block, 100 * KIB, 2));
    free(block);
    block = calloc(1, 4 * MIB);
    CHECK(block && holds_only(block, 4 * MIB, 0));
    free(block);
    free(hide(aligned_alloc(4 * MIB, 4 * MIB)));
    CHECK(!hide(malloc(hide_size(SIZE_MAX / 4))));
}

static void everything(void)
{
    for (size_t i = 0; i < SMALL_BLOCKS; i++)
        blocks[i] = filled_block(100 + i % 900, 1);
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, free_all, NULL) == 0);
    churn(2, 2000);
    CHECK(pthread_join(thread, NULL) == 0);
    use_large_blocks();
    malloc_trim(0);
    fork_and_churn(3, 2000);
}
#else
static void everything(void)
{
    skip("the filter is written for glibc on x86-64");
}
#endif

const struct test_case cases[] = {CASE(everything), {0}};
