/* A harmonic sieve: which families of lines at multiples of one frequency a spectrum holds, and how
 * strong the evidence for each is. The autocorrelation proposes the frequencies. */
#pragma once

#include "dsp/spectral/periodogram.h"

#define MAX_COMBS 24
#define COMB_ORDERS 64

typedef struct {
    double frequency; /* of the fundamental */
    double evidence;  /* the log-likelihood ratio against lines that fall at random */
    size_t count;     /* of the lines on it */
    double total;     /* their power */
    /* By order; 0 where there is no line. */
    double power[COMB_ORDERS + 1], spin[COMB_ORDERS + 1];
} Comb;

/* Of the periodogram's last result, `spectrum`. Gives the strongest evidence first, and returns how
 * many there are. */
size_t combs_find(Periodogram *periodogram, const LineSpectrum *spectrum, Comb combs[MAX_COMBS]);
/* The comb nearest to a frequency that is known to a tenth of a cycle in each of its orders. */
Comb comb_at(const LineSpectrum *spectrum, double frequency);
