# The modules that are loaded on demand. Each build has them in modules/, beside its executable.
#
#   lib/modules/PATH.bard    is linked there as PATH.bard, such as bard/test.bard for bard.test
#   ext/NAME/*.c             become bard/NAME.so, the native part of bard.NAME
#   ext/NAME/NAME.bard       is linked there as bard/NAME.bard, and runs after that
#
# A native module sees no header of ours but bard.h. NAME_PACKAGES lists the libraries that it needs.

ffi_PACKAGES = libffi
regex_PACKAGES = libpcre2-8
http_PACKAGES = libcurl zlib libbrotlidec libzstd
nats_PACKAGES = libnats
crypto_PACKAGES = libcrypto
codec_PACKAGES = zlib
sqlite_PACKAGES = sqlite3

EXTENSIONS = $(patsubst ext/%/,%,$(sort $(dir $(wildcard ext/*/*.c))))
LIBRARY_MODULES = $(wildcard lib/modules/*/*.bard lib/modules/*/*/*.bard)
MODULES = $(LIBRARY_MODULES:lib/modules/%=$(BUILD)/modules/%) \
	$(EXTENSIONS:%=$(BUILD)/modules/bard/%.so) \
	$(addprefix $(BUILD)/modules/bard/,$(notdir $(wildcard $(foreach name,$(EXTENSIONS),ext/$(name)/$(name).bard))))

package_flags = $(if $($(2)_PACKAGES),$(shell pkg-config $(1) $($(2)_PACKAGES)))
extension_language = -std=c11 -D_GNU_SOURCE -Iinclude $(call package_flags,--cflags,$(word 2,$(subst /, ,$(1))))

all: $(MODULES)

$(BUILD)/modules/%.bard: lib/modules/%.bard
	@mkdir -p $(@D)
	ln -srf $< $@

$(BUILD)/ext/%.o: ext/%.c Makefile
	@mkdir -p $(@D)
	$(CC) $(call extension_language,$<) $(WARNINGS) $(LINKAGE) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

define EXTENSION_RULES
$(BUILD)/modules/bard/$(1).so: $(patsubst %.c,$(BUILD)/%.o,$(wildcard ext/$(1)/*.c))
	@mkdir -p $$(@D)
	$$(CC) $$(CFLAGS) $$(filter-out -no-pie,$$(LDFLAGS)) -shared -o $$@ $$^ $$(call package_flags,--libs,$(1)) -lm -pthread

$(BUILD)/modules/bard/$(1).bard: ext/$(1)/$(1).bard
	@mkdir -p $$(@D)
	ln -srf $$< $$@
endef
$(foreach name,$(EXTENSIONS),$(eval $(call EXTENSION_RULES,$(name))))

-include $(wildcard $(BUILD)/ext/*/*.d)
