#include "dsp/detection/evidence.h"

/* Vibration slower than this is not told from a mean force. */
#define SLOWEST_VIBRATION_HZ 5.0
#define CREEP_S 0.5 /* a zero takes longer than this to move by its noise */
/* A spindle that starts raises the amplitude some tenfold. */
#define VIOLENT (30.0 * 30.0)

bool evidence_of_mean(const Baseline *baseline, const Tally *stretch, double load)
{
    /* A sinusoid leaks into the mean by its last half cycle at most. */
    double half_cycles = M_PI * SLOWEST_VIBRATION_HZ * stretch->count / baseline->rate_hz;
    double leakage = 2 / (half_cycles * half_cycles);
    double noise = SURE_SIGMAS * SURE_SIGMAS / (baseline->independent * stretch->count);
    return load > (LEAST_DUTY + leakage + noise) * stretch->variance;
}

bool evidence_of_cut(const Baseline *baseline, const Tally *stretch, double load, double noise)
{
    double threshold_n = baseline->params->threshold_n;
    if (threshold_n > 0)
        return load + stretch->variance > threshold_n * threshold_n;
    return load + fmax(stretch->variance - noise, 0) > noise &&
           evidence_of_mean(baseline, stretch, load);
}

bool evidence_of_violence(double variance, double quietest)
{
    return variance > VIOLENT * quietest;
}

bool stretch_add(Stretch *stretch, const Tally *block, const Baseline *baseline)
{
    double own = baseline_floor(baseline, stretch->tally.within, stretch->tally.mean);
    double other = baseline_floor(baseline, block->variance, block->mean);
    double time_s = span_middle(block->span) / baseline->rate_hz;
    bool alike = stretch->tally.count > 0 && other < SAME_VARIANCE * own &&
                 own < SAME_VARIANCE * other &&
                 zero_least_load(&stretch->line, time_s, block->mean) < own;
    if (!alike)
        *stretch = (Stretch){.tally = tally_from(block->span.from)};
    tally_add(&stretch->tally, block);
    zero_add_block(&stretch->line, time_s, block->mean, other,
                   baseline->independent * block->count);
    return alike;
}

bool stretch_is_at_rest(const Stretch *stretch)
{
    return force_square(stretch->line.drift) * CREEP_S * CREEP_S < stretch->line.noise;
}

Tally stretch_as_block(const Stretch *stretch)
{
    Tally block = stretch->tally;
    block.variance = block.within;
    return block;
}
