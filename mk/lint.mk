# The formatter, the linters and the type checkers. A C file is checked again only when it, or a
# header that it includes, has changed.

LINT_PACKAGES += clang-format clang-tidy shellcheck flake8 mypy
LINT_CHECKS += lint-c lint-shell lint-python lint-layers

PROJECT_FILES = $(patsubst ./%,%,$(shell find . \( -name .git -o -name build \) -prune -o -type f -print))
C_FILES = $(filter %.c %.h,$(PROJECT_FILES))
SHELL_FILES = $(shell grep -lIE '^.!/.*\<(ba)?sh$$' $(PROJECT_FILES))
TYPED_PYTHON = $(filter-out tests/%,$(filter %.py,$(PROJECT_FILES)))
LINT_STAMPS := $(patsubst %.c,$(BUILD)/obj/%.lint,$(SOURCES) $(shell find tests -name '*.c'))

.PHONY: lint format lint-c lint-shell lint-python lint-layers
lint:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(LINT_PACKAGES)
	@$(MAKE) $(JOBS) $(LINT_CHECKS)

format:
	@clang-format -i $(C_FILES)

lint-c: $(LINT_STAMPS)
	@clang-format --dry-run --Werror $(C_FILES)

$(BUILD)/obj/%.lint: %.c .clang-tidy | $(GENERATED)
	@mkdir -p $(@D)
	@echo "  LINT $<"
	@$(CC) $(LANGUAGE) $(WARNINGS) -O2 -Werror -MMD -MP -MT $@ -MF $@.d -S -o /dev/null $<
	@clang-tidy --quiet $< -- $(LANGUAGE) > $@ 2>&1 || { cat $@; exit 1; }

lint-shell:
	@shellcheck $(SHELL_FILES)

lint-python:
	@$(PYTHON) -m flake8
	@$(if $(TYPED_PYTHON),$(PYTHON) -m mypy --no-error-summary $(TYPED_PYTHON))

lint-layers:
	@mk/check-layers
