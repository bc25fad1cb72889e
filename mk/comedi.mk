# The Comedi driver. `make test` runs it against a test double. `make test-guest` runs the programs
# against Debian's own kernel in QEMU, which needs neither KVM nor a module on this machine.

BUILD_PACKAGES += libcomedi-dev
LIBRARIES += comedilib
GUEST_PACKAGES := qemu-system-x86 busybox-static cpio

# The double keeps the time and answers the reads.
$(BUILD)/tests/drivers/live/comedi/%: private override LDFLAGS += \
	-Wl,--wrap=read,--wrap=poll,--wrap=clock_gettime,--wrap=nanosleep

.PHONY: test-guest
test-guest:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(GUEST_PACKAGES)
	@$(MAKE) $(JOBS) all build/guest/kernel
	@$(PYTHON) -B -m pytest -q --maxfail=2 tests/guest/cards.py $(GUEST_TESTS)

build/guest/kernel: tests/guest/fetch-kernel
	@rm -rf $@ && tests/guest/fetch-kernel $@
