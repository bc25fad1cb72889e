# `make test-package` builds the Debian package, has lintian check it, and runs its services under a
# real systemd in QEMU, where it is installed over the released one.

PACKAGE_TEST_PACKAGES := git lintian systemd
RELEASED_COMMIT := 4e67e0f

.PHONY: test-package
test-package:
	@mk/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(GUEST_PACKAGES) $(PACKAGE_TEST_PACKAGES)
	@$(MAKE) $(JOBS) all build/guest/kernel
	@$(MAKE) deb build/guest/released.deb
	@lintian --allow-root --fail-on error,warning build/dynod_$(VERSION)_*.deb
	@$(PYTHON) -B -m pytest -q -x tests/guest/services.py $(GUEST_TESTS)

# It need not be fast, and builds in half the time without optimisation.
build/guest/released.deb:
	@rm -rf $@.tree && mkdir -p $@.tree
	@git archive --output=$@.tree/tree.tar $(RELEASED_COMMIT) && tar -C $@.tree -xf $@.tree/tree.tar
	@DEB_BUILD_OPTIONS="noopt parallel=$$(nproc)" $(MAKE) -s -C $@.tree deb
	@mv $@.tree/build/dynod_*.deb $@ && rm -rf $@.tree
