# Testing, linting and measuring. The Makefile includes this.
#
#   make quick      most of the cases, without the slow tests: for every edit
#   make check      the tests, on the normal build
#   make test       the tests, in each way of running code, and on each variant of the build
#   make test-aarch64   the tests, on a build for a processor that has no native code, under QEMU
#   make lint       the compilers' warnings, the linters, and the layers of src/ and lib/
#   make format     lay out the C as `make lint` wants it
#   make reference  write docs/reference/ again, from the library's documentation
#   make bench      the benchmarks, against their peers
#   make fuzz       libFuzzer on the decoder and on the reader, for FUZZ_SECONDS each
#   make sweep      awkward calls and mangled forms for every public name, under the sanitizers
#   make soak       actors, redefinition and saving for SOAK_SECONDS, in memory that must stay flat
#
# TESTS selects files or folders, as in `make check TESTS=tests/lists`.

# These targets use every core, unless the caller has chosen a number of jobs.
SUBMAKE = --silent --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,--jobs=$(shell nproc))

# Variants of the runtime, each built in a folder of its own. They link the normal build's snapshot,
# because they would be slow to build their own.
VARIANTS = sanitized stress races
SANITIZERS = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
# Not position-independent, or some kernels load it at addresses that ASan has set aside.
sanitized: VARIANT = LDFLAGS=-no-pie CFLAGS='-O1 -g1 -DBARD_ASSERTIONS -fno-omit-frame-pointer $(SANITIZERS)'
stress: VARIANT = CFLAGS='-O1 -g1 -DBARD_ASSERTIONS -DBARD_STRESS'
races: VARIANT = LDFLAGS=-no-pie CFLAGS='-O1 -g1 -DBARD_ASSERTIONS -fsanitize=thread'

$(VARIANTS): $(SNAPSHOT)
	$(MAKE) BUILD=$(BUILD)/$@ SNAPSHOT=$(SNAPSHOT) $(VARIANT)

# Nearly all of the tests' time goes to the few that start processes, servers or terminals, to the
# manual's transcripts, and to the cases with large data. This leaves those out.
QUICK_TESTS = lib ext src $(filter-out tests/actors/% %-large.bard,$(wildcard tests/*/*.bard))

quick:
	@$(MAKE) $(SUBMAKE) all
	@python3 tests/run.py --bard $(BUILD)/bard $(QUICK_TESTS)

check:
	@$(MAKE) $(SUBMAKE) all
	python3 tests/run.py --bard $(BUILD)/bard $(TESTS)

test:
	@echo "Building bard and its variants: $(VARIANTS)"
	@$(MAKE) $(SUBMAKE) all $(VARIANTS)
	python3 tests/run.py --bard $(BUILD)/bard \
		--bard '$(BUILD)/bard --no-jit' --bard '$(BUILD)/bard --jit-threshold 0' \
		--sanitized $(BUILD)/sanitized/bard --stress $(BUILD)/stress/bard \
		--races '$(BUILD)/races/bard --no-jit' $(TESTS)
	$(if $(TESTS),,python3 tests/run.py --bard $(BUILD)/bard tests/installation)

# The kernel must run aarch64 programs through QEMU, which the package qemu-user-binfmt sets up.
ARM_ROOT = $(abspath $(BUILD))/aarch64/root
ARM_TOOLS = CC=$(ARM_ROOT)/cc LD=aarch64-linux-gnu-ld OBJCOPY=aarch64-linux-gnu-objcopy \
	QEMU_LD_PREFIX=$(ARM_ROOT) PKG_CONFIG_SYSROOT_DIR=$(ARM_ROOT) \
	PKG_CONFIG_LIBDIR=$(ARM_ROOT)/usr/lib/aarch64-linux-gnu/pkgconfig:$(ARM_ROOT)/usr/share/pkgconfig

# QEMU spends seconds at each start on the addresses that a heap reserves, unless they are capped.
FEW_ADDRESSES = prlimit --as=8589934592:

test-aarch64: $(ARM_ROOT)/cc
	@$(ARM_TOOLS) $(MAKE) $(SUBMAKE) BUILD=$(BUILD)/aarch64
	$(ARM_TOOLS) $(FEW_ADDRESSES) python3 tests/run.py --emulated $(BUILD)/aarch64/bard $(TESTS)

$(ARM_ROOT)/cc: bootstrap
	./bootstrap --for test --for test-aarch64 --no-build
	tools/aarch64-root.sh $(ARM_ROOT) $$(./bootstrap --for test --libraries)

reference:
	@$(MAKE) $(SUBMAKE) all
	rm -f docs/reference/*.md
	$(BUILD)/bard tools/reference.bard docs/reference

bench:
	./bootstrap --for bench --no-build
	@$(MAKE) $(SUBMAKE) all
	python3 bench/run.py $(BUILD)/bard

sweep:
	@$(MAKE) $(SUBMAKE) all sanitized
	python3 tests/sweep.py --bard $(BUILD)/sanitized/bard

SOAK_SECONDS = 900

soak:
	@$(MAKE) $(SUBMAKE) all
	mkdir -p $(BUILD)/soak
	cd $(BUILD)/soak && ../bard $(CURDIR)/bench/targets/soak.bard $(SOAK_SECONDS)

# The inputs that it has found are kept in build/fuzz/, and so is any that fails.
FUZZ_SECONDS = 600
FUZZ_FLAGS = -O1 -g -DBARD_ASSERTIONS -fno-omit-frame-pointer -fsanitize=fuzzer-no-link $(SANITIZERS)

fuzz: fuzz-decoder fuzz-reader

fuzzer:
	./bootstrap --for fuzz --no-build
	@$(MAKE) $(SUBMAKE) all
	@$(MAKE) $(SUBMAKE) BUILD=$(BUILD)/fuzz SNAPSHOT=$(SNAPSHOT) CC=clang CFLAGS='$(FUZZ_FLAGS)' $(BUILD)/fuzz/fuzzer
	mkdir -p $(BUILD)/fuzz/decoder/inputs $(BUILD)/fuzz/reader/inputs
	cd $(BUILD)/fuzz/decoder/inputs && BARD_PATH=$(CURDIR)/tests/images/format-1 \
		$(abspath $(BUILD))/bard $(CURDIR)/tests/fuzz/seeds.bard $(CURDIR)/tests/images/format-1
	cat tests/reading/*.bard tests/images/values.bard | split --lines 4 - $(BUILD)/fuzz/reader/inputs/

$(BUILD)/fuzzer: tests/fuzz/fuzzer.c $(RUNTIME) $(BUILD)/cli/library_snapshot.o
	$(COMPILE) -no-pie -fsanitize=fuzzer -o $@ $^ $(LIBRARIES)

fuzz-decoder fuzz-reader: fuzz-%: fuzzer
	cd $(BUILD)/fuzz/$* && FUZZ_FOLDER=$(CURDIR)/tests/fuzz FUZZ_TARGET=$* \
		../fuzzer -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=60 -detect_leaks=0 inputs

C_FILES = $(sort $(shell find src include ext examples tests -name '*.[ch]'))
C_VERDICTS = $(patsubst %.c,$(BUILD)/lint/%.clean,$(filter %.c,$(C_FILES)))
PYTHON_FOLDERS = bench tests tools
LINTERS = lint-includes lint-library lint-format lint-python lint-lua lint-bard lint-shell lint-c

lint:
	./bootstrap --for lint --no-build
	@$(MAKE) $(SUBMAKE) --keep-going --output-sync $(LINTERS)
	@echo "The linters found nothing."

lint-includes:
	python3 tools/check_includes.py

lint-library:
	python3 tools/check_library.py

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-python:
	flake8 $(PYTHON_FOLDERS)
	for folder in $(PYTHON_FOLDERS); do \
		mypy --strict --no-error-summary --cache-dir $(BUILD)/lint/mypy $$folder || exit; \
	done

lint-lua:
	luacheck --quiet --formatter plain bench

# These define names with `eval` on purpose, which `bard check` cannot follow without running them.
UNCHECKED_PROGRAMS = bench/targets/dispatch.bard bench/targets/soak.bard
BENCHMARKS = $(filter-out $(UNCHECKED_PROGRAMS),$(sort $(shell find bench -name '*.bard')))

lint-bard: all
	$(BUILD)/bard check --strict --library lib ext
	$(BUILD)/bard check --strict examples tools tests/library tests/sweep $(BENCHMARKS)

lint-shell:
	shellcheck packaging/completions/bard.bash bootstrap packaging/make-deb .ci/run tools/aarch64-root.sh

# The analyzer is slow, so it follows a tenth of the paths that it would, and a clean file is not
# looked at again until it or a header changes.
ANALYZER = -fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=22500
lint-c: $(C_VERDICTS)
$(BUILD)/lint/%.clean: %.c .clang-tidy | $(GENERATED_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE) $(call extension_language,$<) -Werror -fsyntax-only -MMD -MP -MT $@ -MF $(@:.clean=.d) $<
	clang-tidy --quiet $< -- $(LANGUAGE) $(call extension_language,$<) $(WARNINGS) $(ANALYZER)
	@touch $@

format:
	clang-format -i $(C_FILES)

-include $(wildcard $(C_VERDICTS:.clean=.d))

.PHONY: $(VARIANTS) quick check test test-aarch64 reference bench sweep soak fuzz fuzzer fuzz-decoder fuzz-reader lint $(LINTERS) format
