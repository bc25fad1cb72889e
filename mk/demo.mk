# Sends a simulated cut through the daemon to a subscriber, and shows what came out.

DEMO_PACKAGES += python3-numpy python3-zmq

.PHONY: demo
demo:
	@tools/install-packages $(BUILD_PACKAGES) $(DEMO_PACKAGES)
	@$(MAKE) $(JOBS) all
	@$(PYTHON) -B tools/examples/demo.py $(BUILD)/bin/dynod
