/* Turns a response into the shortest filter that realises it. */
#pragma once

#include "dsp/compensation/fir.h"
#include "dsp/compensation/response.h"

typedef struct {
    Taps taps;        /* the caller frees taps.taps */
    double peak_gain; /* the most by which noise in a reading is amplified, and where */
    double peak_hz;
} Design;

/* Where the modes follow a course, it gives a filter for each knot. */
bool design_filter(const Response *response, Design *design, Error *error);
/* Gives a single filter the length and delay of another, by padding or cutting its ends. */
bool taps_reframe(Taps *taps, const Taps *like, Error *error);
