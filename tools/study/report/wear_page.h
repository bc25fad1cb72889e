/* The pages of tools that wear: each series against cutting time, and Taylor's equation. */
#pragma once

#include "tools/study/study.h"

void wear_pages_write(const Study *study, FILE *out);
