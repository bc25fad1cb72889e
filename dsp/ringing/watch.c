#include "dsp/ringing/watch.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/ringing/survey.h"

/* The samples of a segment: few bound the work of a call, and many resolve the sharpest modes. */
#define LIVE_SAMPLES 4096.0
#define SURVEY_SAMPLES 16384.0
#define SHORTEST_SHARE 4 /* a run under a quarter of that would blur the others */
#define PATIENCE_S 0.5   /* of revolutions, for which the first of a cut may be held back */
/* Between checks. Modes move with the mass that is cut away, so slowly. */
#define LONGEST_WAIT_S 4.0
#define UNPAUSED_SEGMENTS 12 /* by when the check has forgotten the first, and gets no surer */
/* Of the logarithm of energy within a run. An entry would spread the harmonics over the modes. */
#define LEVEL_CHANGE 0.4
#define FULL_ENERGY 0.9

typedef struct {
    size_t turns, flutes;
    double starts[MOST_SEGMENT_TURNS + 1];
    double energy, first_energy; /* smoothed: now, and at its start */
} SteadyRun;

struct SensorWatch {
    const PipelineParams *params;
    const History *history;
    Readings *readings; /* NULL where the force itself is judged */
    SensorSurvey *survey;
    SensorCheck *check;
    SegmentAnalyser *analyser;
    TappedSensor tapped;
    bool idle;
    Segment segment;
    SteadyRun run;

    /* Of the cut, in samples. */
    size_t segments;
    double first_at, last_at, seen_until; /* `last_at` is where the latest segment starts */
    bool released;                        /* its revolutions wait no longer */
};

SensorWatch *sensor_watch_create(const Response *response, const History *history,
                                 Readings *readings, const Reporter *reporter, Error *error)
{
    SensorWatch *watch = calloc(1, sizeof *watch);
    if (!watch) {
        error_out_of_memory(error);
        return NULL;
    }
    const PipelineParams *params = watch->params = response->params;
    TappedSensor *tapped = &watch->tapped;
    watch->history = history;
    watch->survey = params->hindsight.survey;
    tapped_init(tapped, response);
    if (watch->survey)
        survey_start(watch->survey, tapped);
    bool resonant = tapped->peak_hz[AXIS_X] + tapped->peak_hz[AXIS_Y] + tapped->peak_hz[AXIS_Z] > 0;
    watch->idle = params->compensation.method != COMPENSATION_INVERSE ||
                  (tapped->known && !resonant) || params->hindsight.air_found;
    /* The force's band may end below a mode that nobody knows of. */
    if (!watch->idle && !watch->survey && !tapped->known && !response->flat) {
        tapped_set_band(tapped, INFINITY, params->layout.sample_rate_hz);
        readings_keep_all(watch->readings = readings, true);
    }
    if ((watch->analyser =
             segment_analyser_create(params, tapped, history, watch->readings, error)) &&
        (watch->check = sensor_check_create(params, tapped, reporter, error)))
        return watch;
    sensor_watch_destroy(watch);
    return NULL;
}

static size_t power_of_two_within(double turns)
{
    return (size_t)exp2(floor(log2(CLAMP(turns, LEAST_SEGMENT_TURNS, MOST_SEGMENT_TURNS))));
}

static size_t wanted_turns(const SensorWatch *watch, double length)
{
    double live = fmin(LIVE_SAMPLES, PATIENCE_S / 2 * watch->params->layout.sample_rate_hz);
    return power_of_two_within((watch->survey ? SURVEY_SAMPLES : live) / length);
}

size_t sensor_watch_backlog(const SensorWatch *watch, double length)
{
    return watch->survey ? SIZE_MAX : RINGING_SEGMENTS * wanted_turns(watch, length);
}

/* Of the run's first turns. */
static void make_segment(SensorWatch *watch, size_t turns)
{
    SteadyRun *run = &watch->run;
    double from = run->starts[0], shifts[AXES];
    sensor_shifts_at(watch->params,
                     (from + run->starts[turns]) / 2 / watch->params->layout.sample_rate_hz,
                     shifts);
    bool sound = from >= (double)history_oldest(watch->history) &&
                 segment_analyser_process(
                     watch->analyser, &(SegmentRequest){run->starts, turns, run->flutes, shifts},
                     &watch->segment);
    watch->segment.lines.engaged = fmin(run->energy, run->first_energy) > FULL_ENERGY;
    run->turns -= turns;
    memmove(run->starts, run->starts + turns, (run->turns + 1) * sizeof(double));
    watch->last_at = from;
    watch->segments++;
    if (sound && watch->survey)
        survey_add(watch->survey, &watch->segment);
    else if (sound)
        sensor_check_add(watch->check, &watch->segment);
    if (watch->readings)
        readings_keep_all(watch->readings, sensor_check_wants_more(watch->check));
}

/* A survey needs several segments, to fit on some and check on others. */
static void end_run(SensorWatch *watch)
{
    SteadyRun *run = &watch->run;
    size_t wanted = run->turns ? wanted_turns(watch, run->starts[1] - run->starts[0]) : 0;
    size_t least = MAX(wanted / SHORTEST_SHARE, LEAST_SEGMENT_TURNS);
    while (run->turns >= least && (watch->survey || !watch->segments))
        make_segment(watch,
                     power_of_two_within((double)MAX(run->turns / (watch->survey ? 2 : 1), least)));
    run->turns = 0;
}

/* Segments come without a pause while they leave a wrong force open at the start of a cut, and else
 * ever more rarely; but ten times as often while a change is suspected. */
static bool is_due(const SensorWatch *watch, double at)
{
    double age = at - watch->first_at, wait = at - watch->last_at;
    double longest = LONGEST_WAIT_S * watch->params->layout.sample_rate_hz;
    if (watch->survey)
        return wait > age / SURVEY_SEGMENTS;
    const SensorVerdict *verdict = sensor_check_verdict(watch->check);
    bool open = verdict->suspect ? wait > age / SURVEY_SEGMENTS
                                 : !verdict->decided && watch->segments < UNPAUSED_SEGMENTS;
    return sensor_check_wants_more(watch->check) && (open || wait > fmin(age / 3, longest));
}

static void extend_run(SteadyRun *run, Turn turn, double energy)
{
    run->energy += (energy - run->energy) / (double)MIN(run->turns + 1, LEAST_SEGMENT_TURNS);
    if (run->turns < LEAST_SEGMENT_TURNS)
        run->first_energy = run->energy;
    run->starts[run->turns] = turn.start;
    run->starts[++run->turns] = turn.start + turn.length;
}

bool sensor_watch_process(SensorWatch *watch, Turn turn, double energy, size_t flutes)
{
    if (watch->idle || turn.start <= watch->seen_until)
        return false;
    SteadyRun *run = &watch->run;
    size_t segments = watch->segments;
    double end = turn.start + turn.length, rate_hz = watch->params->layout.sample_rate_hz;
    watch->first_at = watch->first_at > 0 ? watch->first_at : turn.start;
    watch->seen_until = turn.start;
    if (watch->survey) {
        watch->survey->from_s = fmin(watch->survey->from_s, turn.start / rate_hz);
        watch->survey->to_s = end / rate_hz;
    }
    if (!run->turns && !is_due(watch, end))
        return false;
    bool sound = energy > 0 && energy < INFINITY &&
                 !history_flags(watch->history, (Span){(int64_t)turn.start, (int64_t)end});
    if (!sound || fabs(turn.start - run->starts[run->turns]) > turn.length / LEAST_SEGMENT_TURNS ||
        fabs(log(run->energy / run->first_energy)) > LEVEL_CHANGE)
        end_run(watch);
    run->flutes = flutes;
    if (sound)
        extend_run(run, turn, energy);
    if (run->turns >= wanted_turns(watch, turn.length))
        make_segment(watch, power_of_two_within((double)run->turns /
                                                (watch->survey && !watch->segments ? 2 : 1)));
    return watch->segments > segments;
}

bool sensor_watch_step(SensorWatch *watch)
{
    bool worked = sensor_check_has_work(watch->check);
    sensor_check_step(watch->check);
    bool patient =
        watch->seen_until - watch->first_at < PATIENCE_S * watch->params->layout.sample_rate_hz;
    watch->released |=
        watch->first_at > 0 && !worked && (sensor_check_verdict(watch->check)->decided || !patient);
    return worked;
}

bool sensor_watch_is_busy(const SensorWatch *watch)
{
    return watch->first_at > 0 && !watch->survey && watch->tapped.known && !watch->released;
}

bool sensor_watch_finish(SensorWatch *watch)
{
    end_run(watch);
    if (watch->first_at > 0 && !sensor_check_has_work(watch->check)) {
        sensor_check_end_cut(watch->check);
        if (watch->readings)
            readings_keep_all(watch->readings, sensor_check_wants_more(watch->check));
        watch->segments = 0;
        watch->first_at = 0;
        watch->released = false;
    }
    return !sensor_check_has_work(watch->check);
}

const SensorVerdict *sensor_watch_verdict(const SensorWatch *watch)
{
    return sensor_check_verdict(watch->check);
}

void sensor_watch_destroy(SensorWatch *watch)
{
    if (!watch)
        return;
    segment_analyser_destroy(watch->analyser);
    sensor_check_destroy(watch->check);
    free(watch);
}
