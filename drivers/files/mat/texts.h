/* The texts of a MAT file that give units or name columns. */
#pragma once

#include "drivers/files/common/variable.h"
#include "drivers/files/mat/library.h"

/* Fills in the `text` of each such variable that is of characters, or a cell array of them. */
void texts_read(const Matio *matio, mat_t *file, Variables *all);
