#include "dsp/detection/air.h"

#include <complex.h>
#include <math.h>

#include "base/macros.h"

#define PARTS 5   /* 20 ms each */
#define SLICES 25 /* 4 ms each */
#define SWELLING 0.35
#define SMOOTH 0.3
#define ONE_SIDED 0.8
#define CLOSE_REPEAT 0.75

static double energy_of(const Force *force, size_t from, size_t to)
{
    double energy = 0;
    for (size_t i = from; i < to; i++)
        energy += force_dot(force[i], force[i]);
    return energy;
}

static void remove_drift(const Excerpt *excerpt)
{
    float middle = (float)(excerpt->count - 1) / 2, norm = 0;
    Force slope = {0};
    for (size_t i = 0; i < excerpt->count; i++) {
        slope += ((float)i - middle) * excerpt->force[i];
        norm += ((float)i - middle) * ((float)i - middle);
    }
    for (size_t i = 0; i < excerpt->count; i++)
        excerpt->force[i] -= ((float)i - middle) / norm * slope;
}

typedef struct {
    double complex turn; /* from one sample to the next */
    Force cosine, sine;
} Tone;

static Tone measure_tone(const Excerpt *excerpt, double cycles_per_step)
{
    Tone tone = {.turn = cexp(2 * I * M_PI * cycles_per_step)};
    double complex phase = 2 / (double)excerpt->count;
    for (size_t i = 0; cycles_per_step < 0.5 && i < excerpt->count; i++) {
        tone.cosine += (float)creal(phase) * excerpt->force[i];
        tone.sine += (float)cimag(phase) * excerpt->force[i];
        phase *= tone.turn;
    }
    return tone;
}

static double tone_power(Tone tone)
{
    return force_dot(tone.cosine, tone.cosine) + force_dot(tone.sine, tone.sine);
}

static void remove_tone(const Excerpt *excerpt, Tone tone)
{
    double complex phase = 1;
    for (size_t i = 0; i < excerpt->count; i++) {
        excerpt->force[i] -= (float)creal(phase) * tone.cosine + (float)cimag(phase) * tone.sine;
        phase *= tone.turn;
    }
}

/* A spindle at 3000 rpm has the frequency of the mains too, but its force turns with the tool,
 * while hum is in step on all channels. */
static void remove_hum(const Excerpt *excerpt, double step_s)
{
    Tone at_50 = measure_tone(excerpt, 50 * step_s), at_60 = measure_tone(excerpt, 60 * step_s);
    bool is_50 = tone_power(at_50) > tone_power(at_60);
    Tone mains = is_50 ? at_50 : at_60;
    double turning =
        mains.cosine[AXIS_X] * mains.sine[AXIS_Y] - mains.cosine[AXIS_Y] * mains.sine[AXIS_X];
    if (fabs(turning) > 0.25 * tone_power(mains))
        return;

    static const double orders[] = {1, 2, 3, 5, 7};
    Tone tones[COUNT_OF(orders)];
    for (size_t k = 0; k < COUNT_OF(orders); k++) {
        tones[k] = measure_tone(excerpt, orders[k] * (is_50 ? 50 : 60) * step_s);
        if (tone_power(tones[k]) > 2 * tone_power(mains))
            return;
    }
    for (size_t k = 0; k < COUNT_OF(orders); k++)
        remove_tone(excerpt, tones[k]);
}

/* The share of the energy that lies in the means of so many parts. */
static double slow_share(const Excerpt *excerpt, size_t parts, double energy)
{
    size_t length = excerpt->count / parts;
    double slow = 0;
    for (size_t part = 0; length && part < parts; part++) {
        Force sum = {0};
        for (size_t i = part * length; i < (part + 1) * length; i++)
            sum += excerpt->force[i];
        slow += force_dot(sum, sum) / (double)length;
    }
    /* Few samples of mere noise have slow parts by chance. */
    return slow / energy - 6 / fmax((double)length, 1);
}

static bool bursts(const Excerpt *excerpt)
{
    size_t slices = MIN(SLICES, excerpt->count / 24), quiet = 0;
    double energies[SLICES], loudest = 0;
    for (size_t s = 0; s < slices; s++) {
        energies[s] = energy_of(excerpt->force, s * excerpt->count / slices,
                                (s + 1) * excerpt->count / slices);
        loudest = fmax(loudest, energies[s]);
    }
    for (size_t s = 0; s < slices; s++)
        quiet += 25 * energies[s] < loudest;
    return 3 * quiet > slices;
}

/* Noise swings both ways, and a tooth only pushes. */
static double skewness(const Excerpt *excerpt)
{
    double energy = energy_of(excerpt->force, 0, excerpt->count);
    double sums[AXES] = {0}, count = (double)excerpt->count;
    for (size_t i = 0; i < excerpt->count; i++)
        for (size_t axis = 0; axis < AXES; axis++)
            sums[axis] +=
                (double)excerpt->force[i][axis] * force_dot(excerpt->force[i], excerpt->force[i]);
    return hypot(hypot(sums[AXIS_X], sums[AXIS_Y]), sums[AXIS_Z]) / count /
           pow(energy / count, 1.5);
}

/* Noise through a ringing sensor repeats for a few cycles. A cut still does at the longest lag. */
static bool repeats(Correlator *correlator, const Excerpt *excerpt)
{
    correlator_process(correlator);
    double longest = correlator_max_lag(correlator);
    Peak far = correlator_best_peak(correlator, longest / 2, longest);
    Peak first = correlator_next_peak(correlator, 0);
    bool tone = first.height > 0.5 && correlator_is_tone(correlator, first);
    double by_chance = 0.3 + 4 / sqrt((double)excerpt->count);
    return far.height > fmax(by_chance, tone ? 0.75 : 0);
}

/* Takes off drift and hum. Returns the energy that is left, or 0 for next to none. */
static double clean(const Excerpt *excerpt, double sample_rate_hz)
{
    double whole = energy_of(excerpt->force, 0, excerpt->count);
    /* Hum tilts the line and drift leaks into the hum, so each is taken off twice. */
    for (int pass = 0; pass < 2; pass++) {
        remove_drift(excerpt);
        remove_hum(excerpt, (double)excerpt->step / sample_rate_hz);
    }
    double energy = energy_of(excerpt->force, 0, excerpt->count);
    return energy > 0.003 * whole ? energy : 0;
}

Look air_examine(Correlator *correlator, const History *history, Span span, double sample_rate_hz)
{
    Excerpt excerpt = correlator_load(correlator, history, span);
    /* First, since teeth near the mains frequency lose their shape with the hum. */
    bool one_sided = skewness(&excerpt) > ONE_SIDED;
    double energy = clean(&excerpt, sample_rate_hz);
    if (energy == 0)
        return LOOKS_LIKE_AIR;
    if (repeats(correlator, &excerpt))
        return LOOKS_PERIODIC;
    if (slow_share(&excerpt, PARTS, energy) > SWELLING || bursts(&excerpt))
        return LOOKS_UNEVEN;
    if (slow_share(&excerpt, SLICES, energy) <= SMOOTH)
        return LOOKS_LIKE_AIR;
    return one_sided ? LOOKS_UNEVEN : LOOKS_SMOOTH;
}

bool air_hides_slow_tool(Correlator *correlator, const History *history, Span span,
                         double sample_rate_hz)
{
    Excerpt excerpt = correlator_load(correlator, history, span);
    bool one_sided = skewness(&excerpt) > ONE_SIDED / M_SQRT2; /* chance has less play here */
    double energy = clean(&excerpt, sample_rate_hz);
    if (energy == 0 || slow_share(&excerpt, 2 * SLICES, energy) <= SMOOTH)
        return false;
    correlator_process(correlator);
    double longest = correlator_max_lag(correlator);
    return one_sided ||
           correlator_best_peak(correlator, 0.4 * longest, longest).height > CLOSE_REPEAT;
}
