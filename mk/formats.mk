# matio is not linked, but loaded when a MAT file is opened: see drivers/files/mat/library.h.
BUILD_PACKAGES += libmatio-dev libhdf5-dev libzip-dev libexpat1-dev binutils
LIBRARIES += libzip expat
TEST_PACKAGES += python3-h5py python3-openpyxl python3-xlsxwriter

MATIO_SONAME = $(shell objdump -p $$(pkg-config --variable=libdir matio)/libmatio.so | \
	sed -n 's/^ *SONAME *//p')
$(BUILD)/obj/drivers/files/mat/library.%: LANGUAGE += -DMATIO_SONAME='"$(MATIO_SONAME)"'

# The tests of the readers look through tests/drivers/dump.c, in the build that ASan watches.
ifeq ($(BUILD),build/asan)
all: $(BUILD)/tests/drivers/dump
endif
