/* The false-alarm rates of the pipeline's tests, in standard deviations of a normal variable. */
#pragma once

/* Chance gives this once in 20. It is enough for a choice that costs little if it is wrong. */
#define LIKELY_SIGMAS 2.0
/* Once in 400. */
#define SURE_SIGMAS 3.0
/* The same for the power of a phasor over its variance, which is exponential: ln 400. */
#define SURE_POWER 6.0
