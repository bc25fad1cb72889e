#include "dsp/ringing/check.h"

#include <stdlib.h>

#include "dsp/ringing/guess.h"

#define MEMORY 0.8 /* the weight that is left to earlier segments at each new one */

struct SensorCheck {
    const PipelineParams *params;
    const Reporter *reporter;
    Likelihood *likelihood;
    SensorVerdict verdict;
    Segment recent;
    size_t segments; /* of this cut */
    size_t axis;     /* that is being worked on; AXES with none */
    FirstGuess guess;
    uint64_t cuts; /* that have ended */
    bool told;     /* of a change in this cut, or of ringing at any time */
};

SensorCheck *sensor_check_create(const PipelineParams *params, const TappedSensor *tapped,
                                 const Reporter *reporter, Error *error)
{
    SensorCheck *check = calloc(1, sizeof *check);
    if (!check || !(check->likelihood = likelihood_create(error))) {
        free(check);
        error_out_of_memory(error);
        return NULL;
    }
    check->params = params;
    check->reporter = reporter;
    check->verdict.tapped = tapped;
    check->axis = AXES;
    for (size_t axis = 0; axis < AXES; axis++)
        check->verdict.estimates[axis].sd = INFINITY;
    return check;
}

/* A sensor that does not ring is looked at ever more rarely: in cuts 1, 2, 4, 8 and so on. */
bool sensor_check_wants_more(const SensorCheck *check)
{
    return check->verdict.tapped->known || (!check->told && check->segments < RINGING_SEGMENTS &&
                                            !(check->cuts & (check->cuts + 1)));
}

/* The share by which the force is off if each axis has moved by its estimate and so many
 * deviations. A change of mass moves all axes, so one that does not show is taken to have moved as
 * the surest has. */
static double cost_of_shifts(const SensorCheck *check, size_t surest, double sigmas)
{
    const TappedSensor *tapped = check->verdict.tapped;
    double sum = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        ShiftEstimate estimate = check->verdict.estimates[axis];
        if (isinf(estimate.sd) && tapped->peak_hz[axis] > 0)
            estimate = check->verdict.estimates[surest];
        double worst = 0;
        for (int side = -1; side <= 1 && isfinite(estimate.sd); side += 2) {
            TrialFrf truth = {.tapped = tapped,
                              .shift = estimate.shift + side * sigmas * estimate.sd};
            worst =
                fmax(worst, lines_error(&check->recent.lines, axis, &(TrialFrf){.tapped = tapped},
                                        &truth, tapped->band_hz));
        }
        sum += worst;
    }
    return sqrt(sum);
}

static void tell_of_change(SensorCheck *check, size_t axis, double cost)
{
    double shifts[AXES], moved = expm1(check->verdict.estimates[axis].shift);
    sensor_shifts_at(check->params, check->recent.time_s, shifts);
    double from_hz = check->verdict.tapped->peak_hz[axis] * exp(shifts[axis]);
    const char *other =
        check->params->hindsight.air
            ? ""
            : ", or let dyno frf --from-cut or dyno process --two-pass move the modes";
    report(check->reporter, EVENT_SENSOR_CHANGED,
           check->recent.time_s * check->reporter->sample_rate_hz,
           "the sensor's %c mode has moved by %+.1f %%, from about %.0f to %.0f Hz, which makes "
           "the force %.0f %% wrong; tap it again%s",
           "xyz"[axis], 100 * moved, from_hz, from_hz * (1 + moved), 100 * cost, other);
    check->told = true;
}

static void judge_shifts(SensorCheck *check)
{
    SensorVerdict *verdict = &check->verdict;
    double nats = 0;
    size_t surest = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        ShiftEstimate estimate = verdict->estimates[axis];
        nats += fmax(estimate.nats - 0.5, 0); /* less what a free parameter gains by chance */
        if (isinf(verdict->estimates[surest].sd) ||
            (isfinite(estimate.sd) && estimate.nats > verdict->estimates[surest].nats))
            surest = axis;
    }
    if (isinf(verdict->estimates[surest].sd))
        return;
    /* A change that was proven stands until an estimate, however vague, finds it harmless. */
    double cost = cost_of_shifts(check, surest, 0);
    verdict->changed =
        verdict->changed ? cost > NOTABLE_ERROR / 2 : nats > PROVEN_NATS && cost > NOTABLE_ERROR;
    verdict->suspect = !verdict->changed && nats > HINT_NATS && cost > NOTABLE_ERROR / 2;
    verdict->decided = verdict->changed || cost_of_shifts(check, surest, 3) < WRONG_FORCE;
    if (verdict->changed && !check->told)
        tell_of_change(check, surest, cost);
}

static void judge_guess(SensorCheck *check, const AxisEvidence *evidence)
{
    const AxisModes *modes = &check->guess.best, none = {0};
    if (!modes->count)
        return;
    /* No revolutions were kept back, and the scan itself gains some nats. */
    ModeProof proof = proof_compare(evidence, &none, modes);
    double change = proof_change(evidence, modes);
    check->told = proof.proven && proof.nats > PROVEN_NATS + 2 * HINT_NATS &&
                  change > NOTABLE_ERROR && proof_of_ringing(evidence, modes);
    const char *remedy = check->params->hindsight.air
                             ? "This recording does not prove them; give dyno frf --from-cut "
                               "several, or make a tap test"
                             : "dyno process --two-pass undoes it; for dynod, get the modes from "
                               "dyno frf --from-cut, or from a tap test";
    char axis = "xyz"[evidence->axis];
    if (check->told)
        report(check->reporter, EVENT_RINGING,
               check->recent.time_s * check->reporter->sample_rate_hz,
               "the sensor's %c axis rings at about %.0f Hz, which makes the force %.0f %% wrong "
               "or more, and no modes are given. %s",
               axis, modes->modes[0].frequency_hz, 100 * change, remedy);
}

void sensor_check_step(SensorCheck *check)
{
    if (!sensor_check_has_work(check))
        return;
    const TappedSensor *tapped = check->verdict.tapped;
    AxisEvidence evidence = {check->likelihood, {1, 1, &check->recent, NULL}, tapped, check->axis};
    if (tapped->known) {
        check->verdict.estimates[check->axis] =
            shift_estimate(check->likelihood, &evidence.pool, tapped, check->axis);
        if (++check->axis == AXES)
            judge_shifts(check);
    } else if (!tapped->has_axis[check->axis] || first_guess_step(&check->guess, &evidence)) {
        judge_guess(check, &evidence);
        check->guess = (FirstGuess){0};
        check->axis = check->told ? AXES : check->axis + 1;
    }
}

bool sensor_check_has_work(const SensorCheck *check)
{
    return check->axis < AXES;
}

void sensor_check_add(SensorCheck *check, const Segment *segment)
{
    while (sensor_check_has_work(check))
        sensor_check_step(check);
    bool known = check->verdict.tapped->known;
    if (!check->segments++)
        check->told &= !known;
    scatter_add(&check->recent.scatter,
                check->segments == 1 ? 0
                : known              ? MEMORY
                                     : 1,
                &segment->scatter);
    check->recent.lines = segment->lines;
    check->recent.time_s = segment->time_s;
    if (known || check->segments == RINGING_SEGMENTS)
        check->axis = 0;
}

void sensor_check_end_cut(SensorCheck *check)
{
    if (check->segments && !check->verdict.tapped->known && sensor_check_wants_more(check))
        check->axis = 0;
    check->cuts += check->segments || !sensor_check_wants_more(check);
    check->segments = 0;
    check->verdict.decided = false;
}

const SensorVerdict *sensor_check_verdict(const SensorCheck *check)
{
    return &check->verdict;
}

void sensor_check_destroy(SensorCheck *check)
{
    if (check)
        likelihood_destroy(check->likelihood);
    free(check);
}
