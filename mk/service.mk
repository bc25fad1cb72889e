# Runs dynod for ten minutes on each source, recording, on loaded cores and with a stalled subscriber.
SOAK_SECONDS ?= 600
SOAK_SOURCES ?= sim tcp

.PHONY: soak
soak:
	@mk/install-packages $(BUILD_PACKAGES) python3-numpy python3-zmq
	@$(MAKE) $(JOBS) all
	@for source in $(SOAK_SOURCES); do \
		PYTHONPATH=tests $(PYTHON) -B tests/daemon/soak.py $(SOAK_SECONDS) $$source || exit; \
	done
