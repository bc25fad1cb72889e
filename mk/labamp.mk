# libcurl is not linked, but loaded when a LabAmp is used: see drivers/live/labamp/rest.c.
BUILD_PACKAGES += libcurl4-openssl-dev
