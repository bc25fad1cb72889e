#include "dsp/detection/baseline.h"

#define USUAL 1.3 /* a block beyond this much of the noise gets a closer look */
#define CREEP 1.02
/* A mean force, as a share of the variation. Even a cut of a few per cent immersion has the first.
 */
#define NO_LOAD 0.02
#define LITTLE_LOAD 0.2
#define MOSTLY_LOAD 4.0

void baseline_reset(Baseline *baseline)
{
    *baseline = (Baseline){.least_noise = baseline->least_noise,
                           .user_level = baseline->user_level,
                           .zeroing = baseline->zeroing,
                           .moving = INFINITY};
}

static double load_of(const Baseline *baseline, const Tally *block)
{
    Force load = tally_moments(block).mean - zero_at(&baseline->zero, span_middle(block->span));
    return force_dot(load, load);
}

static bool load_is_under(const Baseline *baseline, const Tally *block, double share)
{
    double by_chance = MOVING * baseline->noise / block->count;
    return load_of(baseline, block) < share * tally_moments(block).variance + by_chance;
}

bool baseline_is_unloaded(const Baseline *baseline, const Tally *block)
{
    return load_is_under(baseline, block, LITTLE_LOAD);
}

/* A cut has a mean force of about the size of its variation. Vibration alone is the machine's. So
 * is vibration on a far larger mean just after a cut, whose heat has moved the zero. */
static bool is_idling(const Baseline *baseline, const Tally *block)
{
    double variance = tally_moments(block).variance;
    if (variance >= baseline->idle_limit)
        return false;
    if (block->span.to >= baseline->cooled)
        return load_is_under(baseline, block, NO_LOAD);
    return baseline_is_unloaded(baseline, block) ||
           (!baseline->zero.count && load_of(baseline, block) > MOSTLY_LOAD * variance);
}

static bool is_near_noise(const Baseline *baseline, const Tally *block)
{
    return tally_moments(block).variance <= SUSPECT * fmax(baseline->noise, baseline->least_noise);
}

Verdict baseline_presume(const Baseline *baseline, const Tally *block)
{
    double variance = tally_moments(block).variance;
    if (baseline->zeroing)
        return IDLING;
    if (baseline->user_level > 0)
        return variance < baseline->user_level ? AIR : NOT_AIR;
    bool usual = baseline->idling || baseline->noise <= baseline->least_noise ||
                 (variance <= USUAL * baseline->noise && load_is_under(baseline, block, 0));
    return usual && is_near_noise(baseline, block) ? AS_BEFORE : UNDECIDED;
}

Verdict baseline_weigh(const Baseline *baseline, const Tally *block, Look look, bool gate_open)
{
    if (look == LOOKS_LIKE_AIR || look == LOOKS_SMOOTH)
        return AIR;
    if (look == LOOKS_UNEVEN)
        return is_near_noise(baseline, block) ? AS_BEFORE : NOT_AIR;
    if (!baseline->zero.known)
        return gate_open ? NOT_AIR : IDLING;
    bool idling = gate_open ? is_idling(baseline, block) : baseline_is_unloaded(baseline, block);
    return idling ? IDLING : NOT_AIR;
}

void baseline_learn_zero(Baseline *baseline)
{
    const Tally *air = &baseline->held;
    zero_add_block(&baseline->zero, span_middle(air->span), tally_moments(air).mean,
                   baseline->noise, air->count);
    baseline->held.count = 0;
}

void baseline_take(Baseline *baseline, const Tally *block, Verdict verdict)
{
    if (baseline->zeroing)
        baseline->zero = (Zero){0};
    baseline->zeroing = false;

    /* Unless it has been looked at, noise may only creep up: a slow entry must not pass for it. */
    Moments air = tally_moments(block);
    double level =
        verdict == AS_BEFORE ? fmin(air.variance, CREEP * baseline->noise) : air.variance;
    double rounding = 1e-12 * force_dot(air.mean, air.mean);
    baseline->earlier_noise = baseline->noise;
    baseline->noise = fmax(level, fmax(baseline->least_noise, rounding));
    baseline->moving = baseline->user_level > 0 ? fmax(baseline->user_level, 9 * baseline->noise)
                                                : MOVING * baseline->noise;
    if (verdict != AS_BEFORE)
        baseline->idling = verdict == IDLING;
    if (!baseline->idling && block->span.to >= baseline->cooled)
        baseline->idle_limit = baseline->moving;
    baseline->held = *block;
    if (!baseline->zero.count)
        baseline_learn_zero(baseline);
}

void baseline_take_back(Baseline *baseline)
{
    zero_drop_latest(&baseline->zero);
    if (baseline->earlier_noise > 0)
        baseline->noise = fmin(baseline->noise, baseline->earlier_noise);
}
