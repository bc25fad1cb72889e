# The pages of the dashboard and the viewer. They are compiled into dyno, and Chart.js is served from
# Debian's package. Node.js comes in only with the linters.

BUILD_PACKAGES += libmicrohttpd-dev libjs-chart.js
LIBRARIES += libmicrohttpd
TEST_PACKAGES += chromium chromium-driver python3-selenium python3-prometheus-client
LINT_PACKAGES += eslint node-typescript
LINT_CHECKS += lint-javascript

PAGES := $(wildcard tools/*/page)
page_files = $(sort $(wildcard $(addprefix $(1)/*.,html css js svg)))
GENERATED += $(PAGES:tools/%/page=$(BUILD)/generated/%-page.inc)

# One initializer a file: its path on the server, its size and its bytes.
$(BUILD)/generated/%-page.inc: tools/%/page $(foreach page,$(PAGES),$(call page_files,$(page)))
	@mkdir -p $(@D)
	@for file in $(call page_files,$<); do \
		echo "{\"/$${file##*/}\", $$(wc -c < $$file), (const unsigned char[]){"; \
		od -An -v -tu1 $$file | sed 's/[0-9]\+/&,/g'; \
		echo "}},"; \
	done > $@

.PHONY: lint-javascript
lint-javascript:
	@NODE_PATH=/usr/share/nodejs eslint --format unix --max-warnings 0 \
		--config tools/dashboard/.eslintrc.json $(PAGES)
	@tsc --project tools/dashboard
