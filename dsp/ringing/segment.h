/* What some revolutions say about the sensor. They are resampled by angle and transformed as one,
 * which parts what repeats with the spindle from what does not. Both are given as the sensor read
 * them, in its frame, and on the scale of frequency at which it was tapped. */
#pragma once

#include "dsp/input/readings.h"
#include "dsp/params.h"
#include "dsp/resample.h"
#include "dsp/ringing/tapped.h"

#define LEAST_SEGMENT_TURNS 8 /* with fewer, the harmonics leave too little room between them */
#define MOST_SEGMENT_TURNS 128
#define MAX_SEGMENT_ORDERS 2048
#define MODE_WINDOW 2.0 /* a mode is judged by the spectrum within this factor of it */

/* The synchronous part: the harmonics of the mean revolution, from order 0. */
typedef struct {
    double spindle_hz[AXES];
    size_t flutes, count;
    bool engaged; /* as fully as where the spindle was locked on, and not in an entry or an exit */
    double level; /* the mean square of the force */
    double noise[AXES]; /* the power of a harmonic that is not there, near the top of the band */
    float complex orders[AXES][MAX_SEGMENT_ORDERS];
} SyncLines;

/* The rest: its spectral density over `level` is power / weight. */
typedef struct {
    double level, parts; /* the sum of the level over so many transforms */
    float power[AXES][GRID_BINS], weight[AXES][GRID_BINS];
} Scatter;

typedef struct {
    double time_s; /* of its middle */
    Scatter scatter;
    SyncLines lines;
} Segment;

typedef struct {
    const double *starts; /* [turns + 1], in samples */
    size_t turns;         /* a power of two */
    size_t flutes;
    const double *shifts; /* [AXES]: the logarithm of the factor by which the modes were moved */
} SegmentRequest;

typedef struct SegmentAnalyser SegmentAnalyser;

/* Keeps the pointers. With `readings`, it takes those in place of the force. */
SegmentAnalyser *segment_analyser_create(const PipelineParams *params, const TappedSensor *tapped,
                                         const History *history, Readings *readings, Error *error);
/* Returns false if the turns hold no force to go by, or chatter. */
bool segment_analyser_process(SegmentAnalyser *analyser, const SegmentRequest *request,
                              Segment *out);
void segment_analyser_destroy(SegmentAnalyser *analyser);

/* Scales what `sum` has by `memory`, and adds `part` to it. */
void scatter_add(Scatter *sum, double memory, const Scatter *part);
