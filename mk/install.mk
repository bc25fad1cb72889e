# `make install` and `make uninstall` take PREFIX and DESTDIR. `make deb` leaves a Debian package
# in build/. See docs/install.md.

PREFIX ?= /usr/local
# Any other prefix holds its own settings, so that installing there needs no root.
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:%/=%)),,$(PREFIX:%/=%))/etc
UNITDIR ?= $(PREFIX:%/=%)/lib/systemd/system

INSTALL_PACKAGES := python3
DEB_PACKAGES := build-essential debhelper
TEST_PACKAGES += bash-completion man-db procps strace systemd

INSTALLER = DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX:%/=%)' SYSCONFDIR='$(SYSCONFDIR)' \
	UNITDIR='$(UNITDIR)' PROGRAMS='$(BUILD)/bin' COMMANDS='$(COMMANDS)' mk/packaging/install
DEB_TREE := $(BUILD)/deb/dynod-$(VERSION)

.PHONY: install uninstall deb
install:
	@mk/install-packages $(BUILD_PACKAGES) $(INSTALL_PACKAGES)
	@$(MAKE) $(JOBS) all
	@$(INSTALLER) add

uninstall:
	@$(INSTALLER) remove

# dpkg-buildpackage cleans its tree and writes beside it, so it gets a copy.
deb:
	@mk/install-packages $(BUILD_PACKAGES) $(INSTALL_PACKAGES) $(DEB_PACKAGES)
	@rm -rf $(BUILD)/deb && mkdir -p $(DEB_TREE)
	@cp -a Makefile base config daemon debian docs drivers dsp mk systemd tests tools wire \
		$(DEB_TREE)
	@cd $(DEB_TREE) && env -u MAKEFLAGS -u BUILD dpkg-buildpackage --build=binary --no-sign
	@mv $(BUILD)/deb/*.deb $(BUILD) && rm -rf $(BUILD)/deb
	@echo "Install it: sudo apt-get install" $(abspath $(BUILD))/dynod_$(VERSION)_*.deb
