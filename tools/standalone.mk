# The runtime that `bard build --standalone` copies. It is the command's own objects, linked so that
# they need only the C library. Debian's archives of GMP, utf8proc and libuv can go into a
# position-independent executable. uriparser has no archive, so src/cli/carried_uriparser.c loads it.
#
# The runtime is left out where a library is missing, and from the variants of the build, which are
# known by their use of another build's snapshot.

library_file = $(filter /%,$(shell $(CC) -print-file-name=$(1)))
STATIC_ARCHIVES := $(foreach name,gmp utf8proc uv_a,$(call library_file,lib$(name).a))
URIPARSER_FILE := $(call library_file,liburiparser.so)

ifeq ($(words $(STATIC_ARCHIVES) $(URIPARSER_FILE)) $(SNAPSHOT),4 $(BUILD)/library.snapshot)
STANDALONE_RUNTIME = $(BUILD)/standalone-runtime
endif

all: $(STANDALONE_RUNTIME)

$(BUILD)/standalone-runtime: $(RUNTIME) $(COMMAND) $(BUILD)/cli/carried_uriparser.o \
		$(BUILD)/cli/uriparser_bytes.o $(STATIC_ARCHIVES)
	$(CC) $(CFLAGS) $(LDFLAGS) '-Wl,--export-dynamic-symbol=bard_*' -o $@ $^ -lm -pthread

$(BUILD)/cli/uriparser_bytes.o: src/cli/uriparser_bytes.S $(URIPARSER_FILE)
	@mkdir -p $(@D)
	$(CC) -DURIPARSER_FILE='"$(URIPARSER_FILE)"' -c -o $@ $<
