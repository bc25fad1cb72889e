#include "dsp/detection/zero_check.h"

void zero_check_start(ZeroCheck *check, const Baseline *baseline, int64_t at)
{
    AirEstimate air = baseline_at(baseline, (double)at);
    *check = (ZeroCheck){air, air.variance, .most_variance = air.variance};
}

/* By the zero's standard deviation against the RMS force, once the entry has shown some of that. */
bool zero_check_process(ZeroCheck *check, const Activity *activity, Span block)
{
    const Tally *force = &activity->force;
    check->variance = baseline_at(activity->baseline, span_middle(block)).variance;
    check->most_variance = fmax(check->most_variance, check->variance);
    check->hum_doubt += hum_doubt(&activity->baseline->hum);
    check->blocks++;
    return force->count > LONGEST_PAUSE_S * activity->baseline->rate_hz &&
           check->variance > TOLERATED_LOSS * TOLERATED_LOSS * tally_power(force, (Force){0});
}

static void warn_of_zero(const Activity *activity, const Reporter *reporter, int64_t at,
                         bool measured, double error_n)
{
    if (measured)
        report(reporter, EVENT_ZERO_MOVED, at,
               "after the cut the zero stands %.3g N from where it was expected, and the cut's "
               "force may be off by as much; the cause is heat, drift or a reset of the amplifier. "
               "dyno process --two-pass takes the zero from the air on both sides",
               error_n);
    else
        report(
            reporter, EVENT_ZERO_UNSURE, at,
            "within the cut the zero may be %.2g N off, as the air does not show how it drifted; "
            "%s%s",
            error_n,
            activity->baseline->params->air.count
                ? "check that the air that you named holds no cut, and name more"
                : "let the amplifiers settle, and record more air before and after",
            activity->baseline->guide ? "" : "; then use dyno process --two-pass");
}

void zero_check_summarise(const ZeroCheck *check, const Activity *activity,
                          const Reporter *reporter, Span cut, CutSummary *summary)
{
    force_store(summary->zero_n, check->at_start.zero);
    force_store(summary->drift_n_per_s, check->at_start.drift);
    if (activity->hum.orders) {
        summary->hum_hz = activity->hum.frequency_hz;
        Force variance = hum_variance(&activity->hum);
        for (size_t axis = 0; axis < AXES; axis++) {
            summary->hum_n[axis] = sqrtf(variance[axis]);
            summary->hum_sd_n[axis] =
                summary->hum_n[axis] * sqrt(check->hum_doubt / fmax(check->blocks, 1));
        }
    }

    const Tally *force = &activity->force;
    bool has_mean = force_square(force->mean) > LEAST_DUTY * force->within;
    if (!has_mean)
        report(reporter, EVENT_NO_MEAN_FORCE, cut.from,
               "the cut has vibration but no mean force; if it is the machine idling, set "
               "detection.threshold_n above %.3g, or else check that the amplifier passes DC",
               sqrt(force->within));

    /* A zero that has moved steadily has, over the cut, a third of its last mean square. */
    bool measured = activity->air_follows && !activity->baseline->guide;
    summary->zero_sd_n =
        sqrt(measured ? fmax(check->at_start.variance, activity->moved / 3) : check->most_variance);
    double error_n = measured ? sqrt(activity->moved) : COVERAGE_95 * sqrt(check->most_variance);
    if (error_n <= TOLERATED_LOSS * sqrt(has_mean ? force_square(force->mean) : force->variance))
        return;
    summary->flags |= FLAG_ZERO_UNSURE;
    warn_of_zero(activity, reporter, cut.to, measured, error_n);
}
