/* The table of all settings. To add one, add its field to Settings and its row to config/table.c,
 * or to config/source_rows.c. A test then prints the line that docs/settings.md lacks. */
#pragma once

#include "config/key.h"

/* The group of all settings. */
extern const Key settings_table;

/* What channels that map themselves share with the table. */
#define DEFAULT_THRESHOLD_V 2
extern const char *const role_names[];
