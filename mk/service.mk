# Runs dynod for ten minutes, recording, on loaded cores and with a stalled subscriber.
SOAK_SECONDS ?= 600

.PHONY: soak
soak:
	@mk/install-packages $(BUILD_PACKAGES) python3-zmq
	@$(MAKE) $(JOBS) all
	@PYTHONPATH=tests $(PYTHON) -B tests/daemon/soak.py $(SOAK_SECONDS)
