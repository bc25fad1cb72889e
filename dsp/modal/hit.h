/* The hits of an impact test, each with its stretch of the recording and its verdict. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "dsp/axes.h"
#include "dsp/input/channels.h"

#define MAX_HITS 1000

typedef enum {
    HIT_GOOD,
    HIT_OVERLOAD,
    HIT_DOUBLE,
    HIT_WEAK,
    HIT_LONG,
    HIT_OFF_AXIS,
    HIT_CUT_SHORT,
    HIT_OUTLIER,
} HitVerdict;

/* The public name, such as "double_hit", and a sentence with the remedy. Both are "" if good. */
const char *verdict_name(HitVerdict verdict);
const char *verdict_advice(HitVerdict verdict);

/* The hammer is signal 0, and the force channels follow. */
typedef struct {
    size_t count;
    size_t axis[MAX_CHANNELS];
    double delay_s[MAX_CHANNELS]; /* from the scan's time to the sample's */
    bool has_axis[AXES];
} Signals;

typedef struct {
    size_t recording;
    double time_s; /* of the hammer's peak */
    size_t axis;
    double peak_n;
    double top_n;          /* the peak as it was read, with the hammer's offset */
    double width;          /* of the pulse, in samples: its area over its peak */
    double response_ratio; /* the axis's peak over the hammer's */
    /* 1 or -1: what makes the hammer's pulse, and the axis's answer to it, positive. */
    double hammer_sign, response_sign;
    bool lacks_start;   /* the pulse was under way at the first sample */
    HitVerdict fault;   /* what the hit shows by itself */
    HitVerdict verdict; /* that, or else what it shows against the others */

    /* The rest is there once the ringing is over, and only for a hit without fault. */
    Signals signals;
    size_t length;
    float *samples;          /* [length][signals.count], in newtons, less the baseline */
    size_t onset, pulse_end; /* the hammer is at rest outside these */
    size_t ringing;          /* samples from the onset */
    bool died_away;          /* and did not just run out of samples */
    double decay;            /* of the ringing's logarithm, each sample */
} Hit;

/* Starts as zeros. */
typedef struct {
    double sample_rate_hz;
    size_t count;
    Hit *items; /* [MAX_HITS] */
    size_t sample_bytes;
} Hits;

/* Sets every verdict but HIT_OUTLIER. A hit is weak, long or cut short only in comparison with the
 * others. */
void hits_judge(Hits *hits);
/* Forgets what turned out too small to have been meant as a hit. */
void hits_drop_specks(Hits *hits);
size_t hits_accepted(const Hits *hits, size_t axis);
void hits_release(Hits *hits);

/* Anything under this share of the largest hit is a speck: a brush of the tip, or a cable. */
#define SPECK_SHARE 0.005

static inline float *hit_sample(const Hit *hit, size_t index, size_t signal)
{
    return &hit->samples[index * hit->signals.count + signal];
}
