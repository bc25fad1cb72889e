# Each parser has a libFuzzer target, tests/fuzz/fuzz_NAME.c. Beside it, seeds_NAME.py defines
# seeds(programs), which returns the first inputs as bytes. `make test-thorough` runs each target
# briefly. `make fuzz` runs each for ten minutes; `make fuzz FUZZERS="text npy" FUZZ_SECONDS=60` does less.

TEST_PACKAGES += clang libclang-rt-dev
FUZZERS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SECONDS ?= 600

.PHONY: fuzz fuzzers
test-thorough $(if $(TESTS),test): fuzzers

fuzzers:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) $(JOBS) BUILD=build/fuzz CC=clang CFLAGS="-O1 -g" \
		SANITIZE="-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all" \
		$(FUZZERS:%=build/fuzz/bin/fuzz_%)

fuzz: all fuzzers
	@PYTHONPATH=tests $(PYTHON) -B -m fuzz.runner $(FUZZ_SECONDS) $(FUZZERS)

$(BUILD)/bin/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(ARCHIVE)
	@mkdir -p $(@D)
	@$(LINK) -fsanitize=fuzzer
