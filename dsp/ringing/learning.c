#include "dsp/ringing/learning.h"

#include <string.h>

#include "dsp/ringing/course.h"

typedef struct {
    SensorSurvey *survey;
    Likelihood *likelihood;
    SensorLesson *lesson;
    bool follow;
    double shifts[AXES][SURVEY_SEGMENTS]; /* of each segment, by the course */
} Learner;

const char *axis_outcome_name(AxisOutcome outcome)
{
    static const char *const names[] = {"unseen", "unproven", "confirmed", "moved", "found"};
    return names[outcome];
}

static Pool pool_of(const Learner *learner, size_t axis)
{
    const SensorSurvey *survey = learner->survey;
    return (Pool){survey->count, 1, survey->segments, learner->shifts[axis]};
}

static bool follow_modes(Learner *learner, size_t axis)
{
    SensorLesson *lesson = learner->lesson;
    if (!learner->follow ||
        !course_fit(learner->likelihood, learner->survey, axis, &lesson->course))
        return false;
    for (size_t i = 0; i < learner->survey->count; i++)
        learner->shifts[axis][i] =
            course_shift_at(&lesson->course, axis, learner->survey->segments[i].time_s);
    return lesson->moving = lesson->axes[axis].moving = true;
}

static bool find_modes(Learner *learner, size_t axis, Error *error)
{
    TappedSensor *tapped = &learner->survey->tapped;
    AxisEvidence evidence = {learner->likelihood, pool_of(learner, axis), tapped, axis};
    ModeFindings found;
    if (!mode_search(&evidence, &found, error))
        return false;
    tapped_set_modes(tapped, axis, &found.modes);
    if (found.modes.count && follow_modes(learner, axis) && !mode_search(&evidence, &found, error))
        return false;
    tapped_set_modes(tapped, axis, &found.modes);
    AxisLesson *own = &learner->lesson->axes[axis];
    own->nats = found.nats;
    own->outcome = found.modes.count     ? AXIS_FOUND
                   : found.likely_hz > 0 ? AXIS_UNPROVEN
                                         : AXIS_UNSEEN;
    own->frequency_hz = found.modes.count ? tapped->peak_hz[axis] : found.likely_hz;
    Sensor *sensor = &learner->lesson->sensor;
    sensor->axes[axis] = found.modes;
    sensor->shift[axis] = 0;
    if (found.modes.count) {
        double highest_hz = 0;
        for (size_t m = 0; m < found.modes.count; m++) {
            sensor->axes[axis].modes[m] = mode_rounded(&found.modes.modes[m]);
            highest_hz = fmax(highest_hz, found.modes.modes[m].frequency_hz);
        }
        sensor->band_hz = fmin(sensor->band_hz > 0 ? sensor->band_hz : tapped->band_hz,
                               round(TRUSTED_BAND * highest_hz));
    }
    return true;
}

static void move_modes(Learner *learner, size_t axis)
{
    const TappedSensor *tapped = &learner->survey->tapped;
    AxisLesson *own = &learner->lesson->axes[axis];
    Likelihood *likelihood = learner->likelihood;
    if (tapped->peak_hz[axis] == 0)
        return;
    bool moving = follow_modes(learner, axis);
    Pool all = pool_of(learner, axis), fitted = pool_half(&all, 0), checked = pool_half(&all, 1);
    ShiftEstimate whole = shift_estimate(likelihood, &all, tapped, axis);
    if (!isfinite(whole.sd))
        return;
    TrialFrf trial = {.tapped = tapped,
                      .shift = shift_estimate(likelihood, &fitted, tapped, axis).shift};
    ShiftEstimate other = shift_estimate(likelihood, &checked, tapped, axis);
    own->nats = likelihood_cost(likelihood, &(TrialFrf){.tapped = tapped}) -
                likelihood_cost(likelihood, &trial);
    if (other.from_gaps)
        own->nats = fabs(other.shift - trial.shift) < 3 * other.sd ? other.nats : 0;
    own->outcome = moving || (whole.nats > PROVEN_NATS && own->nats > PROVEN_NATS / 2)
                       ? AXIS_MOVED
                       : AXIS_CONFIRMED;
    own->shift = expm1(whole.shift);
    own->shift_sd = whole.sd;
    Sensor *sensor = &learner->lesson->sensor;
    if (own->outcome == AXIS_MOVED)
        sensor->shift[axis] = to_digits((1 + sensor->shift[axis]) * (1 + own->shift) - 1, 4);
    own->frequency_hz = tapped->peak_hz[axis] * (1 + sensor->shift[axis]);
    AxisModes *modes = &sensor->axes[axis];
    if (own->outcome != AXIS_MOVED || sensor_uses_table(sensor))
        return;
    for (Mode *mode = modes->modes; mode < modes->modes + modes->count; mode++) {
        mode->frequency_hz *= 1 + sensor->shift[axis];
        mode->frequency_sd_hz = whole.sd * mode->frequency_hz;
        *mode = mode_rounded(mode);
    }
    sensor->shift[axis] = 0;
}

static void compare_forces(const Learner *learner, size_t axis)
{
    const SensorSurvey *survey = learner->survey;
    SensorLesson *lesson = learner->lesson;
    AxisLesson *own = &lesson->axes[axis];
    size_t strongest = 0, points = LESSON_POINTS;
    for (size_t i = 1; i < survey->count; i++)
        strongest = survey->segments[i].lines.level > survey->segments[strongest].lines.level
                        ? i
                        : strongest;
    const SyncLines *lines = &survey->segments[strongest].lines;
    TrialFrf before = {.tapped = lesson->tapped ? &survey->tapped : NULL}, after = before;
    if (own->outcome >= AXIS_MOVED)
        after = (TrialFrf){.tapped = &survey->tapped,
                           .shift = log1p(own->shift) + learner->shifts[axis][strongest]};
    double band_hz =
        lesson->tapped || !lesson->changed ? survey->tapped.band_hz : lesson->sensor.band_hz;
    own->cost = sqrt(lines_error(lines, axis, &before, &after, band_hz));
    lesson->cost = hypot(lesson->cost, own->cost);
    for (size_t k = 0; k < MIN(lines->count, points / 2); k++) {
        double hz = (double)k * lines->spindle_hz[axis];
        double complex order = hz < band_hz ? (k ? 2 : 1) * lines->orders[axis][k] : 0;
        double complex old = order * trial_inverse(&before, axis, hz),
                       new = order *trial_inverse(&after, axis, hz);
        for (size_t p = 0; order != 0 && p < points; p++) {
            double complex turn = cexp(2 * I * M_PI * (double)(k * p) / (double)points);
            lesson->before[p][axis] += (float)creal(old * turn);
            lesson->after[p][axis] += (float)creal(new *turn);
        }
    }
}

bool sensor_learn(SensorSurvey *survey, const Sensor *given, bool follow, SensorLesson *lesson,
                  Error *error)
{
    *lesson = (SensorLesson){.tapped = survey->tapped.known,
                             .segments = survey->count,
                             .sensor = *given,
                             .course = {.from_s = survey->from_s, .to_s = survey->to_s}};
    memcpy(lesson->has_axis, survey->tapped.has_axis, sizeof lesson->has_axis);
    if (survey->count < 2)
        return true;
    Learner learner = {survey, likelihood_create(error), lesson, .follow = follow};
    bool good = learner.likelihood;
    lesson->sensor.band_hz = lesson->tapped ? given->band_hz : 0;
    for (size_t axis = 0; good && axis < AXES; axis++) {
        if (lesson->tapped)
            move_modes(&learner, axis);
        else if (survey->tapped.has_axis[axis])
            good = find_modes(&learner, axis, error);
        lesson->changed |= lesson->axes[axis].outcome >= AXIS_MOVED;
    }
    /* The first axis with modes shows where to look on those that were searched before it. */
    for (size_t axis = 0; good && lesson->changed && lesson->axes[axis].outcome < AXIS_MOVED;
         axis++)
        if (!lesson->tapped && survey->tapped.has_axis[axis])
            good = find_modes(&learner, axis, error);
    for (size_t axis = 0; good && axis < AXES; axis++)
        compare_forces(&learner, axis);
    likelihood_destroy(learner.likelihood);
    return good;
}
