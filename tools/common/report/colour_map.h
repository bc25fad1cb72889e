/* Draws a plot's cells in a few steps of colour. It is private to tools/common/report. */
#pragma once

#include <stdio.h>

#include "tools/common/report/trace.h"

void colour_map_draw(FILE *out, const Canvas *canvas, const ColourMap *map);
/* The key to its colours, for the legend. */
void colour_map_key(FILE *out, const ColourMap *map);
