# Captures are checked with zlib's CRC-32.
BUILD_PACKAGES += zlib1g-dev
LIBRARIES += zlib
