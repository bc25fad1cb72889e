# matio and HDF5 are not linked, but loaded when a file needs them: see drivers/files/mat/library.h.
BUILD_PACKAGES += libmatio-dev libhdf5-dev libzip-dev libexpat1-dev binutils
LIBRARIES += libzip expat
TEST_PACKAGES += python3-h5py python3-openpyxl python3-xlsxwriter

SONAME = $(shell objdump -p $(1) | sed -n 's/^ *SONAME *//p')
MATIO_SONAME = $(call SONAME,$$(pkg-config --variable=libdir matio)/libmatio.so)
HDF5_SONAME = $(call SONAME,$(patsubst -L%,%,$(shell pkg-config --libs-only-L hdf5))/libhdf5.so)
$(BUILD)/obj/drivers/files/mat/library.%: LANGUAGE += -DMATIO_SONAME='"$(MATIO_SONAME)"'
$(BUILD)/obj/drivers/files/hdf5/%: LANGUAGE += -DHDF5_SONAME='"$(HDF5_SONAME)"' \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags hdf5))

# The tests of the readers look through tests/drivers/dump.c, in the build that ASan watches.
ifeq ($(BUILD),build/asan)
all: $(BUILD)/tests/drivers/dump
endif
