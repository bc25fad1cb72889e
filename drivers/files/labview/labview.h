/* LabVIEW's binary files of arrays. */
#pragma once

#include <stdbool.h>

/* LabVIEW's binary arrays have no mark. They are known by sizes that add up over the whole file. */
bool labview_recognise_file(const char *path);
