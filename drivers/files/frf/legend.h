/* What the text above an FRF's table says about its three columns. */
#pragma once

#include "base/short_string.h"
#include "drivers/files/frf/ratio.h"

#define FRF_COLUMNS 3

typedef enum {
    QUANTITY_UNNAMED,
    QUANTITY_REAL,
    QUANTITY_IMAGINARY,
    QUANTITY_MAGNITUDE,
    QUANTITY_PHASE,
    QUANTITY_OTHER,
} FrfQuantity;

/* What some words state. A number that they do not state is 0. */
typedef struct {
    FrfQuantity quantity;
    unsigned mentions; /* a bit for each quantity */
    double unit_hz, unit_rad;
    UnitRatio ratio;
    bool decibels, lag, angular;
    ShortString doubt; /* a unit that is not known, or that contradicts another */
} FrfLabel;

/* Starts as zeros. */
typedef struct {
    FrfLabel columns[FRF_COLUMNS]; /* from lines that have a label for each */
    FrfLabel notes;                /* from all other lines */
} FrfLegend;

/* How a row becomes a frequency and a complex value. */
typedef struct {
    bool stated; /* whether the values are cartesian or polar */
    bool polar, decibels;
    size_t first, second; /* the columns of real and imaginary part, or of magnitude and phase */
    double unit_hz;
    double unit_rad; /* negative for a lag */
    bool unit_rad_stated;
    UnitRatio ratio;
} FrfForm;

void legend_add_line(FrfLegend *legend, const char *line);
/* The error names neither file nor line. */
bool legend_settle(const FrfLegend *legend, FrfForm *form, Error *error);
