/* Mains hum. Its frequency and the phasors of its harmonics are fitted in air. Through a cut the
 * phasors stay as they were, so that no harmonic of the spindle can be taken for hum, and a Kalman
 * filter follows the mains' phase. Where the cut hides that phase, the hum is faded out. */
#pragma once

#include "dsp/detection/tally.h"
#include "dsp/mains.h"
#include "dsp/phasor.h"

#define MAX_BLOCK_FRAMES 256
#define HUM_BLOCKS 32 /* that are remembered */
#define HUM_TABLE 128

/* What is known of the hum. Times are in seconds, and phases in cycles. */
typedef struct {
    size_t orders; /* the highest harmonic that is there; 0 with no hum */
    int kind;      /* of the mains */
    Phasor harmonics[MAINS_HARMONICS];
    double time_s, phase, frequency_hz;
    double covariance[2][2]; /* of those two */
    double interference;     /* the variance of the latest measurement of the phase */
} HumModel;

/* A block, demodulated at the nominal frequencies. */
typedef struct {
    double time_s;
    bool whole;
    Phasor phasors[MAINS_KINDS][MAINS_HARMONICS];
} HumBlock;

typedef struct {
    double rate_hz, frame_s;
    size_t frames;              /* in a block */
    size_t orders[MAINS_KINDS]; /* that the frames can carry */
    float basis[MAINS_KINDS][MAINS_HARMONICS][MAX_BLOCK_FRAMES][2];
    HumBlock blocks[HUM_BLOCKS];
    uint64_t count, followed;

    HumModel model;
    Force wave[HUM_TABLE + 1]; /* one cycle */
    float gain;
} Hum;

/* A block is `frames` frames of `frame` samples. It should hold whole cycles of either mains. */
void hum_init(Hum *hum, double sample_rate_hz, size_t frame, size_t frames);
/* Takes the means of a block's frames, or NULL for a block that is not whole. Unless it may be air,
 * only what following needs is measured. Returns the variance that hum could explain. */
double hum_add_block(Hum *hum, Span span, const Force *means, bool may_be_air);
void hum_forget_blocks(Hum *hum);
/* Fits the model to the blocks in a span of air. `noise` is the variance of each of a block's
 * `count` independent samples. */
void hum_learn(Hum *hum, Span air, double noise, double count);
void hum_set_model(Hum *hum, const HumModel *model);
/* Corrects the phase from the latest blocks, and readies the gain for the next. */
void hum_follow(Hum *hum);

/* The hum at a position in samples. */
Force hum_at(const Hum *hum, double position);
/* Over how many samples the hum may be interpolated linearly. */
int64_t hum_linear_span(const Hum *hum);
/* The share of its variance that a doubtful phase leaves in the force. */
double hum_doubt(const Hum *hum);
/* On each axis, of the model. */
Force hum_variance(const HumModel *model);
