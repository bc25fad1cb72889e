/* A streaming FIR filter from several inputs to the three axes, by overlap-save FFT. It works in
 * hops of a fixed length, so its bits do not depend on how the caller's blocks fall. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "dsp/axes.h"

typedef struct {
    size_t inputs;
    size_t length;
    size_t lead; /* the index of the tap at time zero, and so the filter's delay */
    float *taps; /* [1 + later][AXES][inputs][length] */
    double stop; /* in cycles a sample, up to 0.5: the little that the taps pass above is dropped */
    size_t later; /* the further filters, between which fir_blend moves */
} Taps;

typedef struct Fir Fir;

/* Keeps nothing of `taps`. */
Fir *fir_create(const Taps *taps, Error *error);
size_t fir_hop(const Fir *fir);
/* Where the caller puts an input's next hop of samples. */
float *fir_input(Fir *fir, size_t input);
/* Takes a mix of two neighbouring filters for the hops to come. `place` is from 0 to `later`. */
void fir_blend(Fir *fir, double place);
/* Filters the hop in the inputs. */
void fir_process(Fir *fir);
/* Gives some samples of the hop that was filtered last. */
void fir_output(const Fir *fir, size_t first, size_t count, Force *output);
/* Makes it as if each input had for ever stood at the first sample of the hop that it now holds. */
void fir_reset(Fir *fir);
void fir_destroy(Fir *fir);
