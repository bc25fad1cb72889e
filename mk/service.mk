# dynod tells systemd how it is doing.
BUILD_PACKAGES += libsystemd-dev
LIBRARIES += libsystemd
