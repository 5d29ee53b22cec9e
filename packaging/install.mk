# The libraries, and installing. The Makefile includes this.
#
#   make install     under PREFIX, which is /usr/local unless given, and within DESTDIR if that is
#   make uninstall   the same files
#   make deb         build/bard_VERSION_ARCHITECTURE.deb
#
# The layout under a prefix is fixed, because the runtime finds its modules from where it is itself.

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/.*BARD_VERSION "\(.*\)"/\1/p' src/base/version.h)
SONAME = libbard.so.0

all: $(BUILD)/libbard.so $(BUILD)/libbard.a

$(BUILD)/$(SONAME): $(RUNTIME) $(BUILD)/cli/library_snapshot.o
	$(CC) $(CFLAGS) $(filter-out -no-pie,$(LDFLAGS)) -shared -o $@ $^ $(LIBRARIES) \
		-Wl,-soname,$(SONAME),--version-script,packaging/exports.map,-Bsymbolic-functions

$(BUILD)/libbard.so: $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

OBJCOPY ?= objcopy

# One object, so that all other names can be local to it.
$(BUILD)/libbard.a: $(RUNTIME) $(BUILD)/cli/library_snapshot.o
	$(LD) -r -o $(BUILD)/libbard.o $^
	$(OBJCOPY) --wildcard --keep-global-symbol='bard_*' $(BUILD)/libbard.o
	$(AR) rcs $@ $(BUILD)/libbard.o

# Each is SOURCE:PLACE, with the place under the prefix.
tree_of = $(foreach file,$(shell find $(1) -type f),$(file):$(2)/$(file))
PROGRAMS = $(BUILD)/bard:bin/bard $(STANDALONE_RUNTIME:%=%:lib/bard/standalone-runtime)
FILES = $(BUILD)/$(SONAME):lib/$(SONAME) $(BUILD)/libbard.a:lib/libbard.a include/bard.h:include/bard.h \
	$(foreach module,$(MODULES),$(module):$(module:$(BUILD)/%=lib/bard/%)) \
	packaging/bard.1:share/man/man1/bard.1 $(call tree_of,editors,share/bard) \
	packaging/completions/bard.bash:share/bash-completion/completions/bard \
	packaging/completions/_bard:share/zsh/site-functions/_bard \
	packaging/completions/bard.fish:share/fish/vendor_completions.d/bard.fish \
	packaging/bard.1:share/man/man1/bard.1 \
	packaging/completions/bard.bash:share/bash-completion/completions/bard \
	packaging/completions/bard.fish:share/fish/vendor_completions.d/bard.fish \
	packaging/completions/_bard:share/zsh/$(if $(filter /usr,$(PREFIX)),vendor-completions,site-functions)/_bard \
	$(call tree_of,editors,share/bard) \
	$(call tree_of,README.md docs examples,share/doc/bard) LICENSE:share/doc/bard/copyright
MADE_IN_PLACE = lib/libbard.so lib/pkgconfig/bard.pc
PLACES = $(foreach entry,$(PROGRAMS) $(FILES),$(lastword $(subst :, ,$(entry)))) $(MADE_IN_PLACE)

# The shell gets these from its environment, so a prefix may have any characters in it.
install uninstall: export ROOT = $(DESTDIR)$(PREFIX)
install: export FINAL_PREFIX = $(PREFIX)

install: all
	@for entry in $(PROGRAMS); do install -D -m 755 "$${entry%:*}" "$$ROOT/$${entry#*:}" || exit; done
	@for entry in $(FILES); do install -D -m 644 "$${entry%:*}" "$$ROOT/$${entry#*:}" || exit; done
	@ln -sf $(SONAME) "$$ROOT/lib/libbard.so"
	@{ printf 'prefix=%s\n' "$$FINAL_PREFIX" | sed 's/[ #"'\''\\]/\\&/g'; \
		sed '1d; s/@VERSION@/$(VERSION)/; s|@LIBRARIES@|$(strip $(LIBRARIES))|' packaging/bard.pc.in; } | \
		install -D -m 644 /dev/stdin "$$ROOT/lib/pkgconfig/bard.pc"
	@if [ "$$ROOT" = /usr/local ] && [ "$$(id -u)" = 0 ]; then ldconfig; fi
	@echo "Installed Bard in $$ROOT"

# Folders that others share stay, and so do modules that were added to ours.
uninstall:
	@for place in $(PLACES); do rm -f "$$ROOT/$$place" || exit; done
	@for folder in "$$ROOT/lib/bard" "$$ROOT/share/bard" "$$ROOT/share/bard" "$$ROOT/share/doc/bard"; do \
		if [ -d "$$folder" ]; then find "$$folder" -type d -empty -delete || exit; fi; \
	done
	@echo "Removed Bard from $$ROOT"

deb: all
	rm -rf $(BUILD)/deb
	$(MAKE) --no-print-directory install DESTDIR=$(BUILD)/deb/debian/bard PREFIX=/usr
	packaging/make-deb $(BUILD)/deb $(VERSION) $(BUILD)

.PHONY: install uninstall deb
