/* A cut's force by angle and revolution, for its page in the report. When the cut outgrows the
 * columns, neighbours merge. */
#pragma once

#include <stdio.h>

#include "dsp/results.h"

#define ANGLE_MAP_COLUMNS 128
#define ANGLE_MAP_ROWS 72

/* Column c holds the revolutions from c << shift on. */
typedef struct {
    unsigned shift;
    uint64_t revolutions;
    size_t points;
    /* The sums of the squared resultant, and how many are in each. */
    double squares[ANGLE_MAP_COLUMNS][ANGLE_MAP_ROWS], counts[ANGLE_MAP_COLUMNS][ANGLE_MAP_ROWS];
} AngleMap;

void angle_map_reset(AngleMap *map);
void angle_map_add(AngleMap *map, const Revolution *revolution);
/* It must hold a revolution. */
void angle_map_plot(const AngleMap *map, FILE *out);
