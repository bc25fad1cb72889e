/* Makes a column's name, unit and scale of its labels, in the same way for every format. */
#pragma once

#include "drivers/driver.h"
#include "drivers/files/common/cells.h"

/* Takes "[kN]" off the end of the label. */
bool names_take_brackets(Cell *label, Cell *inside);

/* From a label such as "Fx [kN]", and a cell for the unit that may be empty. A column in kN, mV or
 * ms gets the scale that gives N, V or s. */
void names_describe_cells(Column *column, Cell label, Cell unit_cell);

/* The same for a format that keeps a column's name and unit apart, in any encoding. The name may
 * end in the unit, if that is empty. */
void names_describe(Column *column, const char *name, const char *unit);

/* Gives a unit that a file states for all channels to those of `columns`, a bit each, that have
 * none. A force's unit goes only to the columns that are named as forces, if any are. Returns
 * those whose values it scales, for the warning. */
uint64_t names_share_unit(ScanLayout *layout, const char *unit, uint64_t columns);
void names_warn_of_shared_units(Source *source, const char *name, uint64_t scaled);

/* Gives a notice if what seems to be a force or a voltage has a unit that is not known. */
void names_warn_of_units(Source *source, const char *name);

/* Whether its name is a usual one for a force. */
bool names_is_force(const Column *column);
/* Whether its name or its unit says that a column is the time. */
bool names_is_time(const Column *column);
/* Whether it may be, as "Time - Fx", "Fx time" and "t_x" may. `rest` is then "Fx" or "x". */
bool names_hint_at_time(const Column *column, Cell *rest);
