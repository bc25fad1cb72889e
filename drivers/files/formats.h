/* The drivers for the files that other programs write. */
#pragma once

#include "drivers/driver.h"

extern const Driver labview_driver, mat_driver, npy_driver, tdms_driver, uff_driver;

/* LabVIEW's binary arrays have no mark. They are known by sizes that add up over the whole file. */
bool labview_recognise_file(const char *path);
