# Tests run against two instrumented builds: build/asan (ASan and UBSan) and build/tsan.
# `make test TESTS="tests/dsp -k period"` passes a selection on to pytest.

TEST_PACKAGES += libcmocka-dev python3-pytest python3-numpy python3-scipy python3-zmq
UNIT_TESTS = $(shell find $(1) -name 'test_*.c' 2>/dev/null)
# tests/conftest.py has the same list.
THREADED_TESTS := tests/base/test_ring.c tests/wire tests/daemon tests/tools/common/test_output_file.c
TEST_SUPPORT := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/support/*.c))

.PHONY: test asan tsan
test:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) $(JOBS) all asan tsan
	@$(PYTHON) -B -m pytest -q $(TESTS)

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
