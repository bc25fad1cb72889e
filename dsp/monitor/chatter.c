#include "dsp/monitor/chatter.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"

/* The spectrum is of so many revolutions, so the spindle's harmonics are that many bins apart. */
#define TURNS 32
#define TURNS_A_LOOK 8
#define HARMONIC_BINS 2 /* to either side: the window's main lobe */
#define LINE_BINS 2
/* A line's share of the variance, at which chatter starts and below which it ends. */
#define START_SHARE 0.06
#define END_SHARE 0.02
/* Its peak over the mean of the other bins nearby. */
#define PROMINENCE 12
/* A sudden change weighs in three successive spectra at most. */
#define LOOKS 4

struct ChatterWatch {
    size_t points, bins;
    Force *turns; /* a ring of TURNS revolutions */
    double durations_s[TURNS];
    size_t count, locked_count; /* since the last reset, and since the last unlocked one */
    float *window, *input, *power;
    fftwf_complex *spectrum;
    fftwf_plan plan;
    double nonrepeating, frequency_hz;
    double locked_power; /* what repeated when the lock was last sure */
    size_t looks;        /* in a row that speak against `active` */
    bool active;
};

ChatterWatch *chatter_watch_create(size_t points, Error *error)
{
    size_t length = TURNS * points, bins = length / 2 + 1;
    ChatterWatch *watch = calloc(1, sizeof *watch);
    if (!watch || !(watch->turns = calloc(length, sizeof(Force))) ||
        !(watch->window = fftwf_alloc_real(length)) || !(watch->input = fftwf_alloc_real(length)) ||
        !(watch->power = fftwf_alloc_real(bins)) ||
        !(watch->spectrum = fftwf_alloc_complex(bins)) ||
        !(watch->plan =
              fftwf_plan_dft_r2c_1d((int)length, watch->input, watch->spectrum, FFTW_ESTIMATE))) {
        chatter_watch_destroy(watch);
        error_out_of_memory(error);
        return NULL;
    }
    watch->points = points;
    watch->bins = bins;
    for (size_t i = 0; i < length; i++)
        watch->window[i] =
            (float)((1 - cos(TURN_RAD * (double)i / (double)length)) / (double)length);
    chatter_watch_reset(watch, true);
    return watch;
}

static void take_spectrum(ChatterWatch *watch, const bool has_axis[AXES])
{
    size_t length = TURNS * watch->points, oldest = watch->count % TURNS * watch->points;
    memset(watch->power, 0, watch->bins * sizeof *watch->power);
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!has_axis[axis])
            continue;
        for (size_t i = 0, at = oldest; i < length; i++, at = at + 1 < length ? at + 1 : 0)
            watch->input[i] = watch->window[i] * watch->turns[at][axis];
        fftwf_execute(watch->plan);
        for (size_t b = 0; b < watch->bins; b++) {
            float real = crealf(watch->spectrum[b]), imaginary = cimagf(watch->spectrum[b]);
            watch->power[b] += real * real + imaginary * imaginary;
        }
    }
}

static bool is_harmonic(size_t bin)
{
    return (bin + HARMONIC_BINS) % TURNS <= 2 * HARMONIC_BINS;
}

static bool is_mains_hum(size_t bin, double bin_hz)
{
    double hz = (double)bin * bin_hz;
    return fmin(fabs(hz - 50), fabs(hz - 60)) <= LINE_BINS * bin_hz;
}

typedef struct {
    double repeating, other;
    size_t peak; /* the strongest of the other bins, or 0 */
} PowerSplit;

static PowerSplit sort_powers(const ChatterWatch *watch, double bin_hz)
{
    PowerSplit powers = {0};
    float highest = 0;
    for (size_t b = HARMONIC_BINS + 1; b < watch->bins; b++) {
        float power = watch->power[b];
        if (is_harmonic(b)) {
            powers.repeating += power;
            continue;
        }
        powers.other += power;
        if (power > highest && !is_mains_hum(b, bin_hz)) {
            highest = power;
            powers.peak = b;
        }
    }
    return powers;
}

/* The power of the line at a peak, and its centre in bins. It is 0 for what is no line: noise, or
 * the flank of a harmonic whose size is changing. */
static double line_power(const ChatterWatch *watch, size_t peak, double *centre)
{
    const float *power = watch->power;
    double line = 0, moment = 0, around = 0, count = 0;
    if (!peak || peak + 1 == watch->bins || power[peak] < MAX(power[peak - 1], power[peak + 1]))
        return 0;
    for (size_t b = peak - MIN(peak, TURNS); b < MIN(peak + TURNS, watch->bins); b++) {
        if (is_harmonic(b))
            continue;
        if (b + LINE_BINS >= peak && b <= peak + LINE_BINS) {
            line += power[b];
            moment += power[b] * (double)b;
        } else {
            around += power[b];
            count++;
        }
    }
    *centre = moment / line;
    return power[peak] * count > PROMINENCE * around ? line : 0;
}

/* Returns the strongest line's share of the variance. */
static double look(ChatterWatch *watch, const Observation *observation, double *frequency_hz)
{
    double duration_s = 0, centre = 0;
    for (size_t i = 0; i < TURNS; i++)
        duration_s += watch->durations_s[i];
    take_spectrum(watch, observation->has_axis);
    PowerSplit powers = sort_powers(watch, 1 / duration_s);
    double total = powers.repeating + powers.other, line = line_power(watch, powers.peak, &centre);
    *frequency_hz = centre / duration_s;
    watch->nonrepeating = powers.other / total;
    /* Without a lock, the lines may be the teeth's own at a new speed. Those only move the power
     * that there was, where chatter adds to it. */
    if (watch->locked_count >= TURNS)
        watch->locked_power = powers.repeating;
    else if (powers.repeating < watch->locked_power / 2)
        line = fmin(line, total - 1.5 * watch->locked_power);
    return line / total;
}

bool chatter_watch_process(ChatterWatch *watch, const Observation *observation, Alarm *alarm)
{
    const Revolution *revolution = &observation->revolution;
    size_t slot = watch->count++ % TURNS;
    memcpy(watch->turns + slot * watch->points, revolution->force, watch->points * sizeof(Force));
    watch->durations_s[slot] = revolution->duration_s;
    watch->locked_count = revolution->flags & FLAG_UNLOCKED ? 0 : watch->locked_count + 1;
    if (watch->count < TURNS || watch->count % TURNS_A_LOOK)
        return false;

    double frequency_hz, share = look(watch, observation, &frequency_hz);
    if (share > END_SHARE)
        watch->frequency_hz = frequency_hz;
    bool against = watch->active ? share < END_SHARE : share > START_SHARE;
    watch->looks = against ? watch->looks + 1 : 0;
    if (watch->looks < LOOKS)
        return false;
    watch->looks = 0;
    watch->active = !watch->active;
    *alarm = (Alarm){
        .kind = watch->active ? ALARM_CHATTER : ALARM_CHATTER_END,
        .frequency_hz = frequency_hz,
        .may_be_aliased =
            (double)watch->points / revolution->duration_s - frequency_hz < observation->band_hz,
    };
    return true;
}

void chatter_watch_reset(ChatterWatch *watch, bool new_cut)
{
    watch->count = watch->locked_count = 0;
    watch->nonrepeating = NAN;
    if (!new_cut)
        return;
    watch->locked_power = 0;
    watch->looks = 0;
    watch->active = false;
}

void chatter_watch_destroy(ChatterWatch *watch)
{
    if (!watch)
        return;
    if (watch->plan)
        fftwf_destroy_plan(watch->plan);
    fftwf_free(watch->spectrum);
    fftwf_free(watch->power);
    fftwf_free(watch->input);
    fftwf_free(watch->window);
    free(watch->turns);
    free(watch);
}

double chatter_watch_frequency_hz(const ChatterWatch *watch)
{
    return watch->active ? watch->frequency_hz : NAN;
}

double chatter_watch_nonrepeating(const ChatterWatch *watch)
{
    return watch->nonrepeating;
}
