# The demo, and the benchmarks (docs/benchmarking.md).

.PHONY: demo
demo: all $(BUILD)/demo/visits ## tune a bundled program, and compare it on another input
	@printf '\n== Tuning a web shop report on one day of its log\n\n'
	$(Q)$(BUILD)/planalloc tune -o $(BUILD)/demo/visits.plan -- $(BUILD)/demo/visits 1
	@printf '\n== The same profile on another day, beside every allocator that is installed\n\n'
	$(Q)$(BUILD)/planalloc compare -n 6 -p $(BUILD)/demo/visits.plan -- $(BUILD)/demo/visits 2

$(BUILD)/demo/visits: bench/demo/visits.c
	$(call step,CC) $(COMPILE) $(LDFLAGS) $< -o $@

BENCH_BIN := $(BUILD)/bench/bin

.PHONY: bench bench-programs
bench: ## the benchmarks
	@BUILD='$(BUILD)' CC='$(CC)' bench/run $(BENCH_FLAGS)

bench-programs: all $(addprefix $(BENCH_BIN)/,micro service load latency broker loader pipeline \
                      store dirty.so)

# The tests of real services use the same client.
test: $(BENCH_BIN)/load

$(BENCH_BIN)/micro: $(wildcard bench/micro/*.[ch]) bench/programs/support.h
	$(call step,CC) $(CC) $(BASE) $(CFLAGS) -fno-builtin $(LDFLAGS) $(filter %.c,$^) -o $@

$(BENCH_BIN)/%: bench/programs/%.c
	$(call step,CC) $(COMPILE) -fno-builtin $(LDFLAGS) $< -o $@

$(BENCH_BIN)/store: LIBRARIES := -lrocksdb
$(BENCH_BIN)/%: bench/programs/%.cc
	$(call step,CC) $(CXX) -std=gnu++17 -Wall -Wextra -pthread $(CFLAGS) $(LDFLAGS) $< $(LIBRARIES) -o $@

$(BENCH_BIN)/%.so: bench/programs/%.c
	$(call step,CC) $(COMPILE) -fno-builtin -fPIC -shared $(LDFLAGS) $< -ldl -o $@
