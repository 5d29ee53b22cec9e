# `make` builds build/bard. The build has two stages: build/snapshot-builder runs lib/ once and writes out the
# resulting heap, which is then linked into the command. tools/checks.mk has the other targets.

BUILD ?= build
SNAPSHOT = $(BUILD)/library.snapshot
CFLAGS ?= -O2 -g
PACKAGES = gmp libutf8proc liburiparser libuv

WARNINGS = -Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wvla
LANGUAGE = -std=c11 -D_GNU_SOURCE -Isrc -Iinclude -I$(BUILD) $(shell pkg-config --cflags $(PACKAGES) libxxhash)
# The same objects make the command and the libraries. With their names hidden, that costs nothing.
LINKAGE = -fPIC -fvisibility=hidden -fno-semantic-interposition
COMPILE := $(CC) $(LANGUAGE) $(WARNINGS) -fno-strict-aliasing -fno-math-errno -ffp-contract=off \
	$(LINKAGE) $(CPPFLAGS) $(CFLAGS)
LIBRARIES := $(shell pkg-config --libs $(PACKAGES)) -lm -pthread

RUNTIME_SOURCES = $(filter-out src/cli/% src/builder/%,$(wildcard src/*/*.c src/*/*/*.c))
PRIMITIVE_SOURCES = $(sort $(wildcard src/primitives/*/*.c) src/api/natives.c)
RUNTIME = $(RUNTIME_SOURCES:src/%.c=$(BUILD)/%.o)
COMMAND = $(BUILD)/cli/main.o $(BUILD)/cli/options.o $(BUILD)/cli/library_snapshot.o
BUILDER = $(patsubst src/%.c,$(BUILD)/%.o,$(wildcard src/builder/*.c))
GENERATED_HEADERS = $(addprefix $(BUILD)/,primitive_list.h on_demand_sources.h native_compiler_names.h)

all: $(BUILD)/bard

$(BUILD)/bard: $(RUNTIME) $(COMMAND)
	$(CC) $(CFLAGS) $(LDFLAGS) '-Wl,--export-dynamic-symbol=bard_*' -o $@ $^ $(LIBRARIES)

$(BUILD)/snapshot-builder: $(filter-out %/hosting.o,$(RUNTIME)) $(BUILDER)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

$(BUILD)/library.snapshot: $(BUILD)/snapshot-builder $(shell find lib ext -name '*.bard')
	$(BUILD)/snapshot-builder lib $@ $(filter lib/modules/% ext/%,$^)

$(BUILD)/cli/library_snapshot.o: src/cli/library_snapshot.S $(SNAPSHOT)
	@mkdir -p $(@D)
	$(CC) -DSNAPSHOT_FILE='"$(SNAPSHOT)"' -c -o $@ $<

$(BUILD)/%.o: src/%.c Makefile
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

# The table of primitives is made from their declarations.
$(BUILD)/primitives/catalog.o: $(BUILD)/primitive_list.h
$(BUILD)/primitive_list.h: $(PRIMITIVE_SOURCES)
	@mkdir -p $(@D)
	sed -n 's/^PRIMITIVE(\([a-z0-9_]*\),.*/EACH_PRIMITIVE(\1)/p' $^ > $@

# The native compiler finds library functions by name, in the rows of its tables and in calls such as
# f(jit, "name"). The snapshot builder checks that each of those names exists.
$(BUILD)/builder/checks.o: $(BUILD)/native_compiler_names.h
$(BUILD)/native_compiler_names.h: $(sort $(shell find src/jit -name '*.c'))
	@mkdir -p $(@D)
	grep -HnoE '(^ +(\{|[A-Z_]+\()|\(jit, )"[^" ]+"' $^ | \
		sed -E 's/^([^:]+):([0-9]+):[^"]*(".*")/{{"\1", \2}, \3},/' > $@

# The library's modules that are loaded on demand go into the executable as string literals.
ON_DEMAND_SOURCES = lib/image/format-1.bard $(sort $(shell find lib/remote lib/scripts lib/tools -name '*.bard'))
$(BUILD)/primitives/runtime/linking.o: $(BUILD)/on_demand_sources.h
$(BUILD)/on_demand_sources.h: $(ON_DEMAND_SOURCES)
	@mkdir -p $(@D)
	for file in $^; do \
		echo "{\"$$(echo $${file%.bard} | sed 's/^lib/bard/; y,/,.,')\","; \
		od -An -v -to1 -w64 $$file | sed 's/ /\\/g; s/.*/"&"/'; \
		echo "},"; \
	done > $@

clean:
	rm -rf build

include tools/modules.mk
include tools/standalone.mk
include packaging/install.mk
include tools/checks.mk
-include $(wildcard $(RUNTIME:.o=.d) $(BUILDER:.o=.d) $(BUILD)/cli/*.d)

.PHONY: all clean
.DELETE_ON_ERROR:
