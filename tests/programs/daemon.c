// A daemon's ways of cutting itself off from its files. The arguments after the case's name are the
// steps that it takes, in order, with a stretch of requests before the first and after the last.
#include "tests/programs/frame.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

// Not every C library has it, and the archive has not.
void closefrom(int first) __attribute__((weak)); // NOLINT(*redundant-decl*)

// The tests count on STRETCH and WORKERS.
enum {
    STRETCH = 30000,
    WORKERS = 3,
    NOBODY = 65534,
    DESCRIPTORS = 2048
};

static void give_up_root(void)
{
    if (setgid(NOBODY) != 0 || setuid(NOBODY) != 0)
        skip("it takes root to change the user");
}

// The jail has the same path in it as leads to the trace outside, which must not mislead.
static void enter_jail(void)
{
    char path[4 * KIB] = "jail";
    CHECK(getcwd(path + strlen(path), sizeof path - sizeof "jail/app.trace/"));
    memcpy(path + strlen(path), "/app.trace/", sizeof "/app.trace/");
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, S_IRWXU);
    }
    if (chroot("jail") != 0 || chdir("/") != 0)
        skip("it takes root to change the root");
}

static void use_up_descriptors(void)
{
    CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){32, 32}) == 0);
    while (dup(STDERR_FILENO) >= 0)
        continue;
}

static void close_one_by_one(void)
{
    for (int file = STDERR_FILENO + 1; file < DESCRIPTORS; file++)
        close(file);
}

static void close_at_once(void)
{
    const int own[] = {dup(STDERR_FILENO), dup2(STDERR_FILENO, 1000)};
    if (!closefrom)
        skip("there is no closefrom");
    closefrom(STDERR_FILENO + 1);
    CHECK(fcntl(own[0], F_GETFD) < 0 && fcntl(own[1], F_GETFD) < 0);
}

static void close_past_the_c_library(void)
{
    for (int file = STDERR_FILENO + 1; file < DESCRIPTORS; file++)
        syscall(SYS_close, file);
}

// What the kernel says, which is -1 for a number that is not open.
static long true_flags(int file)
{
#ifdef SYS_fcntl64
    return syscall(SYS_fcntl64, file, F_GETFD);
#else
    return syscall(SYS_fcntl, file, F_GETFD);
#endif
}

// Returns how many were listed, and counts the closes that succeeded.
static size_t close_listed(size_t *closed)
{
    size_t listed = 0;
    DIR *list = opendir("/proc/self/fd");
    CHECK(list);
    for (const struct dirent *entry; (entry = readdir(list));) {
        const int file = (int)strtol(entry->d_name, NULL, 10);
        if (file <= STDERR_FILENO || file == dirfd(list))
            continue;
        listed++;
        const bool is_closed = close(file) == 0;
        CHECK(is_closed ? true_flags(file) < 0 : errno == EBADF);
        *closed += is_closed;
    }
    closedir(list);
    return listed;
}

static void close_until_none_succeeds(void)
{
    size_t closed = 0;
    CHECK(dup(STDERR_FILENO) > 0);
    close_listed(&closed);
    CHECK(closed > 0);
    closed = 0;
    close_listed(&closed);
    CHECK(closed == 0);
}

static void close_until_none_is_listed(void)
{
    size_t closed = 0;
    for (size_t passes = 1; close_listed(&closed) > 0; passes++)
        CHECK_BELOW(passes, 4);
}

static int open_own(void)
{
    return open("own", O_RDWR | O_CREAT | O_TRUNC, S_IRUSR | S_IWUSR);
}

static void expect_untouched(int own)
{
    CHECK(lseek(own, 0, SEEK_CUR) == 0 && lseek(own, 0, SEEK_END) == 0);
}

// Puts a file of its own on every number above 2 that is open, past the C library.
static void take_over_descriptors(void)
{
    const int own = open_own();
    bool taken[DESCRIPTORS] = {0};
    for (int file = own + 1; file < DESCRIPTORS; file++)
        taken[file] = true_flags(file) >= 0 && syscall(SYS_dup3, own, file, 0) == file;
    churn(7, STRETCH);
    expect_untouched(own);
    for (int file = own + 1; file < DESCRIPTORS; file++)
        CHECK(!taken[file] || (close(file) == 0 && fcntl(file, F_GETFD) < 0));
}

static int redirect(int file, int way)
{
    if (way % 3 == 2)
        return fcntl(STDERR_FILENO, F_DUPFD, file);
    return way % 3 ? dup2(STDERR_FILENO, file) : dup3(STDERR_FILENO, file, O_CLOEXEC);
}

// As a shell does, with each of the library's numbers in turn.
static void use_high_numbers(void)
{
    for (int way = 0; way < 6; way++) {
        int file = DESCRIPTORS;
        while (--file >= 1000 && true_flags(file) < 0)
            continue;
        if (file < 1000)
            return;
        CHECK(fcntl(file, F_GETFD) < 0 && errno == EBADF);
        CHECK(dup2(file, 100) < 0 && dup3(file, 100, 0) < 0 && errno == EBADF);
        CHECK(redirect(file, way) == file && close(file) == 0);
    }
}

static atomic_bool is_done;

static void *keep_taking_numbers(void *own)
{
    for (int i = 0; !is_done; i++) {
        const int file = 1020 + i % 8;
        if (dup2(*(int *)own, file) == file)
            close(file);
    }
    return NULL;
}

static void use_high_numbers_meanwhile(void)
{
    int own = open_own();
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, keep_taking_numbers, &own) == 0);
    churn(8, 4 * (size_t)STRETCH);
    is_done = true;
    CHECK(pthread_join(thread, NULL) == 0);
    expect_untouched(own);
}

// No folder is open, and nothing would pass through exec.
static void check_what_is_open(void)
{
    for (int file = STDERR_FILENO + 1; file < DESCRIPTORS; file++) {
        struct stat status;
        if (file >= 1000 && fstat(file, &status) == 0)
            CHECK(S_ISREG(status.st_mode) && true_flags(file) == FD_CLOEXEC);
    }
}

static void clear_umask(void)
{
    umask(0);
}

static void take_steps(char **names);

// The workers take the steps that are left, and all four processes allocate at once.
static void fork_workers(char **names)
{
    pid_t workers[WORKERS];
    for (size_t i = 0; i < WORKERS; i++) {
        workers[i] = fork();
        if (workers[i] == 0) {
            take_steps(names);
            exit(0);
        }
    }
    churn(2, STRETCH);
    for (size_t i = 0; i < WORKERS; i++)
        expect_clean_exit(workers[i]);
}

static void take_steps(char **names)
{
    static const struct test_case steps[] = {
        {"setuid", give_up_root},
        {"chroot", enter_jail},
        {"exhaust", use_up_descriptors},
        {"close", close_one_by_one},
        {"closefrom", close_at_once},
        {"close-directly", close_past_the_c_library},
        {"close-listed", close_until_none_succeeds},
        {"empty-the-list", close_until_none_is_listed},
        {"redirect", use_high_numbers},
        {"redirect-meanwhile", use_high_numbers_meanwhile},
        {"take-over", take_over_descriptors},
        {"inspect", check_what_is_open},
        {"umask", clear_umask},
    };
    for (; *names && strcmp(*names, "fork") != 0; names++) {
        size_t i = 0;
        while (strcmp(steps[i].name, *names) != 0)
            CHECK(++i < COUNT(steps));
        steps[i].run();
    }
    if (*names)
        fork_workers(names + 1);
    else
        churn(3, STRETCH);
}

static void steps(void)
{
    churn(1, 1000);
    take_steps(arguments + 2);
}

const struct test_case cases[] = {CASE(steps), {0}};
