#include "dsp/sync/acquisition.h"

#include "base/macros.h"
#include "dsp/sync/steady.h"
#include "dsp/sync/tacho.h"

#define SPEED_MARGIN 1.1
/* Enough revolutions to tell the teeth apart, unless that takes long. */
#define WANTED_TURNS 16
#define WANTED_S 0.5
#define LEAST_TURNS 4
#define FAR_OCTAVES 2 /* more than the usual mistake of taking a few teeth for a revolution */

void phase_search_init(PhaseSearch *search, const PipelineParams *params, PipelineInfo info)
{
    double rate_hz = params->layout.sample_rate_hz, hint_rpm = params->operation.cut.rpm;
    double exact = params->compensation.method == COMPENSATION_LOWPASS ? LOWPASS_EXACT : 1;
    search->rate_hz = rate_hz;
    search->band = exact * info.band_hz / rate_hz;
    search->prior = (PeriodPrior){
        .flutes = params->operation.tool.flutes,
        .hint = hint_rpm > 0 ? 60 / hint_rpm * rate_hz : 0,
        .shortest = 60 / (MAX_RPM * SPEED_MARGIN) * rate_hz,
        .longest = 60 / MIN_RPM * SPEED_MARGIN * rate_hz,
        .has_plane = info.has_axis[AXIS_X] && info.has_axis[AXIS_Y],
    };
    if (!operation_missing(&params->operation) && search->prior.has_plane) {
        search->prior.arc = operation_arc_rad(&params->operation) / TURN_RAD;
        search->prior.helix_lag = operation_helix_lag_rad(&params->operation) / TURN_RAD;
    }
    memcpy(search->has_axis, info.has_axis, sizeof search->has_axis);
    for (size_t c = 0; c < params->channels.count; c++)
        if (params->channels.channels[c].role == ROLE_TACHO)
            search->tacho_pulses = MAX(params->revolutions.tacho_pulses, 1);
}

/* Whether the span's level allows a lock. Gives the turns to learn from. */
static bool is_ready(const PhaseSearch *search, const LockRequest *request, Lock *lock,
                     size_t *count)
{
    double length = lock->period.length;
    size_t turns = (size_t)((double)span_length(request->span) / length);
    size_t half = MIN(turns, SEARCHED_TURNS) / 2;
    if (!half)
        return false;
    lock->steady = is_steady(search->history, request->span.to, length, half);
    *count = MIN(turns, TEMPLATE_TURNS);
    double wanted = CLAMP(WANTED_S * search->rate_hz / length, LEAST_TURNS, WANTED_TURNS);
    return request->hurried || (lock->steady && half >= (size_t)wanted);
}

/* Follows `count` turns from `last` in a direction. Returns whether it could. */
static bool follow(const PhaseSearch *search, Follower *follower, size_t count, int direction)
{
    Span valid = {history_oldest(search->history), search->history->released};
    size_t followed = 0;
    follower->marks_seen = 0;
    for (size_t i = 0; i < count && turn_within(follower->tracker.turn, valid); i++)
        followed += follower_process(follower, search->history, direction).followed;
    tracker_step(&follower->tracker, -direction, false);
    return followed >= 2 && !follower_is_lost(follower);
}

/* Goes back for a first template and the true speed, and forwards again for a sharp template. It
 * has at most so many orders, and with none the tacho alone is followed. */
static bool learn(const PhaseSearch *search, Follower *follower, Turn last, size_t count,
                  size_t orders)
{
    *follower = (Follower){.uses_template = orders > 0,
                           .swamped = orders > 0 && orders < MAX_ORDERS,
                           .tacho_pulses = follower->tacho_pulses,
                           .form = follower->form};
    tracker_init(&follower->tracker, last, search->rate_hz);
    template_init(&follower->template, search->analyser, last.length, search->band);
    follower->template.top = CLAMP(orders, 1, follower->template.top);
    if (!follow(search, follower, count, -1))
        return false;
    template_weigh_lightly(&follower->template);
    return follow(search, follower, count, 1) &&
           (!follower->uses_template || template_is_significant(&follower->template));
}

bool phase_search_process(const PhaseSearch *search, const LockRequest *request, Lock *lock)
{
    Follower *follower = &lock->follower;
    PeriodPrior prior = search->prior;
    prior.hint = request->hint > 0 ? request->hint : prior.hint;
    prior.arc = request->zeroed ? prior.arc : 0;
    Turn last;
    bool pulsed = search->tacho_pulses &&
                  tacho_find_turn(search->history, request->span, search->tacho_pulses, &last) &&
                  last.length > prior.shortest && last.length < prior.longest;
    if (pulsed) {
        lock->period =
            (Period){.length = last.length,
                     .flutes = prior.flutes,
                     .against_prior = prior.hint > 0 && !period_is_near(last.length, prior.hint)};
    } else if (period_find(search->periodogram, search->history, request->span, &prior,
                           &lock->period)) {
        last = (Turn){(double)request->span.to - 2 - lock->period.length, lock->period.length};
    } else {
        lock->period.length = 0;
        return false;
    }
    /* After a loss, a speed far from the old one is chatter's. */
    if (request->hint > 0 && fabs(log2(last.length / request->hint)) > FAR_OCTAVES)
        return false;
    lock->period.against_prior &= request->hint == 0;
    size_t count;
    if (!is_ready(search, request, lock, &count))
        return false;
    follower->tacho_pulses = pulsed ? search->tacho_pulses : 0;
    follower->form = (Harmonics){.zeroed = request->zeroed};
    memcpy(follower->form.has_axis, search->has_axis, sizeof search->has_axis);
    if (learn(search, follower, last, count, MAX_ORDERS))
        return true;
    if (pulsed) {
        lock->steady = true; /* the tachometer's zero is the same at any time */
        return learn(search, follower, last, count, 0);
    }
    if (search->prior.hint == 0 || !period_is_near(last.length, search->prior.hint))
        return false;
    /* Chatter that swamps the force lies above the teeth's first harmonics, as a rule. */
    for (size_t harmonics = 2; harmonics > 0; harmonics--) {
        size_t orders = harmonics * lock->period.flutes;
        if (orders < follower->template.top && learn(search, follower, last, count, orders))
            return true;
    }
    return false;
}
