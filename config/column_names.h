/* What a column measures, as far as its name says. */
#pragma once

#include <stdbool.h>

/* How surely a name stands for the role that the settings call `role`: 2 if it is that word, 1 if
 * it is another usual name for it, such as "Force X" or "F_x", and otherwise 0. */
int column_name_fit(const char *name, const char *role);
/* Whether a word of the name is the role, or for a force its axis, as in "Thrust Fz" or "z". That
 * is too little to take the column by, but enough to propose it. */
bool column_name_hints(const char *name, const char *role);
