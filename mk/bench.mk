# Speed and accuracy beside their peers; docs/performance.md has the method.
# `make bench PARTS="memory accuracy"` runs some of the parts.

BENCH_PACKAGES := libliquid-dev gnuradio
LINT_PACKAGES += libliquid-dev

.PHONY: bench
bench:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(BENCH_PACKAGES)
	@$(MAKE) $(JOBS) all $(addprefix $(BUILD)/bench/,in_memory longest_call read)
	@PYTHONPATH=tests $(PYTHON) -B -m bench $(PARTS)

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(ARCHIVE)
	@mkdir -p $(@D)
	@$(LINK) -lliquid
