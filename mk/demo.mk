# `make demo` sends a simulated cut through the daemon and the worker, and leaves a report of it.
# `make dashboard` shows an endless simulated cut in a browser, until Ctrl-C.

DEMO_PACKAGES += python3-numpy python3-zmq
LISTEN ?= 127.0.0.1:7480

.PHONY: demo dashboard
demo:
	@mk/install-packages $(BUILD_PACKAGES) $(DEMO_PACKAGES)
	@$(MAKE) $(JOBS) all
	@$(PYTHON) -B tools/examples/demo.py $(BUILD)/bin $(BUILD)/demo

dashboard:
	@mk/install-packages $(BUILD_PACKAGES) python3
	@$(MAKE) $(JOBS) all
	@$(PYTHON) -B tools/examples/live.py $(BUILD)/bin $(LISTEN)
