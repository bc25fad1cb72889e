# make          build build/bin/dynod and build/bin/dyno; installs nothing
# make demo     send a simulated cut through the daemon to a subscriber
# make test     run every test, under the sanitizers
# make lint     check format, lint and types; `make format` rewrites the C files
# Each file in mk/ adds one more job.

VERSION := 0.2.0
BUILD ?= build
PYTHON := /usr/bin/python3
JOBS := -j$(shell nproc)
MAKEFLAGS += --no-print-directory

BUILD_PACKAGES := gcc libc6-dev pkg-config libfftw3-dev libgsl-dev libconfig-dev libzmq3-dev \
	libjansson-dev
LIBRARIES := fftw3f gsl libconfig libzmq jansson

CFLAGS ?= -O2 -g
# At -O2 alone, GCC vectorises only loops whose length it knows, and none that has a branch. Nor does
# it unroll those over three axes.
GCC_TUNING := -funswitch-loops -fpeel-loops
$(BUILD)/obj/dsp/%.o: TUNING := -ftree-vectorize $(if $(findstring clang,$(CC)),,$(GCC_TUNING))
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wvla
# Without contraction into fused multiply-adds, the vector width that is chosen at run time does
# not change a result.
LANGUAGE = -std=c17 -D_GNU_SOURCE -DDYNOD_VERSION='"$(VERSION)"' -ffp-contract=off \
	-fno-math-errno -pthread -I. -I$(BUILD)/generated $(LIBRARY_CFLAGS)
# Asked for on first use, so that the targets that install packages run without pkg-config.
LIBRARY_CFLAGS = $(eval LIBRARY_CFLAGS := $$(patsubst -I%,-isystem %,\
	$$(shell pkg-config --cflags $(LIBRARIES))))$(LIBRARY_CFLAGS)
LINK = $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -pthread -Wl,--as-needed -o $@ $^ \
	$(shell pkg-config --libs $(LIBRARIES)) -lm

SOURCES := $(sort $(shell find base dsp config drivers wire daemon tools -name '*.c'))
MAINS := daemon/main.c tools/main.c
OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out $(MAINS),$(SOURCES)))
COMMANDS := $(sort $(basename $(notdir $(wildcard tools/commands/*.c))))
ARCHIVE := $(BUILD)/libdynod.a
GENERATED := $(BUILD)/generated/commands.inc

.PHONY: all clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:
all: $(BUILD)/bin/dynod $(BUILD)/bin/dyno

include $(sort $(wildcard mk/*.mk))

$(BUILD)/bin/dynod: $(BUILD)/obj/daemon/main.o $(ARCHIVE)
$(BUILD)/bin/dyno: $(BUILD)/obj/tools/main.o $(ARCHIVE)
$(BUILD)/bin/dynod $(BUILD)/bin/dyno:
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK)

$(ARCHIVE): $(OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c | $(GENERATED) $(BUILD)/libraries-found
	@mkdir -p $(@D)
	@echo "  CC   $<"
	@$(CC) $(LANGUAGE) $(WARNINGS) $(TUNING) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

$(BUILD)/libraries-found:
	@pkg-config --exists --print-errors $(LIBRARIES) || { \
		echo "Install the build's packages: sudo apt-get install $(BUILD_PACKAGES)" >&2; exit 1; }
	@mkdir -p $(@D) && touch $@

# A file tools/commands/NAME.c that defines NAME_command is a subcommand of dyno.
$(BUILD)/generated/commands.inc: FORCE
	@mkdir -p $(@D)
	@printf 'COMMAND(%s)\n' $(COMMANDS) > $@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
