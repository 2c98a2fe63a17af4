# The tests (docs/testing.md).

TEST_OBJECTS := $(patsubst %.c,$(BUILD)/host/%.o,$(call sources,tests,*_test.c) \
                  $(wildcard tests/support/*.c))
TEST_ENV     := PLANALLOC_BUILD='$(abspath $(BUILD))' PLANALLOC_CHECKS=$(CHECKS)

# The folder stays empty where Criterion is installed.
CRITERION      ?= $(abspath $(BUILD))/criterion
CRITERION_LIBS := -L$(CRITERION)/lib -Wl,--disable-new-dtags,-rpath,$(CRITERION)/lib -lcriterion

.PHONY: test test-sanitizers programs
test: all programs $(BUILD)/exercise $(BUILD)/unit-tests ## the tests
	$(Q)$(TEST_ENV) $(BUILD)/unit-tests $(TEST_FLAGS)

# SANITIZE applies to the command and the tests. The library, being a malloc, is built without it,
# so the tests that only preload it are left out. Where the command preloads an allocator into
# itself, that must be allowed to come before ASan.
test-sanitizers: export ASAN_OPTIONS = verify_asan_link_order=0
test-sanitizers: ## the tests under ASan and UBSan
	$(MAKE) test BUILD=$(BUILD)/sanitizers CRITERION=$(CRITERION) CFLAGS='-O1 -g' \
	    SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all' \
	    TEST_FLAGS="--filter '!(faults|services|drop_in_calls|drop_in_process|drop_in_operators|drop_in_signals|drop_in_forks)/*'"

# The allocator under its prefixed names alone, which can run beside a sanitizer's malloc.
PREFIXED_OBJECTS := $(patsubst %.c,$(BUILD)/host/%.o,\
                      $(filter-out alloc/entry/symbols.c alloc/entry/inspect.c alloc/entry/tune.c,$(CORE_SOURCES)))

# These check their structures as they go.
$(filter $(BUILD)/host/alloc/%,$(PREFIXED_OBJECTS)): BASE += -DCHECKS=1

$(BUILD)/exercise: $(BUILD)/host/tests/alloc/replay/exercise.o $(PREFIXED_OBJECTS)
	$(call step,CC) $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -pthread $^ -o $@

test: $(BUILD)/starved

$(BUILD)/starved: $(BUILD)/host/tests/planner/library/starved.o $(BUILD)/libplanalloc-solve.a
	$(call step,LD) $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -pthread $^ -lm -o $@ \
	    $(foreach name,malloc calloc realloc reallocarray free,-Xlinker --wrap=$(name))

.PHONY: test-tsan
test-tsan: ## the threaded paths under ThreadSanitizer
	$(MAKE) BUILD=$(BUILD)/tsan CC=clang CFLAGS='-O1 -g' SANITIZE=-fsanitize=thread \
	    $(BUILD)/tsan/exercise $(BUILD)/tsan/planalloc
	tests/scripts/tsan.sh '$(abspath $(BUILD))/tsan'

$(CRITERION)/ready:
	@CC='$(CC)' tests/scripts/get-criterion.sh $(@D)
	@touch $@

$(TEST_OBJECTS): BASE += -isystem $(CRITERION)/include
$(TEST_OBJECTS): | $(CRITERION)/ready

# The tests of the heap and the arena make pools, heaps and regions beside the process's malloc.
HEAP_OBJECTS := $(filter $(addprefix $(BUILD)/host/alloc/,heap/% os/% pages/% replay/%),$(PREFIXED_OBJECTS))

$(BUILD)/unit-tests: $(TEST_OBJECTS) $(HOST_OBJECTS) $(HEAP_OBJECTS)
	$(call step,CC) $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -pthread $^ $(CRITERION_LIBS) -lm -o $@ \
	    -Xlinker --wrap=os_milliseconds -Xlinker --wrap=os_thread_microseconds

# The standalone programs that the drop-in tests run. Without -fno-builtin, the compiler would
# drop or answer the very calls under test.
FRAME       := $(BUILD)/programs/frame.o
DYNAMIC_ONLY := %/loading.c %/own_malloc.c %/libc_locks.c
C_PROGRAMS  := $(filter-out %/frame.c $(if $(STATIC),$(DYNAMIC_ONLY)),$(wildcard tests/programs/*.c))
CXX_PROGRAMS = $(if $(shell command -v $(firstword $(CXX))),$(wildcard tests/programs/*.cc))
PLUGINS     := $(patsubst tests/%.c,$(BUILD)/%.so,$(wildcard tests/programs/plugins/*.c))
CXX_BASE    := -std=gnu++17 -fsized-deallocation -I. -pthread -Wall -Wextra -Wconversion -Wshadow
PROGRAMS     = $(patsubst tests/%,$(BUILD)/%,$(basename $(C_PROGRAMS) $(CXX_PROGRAMS)))
WITH_ARCHIVE := $(BUILD)/libplanalloc.a -Wl,--wrap=pthread_create
# With STATIC=yes they carry the archive. Otherwise the tests preload the library.
PROGRAM_LIBS := $(FRAME) $(if $(STATIC),-static $(WITH_ARCHIVE)) -ldl
CXX_PLUGINS   = $(if $(CXX_PROGRAMS),$(addprefix $(BUILD)/programs/plugins/,cxx.so cxx-own-runtime.so))

programs: $(PROGRAMS) $(PLUGINS) $(CXX_PLUGINS) \
          $(addprefix $(BUILD)/programs/,lifecycle-linked lock_order-linked own_malloc-posix)
$(PROGRAMS): $(if $(STATIC),$(BUILD)/libplanalloc.a)

# Not every compiler gives C programs the tables that backtraces need.
$(BUILD)/programs/recording $(BUILD)/programs/any_instruction: \
    private BASE += -fasynchronous-unwind-tables -Wl,--eh-frame-hdr
$(BUILD)/programs/loading: private BASE += -Wl,--enable-new-dtags,-rpath,'$$ORIGIN/plugins'

$(FRAME): tests/programs/frame.c
	$(call step,CC) $(COMPILE) -fno-builtin -fPIC -c $< -o $@

$(BUILD)/programs/%: tests/programs/%.c $(FRAME)
	$(call step,CC) $(COMPILE) -fno-builtin -fPIC $(LDFLAGS) $< $(PROGRAM_LIBS) -o $@

$(BUILD)/programs/%-posix: tests/programs/%.c $(FRAME)
	$(call step,CC) $(COMPILE) -DPOSIX_ONLY -fno-builtin -fPIC $(LDFLAGS) $< $(FRAME) -ldl -o $@

$(BUILD)/programs/%-linked: tests/programs/%.c $(FRAME) $(BUILD)/libplanalloc.a
	$(call step,CC) $(COMPILE) -fno-builtin $(LDFLAGS) $< $(FRAME) $(WITH_ARCHIVE) -ldl -o $@

$(BUILD)/programs/%: tests/programs/%.cc $(FRAME)
	$(call step,CC) $(CXX) $(CXX_BASE) $(CFLAGS) -fno-builtin $(LDFLAGS) $< $(PROGRAM_LIBS) -o $@

$(BUILD)/programs/%.so: tests/programs/%.c
	$(call step,CC) $(COMPILE) -fno-builtin -fPIC -shared $(LDFLAGS) $< -ldl -o $@

$(CXX_PLUGINS): tests/programs/plugins/cxx.cc
	$(call step,CC) $(CXX) $(CXX_BASE) $(CFLAGS) -fno-builtin -fPIC -shared $(LDFLAGS) $< \
	    $(if $(findstring own-runtime,$@),-static-libstdc++) -o $@

.PHONY: test-browser
test-browser: all ## the report page in Chromium
	$(Q)$(TEST_ENV) tests/report/browser-check

# The longer tests, each a script.
SOAK_SECONDS ?= 600

.PHONY: test-programs test-cross test-install soak
test-programs: all ## real programs in every mode
	$(Q)$(TEST_ENV) tests/scripts/real-programs.sh

test-cross: all programs $(BUILD)/unit-tests ## other CPUs and C libraries
	+$(TEST_ENV) tests/scripts/cross.sh $(TARGETS)

test-install: ## installing, and the package
	tests/scripts/install.sh $(INSTALL_TEST_FLAGS)

soak: all programs ## a long mixed load in each mode
	$(Q)$(TEST_ENV) tests/scripts/soak.sh $(SOAK_SECONDS)

FUZZ_SECONDS ?= 600
FUZZERS      ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))

.PHONY: fuzz test-fuzz
fuzz: FUZZ_FLAGS = -max_total_time=$(FUZZ_SECONDS)
test-fuzz: FUZZ_FLAGS = -seed=1 -runs=20000 -max_total_time=5
fuzz: ## each fuzzer, for FUZZ_SECONDS
test-fuzz: ## each fuzzer, briefly
fuzz test-fuzz: all programs
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g' $(FUZZERS:%=$(BUILD)/fuzz/fuzzers/%) \
	    SANITIZE='-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'
	$(Q)$(TEST_ENV) tests/scripts/fuzz.sh '$(abspath $(BUILD))/fuzz' '$(FUZZ_FLAGS)' $(FUZZERS)

# From an archive each target takes only what it uses. That includes the allocator under its
# prefixed names, beside the sanitizer's malloc.
$(BUILD)/fuzzed.a: $(HOST_OBJECTS) $(PREFIXED_OBJECTS) \
                   $(patsubst %.c,$(BUILD)/host/%.o,$(wildcard tests/fuzz/support/*.c))
	@rm -f $@
	$(call step,AR) $(AR) qcs $@ $^

$(BUILD)/fuzzers/%: tests/fuzz/%.c $(BUILD)/fuzzed.a
	$(call step,CC) $(COMPILE) $(SANITIZE) -fsanitize=fuzzer $(LDFLAGS) $< $(BUILD)/fuzzed.a -lm -o $@
