# Speed and accuracy beside their peers; docs/performance.md has the method.
# `make bench PARTS="memory accuracy"` runs some of the parts.

BENCH_PACKAGES := libliquid-dev gnuradio libcmocka-dev python3-numpy python3-scipy python3-zmq time
LINT_PACKAGES += libliquid-dev

.PHONY: bench
bench:
	@tools/install-packages $(BUILD_PACKAGES) $(BENCH_PACKAGES)
	@$(MAKE) $(JOBS) all $(BUILD)/bench/in_memory $(BUILD)/tests/drivers/bench_read
	@PYTHONPATH=tests $(PYTHON) -B -m bench $(PARTS)

$(BUILD)/bench/in_memory: $(BUILD)/obj/tests/bench/in_memory.o $(ARCHIVE)
	@mkdir -p $(@D)
	@$(LINK) -lliquid
