# The dashboard. Its page is compiled into dyno, and Chart.js is served from Debian's package.
# Node.js comes in only with the linters.

BUILD_PACKAGES += libmicrohttpd-dev libjs-chart.js
LIBRARIES += libmicrohttpd
TEST_PACKAGES += chromium chromium-driver python3-selenium python3-prometheus-client
LINT_PACKAGES += eslint node-typescript
LINT_CHECKS += lint-javascript

PAGE := tools/dashboard/page
PAGE_FILES := $(sort $(wildcard $(addprefix $(PAGE)/*.,html css js svg)))
GENERATED += $(BUILD)/generated/dashboard-page.inc

# One initializer a file: its path on the server, its size and its bytes.
$(BUILD)/generated/dashboard-page.inc: $(PAGE) $(PAGE_FILES)
	@mkdir -p $(@D)
	@for file in $(PAGE_FILES); do \
		echo "{\"/$${file##*/}\", $$(wc -c < $$file), (const unsigned char[]){"; \
		od -An -v -tu1 $$file | sed 's/[0-9]\+/&,/g'; \
		echo "}},"; \
	done > $@

.PHONY: lint-javascript
lint-javascript:
	@NODE_PATH=/usr/share/nodejs eslint --format unix --max-warnings 0 $(PAGE)
	@tsc --project tools/dashboard
