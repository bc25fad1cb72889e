# `make test` needs one build, build/asan (ASan and UBSan). `make test-thorough` runs the tests that
# need another: build/tsan, the fuzzers, or the programs as shipped. tests/conftest.py tells them apart.
# `make test TESTS="tests/dsp -k period"` runs a selection from both.

TEST_PACKAGES += libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-scipy python3-zmq
UNIT_TESTS = $(shell find $(1) -name 'test_*.c' 2>/dev/null)
# tests/conftest.py has the same list.
THREADED_TESTS := tests/base/test_ring.c tests/wire tests/daemon tests/tools/common/test_output_file.c
TEST_SUPPORT := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/support/*.c))

# Many tests mostly wait, so there are more workers than cores.
PYTEST = $(PYTHON) -B -m pytest -q -n $$(($$(nproc) + 1)) --dist loadfile

.PHONY: test test-thorough asan tsan
test:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) $(JOBS) asan $(if $(TESTS),all tsan)
	@$(PYTEST) $(or $(TESTS),-m "not thorough")

test-thorough:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) $(JOBS) all asan tsan
	@$(PYTEST) -m thorough

asan:
	@$(MAKE) BUILD=build/asan CFLAGS="-O1 -g" all \
		SANITIZE="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all" \
		$(patsubst %.c,build/asan/%,$(call UNIT_TESTS,tests))

tsan:
	@$(MAKE) BUILD=build/tsan CFLAGS="-O1 -g" SANITIZE=-fsanitize=thread all \
		$(patsubst %.c,build/tsan/%,$(call UNIT_TESTS,$(THREADED_TESTS)))

$(BUILD)/test-support.a: $(TEST_SUPPORT)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(BUILD)/test-support.a $(ARCHIVE)
	@mkdir -p $(@D)
	@$(LINK) -lcmocka
