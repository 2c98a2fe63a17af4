# libplanalloc, shared and static.

RECORDER ?= 1
CHECKS   ?= 0
OBJCOPY  ?= $(shell $(CC) -print-prog-name=objcopy)

all: $(BUILD)/libplanalloc.so $(BUILD)/libplanalloc.a

NO_RECORDER    := alloc/record/absent.c
RECORDER_FILES := $(filter-out $(NO_RECORDER),$(call sources,alloc/record)) profiles/trace_write.c
CORE_SOURCES   := $(wildcard alloc/entry/*.c) \
                  $(call sources,alloc/runtime alloc/pages alloc/heap alloc/replay alloc/os) \
                  $(filter-out profiles/trace_% %_write.c,$(wildcard profiles/*.c)) \
                  $(if $(filter 0,$(RECORDER)),$(NO_RECORDER),$(RECORDER_FILES))
library_objects = $(patsubst %.c,$(BUILD)/library/%.o,$(CORE_SOURCES) $(wildcard alloc/entry/$(1)/*.c))

accepted = $(shell $(CC) $(1) -Werror -shared -xc /dev/null -o /dev/null 2>/dev/null && echo $(1))
# Fat objects serve the archive too. Compilers that cannot make them do without.
LTO := $(call accepted,-flto -flto-partition=one -ffat-lto-objects)
# For x86, gcc would inline some copies and clears as `rep movs` and `rep stos`, which are slow to
# start.
LIBC_COPIES := $(call accepted,-mstringop-strategy=libcall)

# Profilers and crash handlers unwind from any instruction. A call of an exported name must reach
# the program's definition, if it has one. A build without the recorder is for a device.
LIBRARY_FLAGS := -fPIC -fvisibility=hidden -fno-plt -fno-builtin-malloc -fno-builtin-free \
                 -fasynchronous-unwind-tables -fsemantic-interposition $(LTO) $(LIBC_COPIES) \
                 $(if $(filter 0,$(RECORDER)),-Os) -DCHECKS=$(CHECKS)

$(BUILD)/library/%.o: %.c $(BUILD)/library/options
	$(call step,CC) $(COMPILE) $(LIBRARY_FLAGS) -c $< -o $@

$(BUILD)/library/options: always
	$(call remember,$(LIBRARY_FLAGS))

# For RISC-V, gcc before 13 calls libatomic to change a byte or two. Those few functions are copied in.
ATOMICS := $(if $(filter riscv%,$(shell $(CC) -dumpmachine)),-l:libatomic.a -Xlinker --exclude-libs=ALL)

# nodelete: threads' exit handlers and live blocks outlast any dlclose, so the start files have
# nothing to do. The link by soname lets a program that was linked against the build folder run
# from there. Before glibc 2.34, the dlopen that ours hands on to is in libdl.
$(BUILD)/libplanalloc.so: $(call library_objects,shared)
	$(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) $(LIBRARY_FLAGS) \
	    -shared -nostartfiles -pthread -Wl,-soname,libplanalloc.so.0 \
	    -Wl,-z,now,-z,nodelete,-z,noseparate-code,--as-needed,--sort-section=name $^ $(ATOMICS) \
	    -Wl,--push-state,--no-as-needed -ldl -Wl,--pop-state -o $@
	$(Q)ln -sf libplanalloc.so $@.0

ARCHIVE_NAMES := '__*' 'planalloc_*' 'mall*' calloc realloc reallocarray aligned_alloc valloc \
                 pvalloc '*memalign' free 'free_*sized' cfree

# One object with its inner names made local: a program gets all of the malloc family or none, and
# no clash with names of its own.
$(BUILD)/libplanalloc.a: $(call library_objects,archive)
	$(call step,AR) $(CC) $(CFLAGS) -fno-lto -r -nostdlib $^ -o $(BUILD)/library/planalloc.o
	$(Q)$(OBJCOPY) --wildcard $(addprefix --keep-global-symbol=,$(ARCHIVE_NAMES)) \
	    -R '.gnu.lto_*' -R '.gnu.debuglto_*' $(BUILD)/library/planalloc.o
	$(Q)rm -f $@
	$(Q)$(AR) rcs $@ $(BUILD)/library/planalloc.o
