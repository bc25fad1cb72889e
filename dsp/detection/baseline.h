/* What the sensor reads in air: a zero that creeps, mains hum, and vibration with no mean. It is
 * learnt from blocks of air, or given by a first pass, and taken off the force. */
#pragma once

#include "dsp/detection/air_map.h"
#include "dsp/params.h"

#define HUM_RESIDUE 0.05 /* of its amplitude, which may be left while its frequency is learnt */

typedef struct {
    const DetectionParams *params;
    double rate_hz;
    double independent; /* the share of the samples that are, within the band */
    double least_noise; /* of quantisation */
    bool removes_hum;
    AirMap *record;
    const AirMap *guide;

    Zero zero;
    const History *moments; /* or NULL */
    Zero moment_zero;       /* from the same air */
    double noise;           /* the variance in air, without hum */
    double quietest;        /* since the last cut */
    Span air;               /* that it has lately learnt from */
    Hum hum;
} Baseline;

/* Keeps the pointers in the parameters. */
void baseline_init(Baseline *baseline, const PipelineParams *params, const History *history,
                   double band_hz, double resolution_n, size_t frame, size_t frames);
/* Takes on what `old` has learnt, which is of the same scans and the same filter. */
void baseline_take_over(Baseline *baseline, const Baseline *old);
bool baseline_is_known(const Baseline *baseline);

/* Learns from a block of air. Its mean is the reading's, and its variance is without hum. */
void baseline_learn(Baseline *baseline, const Tally *block);
/* What follows is other air, with this variance. After a load, the zero starts anew. */
void baseline_restart(Baseline *baseline, int64_t at, double noise, const Span *load);

/* Positions are in samples. */
AirEstimate baseline_at(const Baseline *baseline, double position);
/* The square of the least mean force that a block of the reading shows. */
double baseline_load(const Baseline *baseline, const Tally *block);
/* The variance of air, below which a block cannot be told from it. */
double baseline_noise(const Baseline *baseline);
/* A variance that was measured about this mean, raised to what rounding can resolve. */
double baseline_floor(const Baseline *baseline, double variance, Force mean);

typedef struct {
    Force force, moment;
} Wrench;

/* From a span, on average. */
typedef struct {
    Wrench zero;
    Force hum;
} TakenOff;

/* Takes the zeros and the force's hum off a short span of the history. */
TakenOff baseline_subtract(const Baseline *baseline, History *history, Span span);
