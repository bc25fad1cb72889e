#include "dsp/simulation/milling.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/cutter.h"
#include "dsp/random.h"
#include "dsp/simulation/toolpath.h"

/* A pass goes through stages, each with its own revolution: from first contact at stage 0, through
 * full engagement at STEADY, to last contact at 2 STEADY. Between stages the force is blended. */
#define STEADY 48
#define STAGES (2 * STEADY + 1)
#define WANDER_WAVES 3
#define GATE_MARGIN_S 0.15
#define MAX_FORCE_N 1e9
#define PATH_STEPS 4 /* in a frame, at which a path is worked out */

typedef struct {
    double rad_per_s, phase_rad;
} Wave;

typedef struct {
    int64_t scan;
    double turns;
    float hardness;
} Moment;

struct Milling {
    SimulationParams params;
    double sample_rate_hz;
    double flutes;
    FeedDirection feed_direction;
    double entry_s;   /* from first contact to full engagement, and as long again to leave */
    double near, far; /* the reach of the teeth along the feed, in radii */
    PathCutter *path; /* NULL for a straight pass of a rigid tool, which the stages give */
    double first_turns;
    Wave wander[WANDER_WAVES];
    Force path_force; /* at the end of the last frame */
    Random scatter;
    /* What the frame before has worked out, kept only for speed. */
    Moment last;
    int64_t tooth_pass;
    double hardness[2];
    /* At the middle of each cell. The last repeats the first. */
    Force revolutions[STAGES][CELLS + 1];
};

/* How far along the feed, from the tool's axis, the teeth meet material. */
static void find_reach(const Kinematics *kinematics, const Tool *tool, double *near_mm,
                       double *far_mm)
{
    double low = 1, high = 0;
    for (size_t t = 0; t < tool->flutes; t++) {
        size_t count;
        const Chip *chips = kinematics_chips(kinematics, t, &count);
        for (size_t c = 0; c < count; c++) {
            low = fmin(low, chips[c].sin - CELL_RAD / 2);
            high = fmax(high, chips[c].sin + CELL_RAD / 2 * fabs(chips[c].cos));
        }
    }
    *near_mm = low * tool->diameter_mm / 2;
    *far_mm = high * tool->diameter_mm / 2;
}

static bool tabulate_revolution(ForceModel *model, Force *revolution, Error *error)
{
    for (size_t c = 0; c < CELLS; c++) {
        ToolForce force = force_model_at(model, ((double)c + 0.5) * CELL_RAD);
        for (size_t axis = 0; axis < AXES; axis++) {
            if (!(fabs(force.axis_n[axis]) < MAX_FORCE_N))
                return error_set(error, "the force exceeds %g N: check the settings of the model",
                                 MAX_FORCE_N);
            revolution[c][axis] = (float)force.axis_n[axis];
        }
    }
    revolution[CELLS] = revolution[0];
    return true;
}

/* The workpiece's near face passes through the teeth's reach, and later its far face does. */
static bool tabulate_stages(Milling *milling, Cutter *cutter, const Material *material,
                            Error *error)
{
    const Operation *operation = &cutter->operation;
    Radii radii;
    if (!radii_of_tool(&operation->tool, &radii, error))
        return false;
    double near_mm, far_mm;
    kinematics_process(cutter->kinematics, &radii, &cutter->stock);
    find_reach(cutter->kinematics, &operation->tool, &near_mm, &far_mm);
    double feed_mm_per_s =
        operation->cut.feed_per_tooth_mm * milling->flutes * milling->params.rpm / 60;
    milling->entry_s = fmin(fabs(far_mm - near_mm) / feed_mm_per_s, milling->params.cut_s / 4);

    milling->near = 2 * near_mm / operation->tool.diameter_mm;
    milling->far = 2 * far_mm / operation->tool.diameter_mm;
    const SimulationParams *params = &milling->params;
    if (params->path_count || params->tool_mode.frequency_hz > 0)
        return (milling->path =
                    path_cutter_create(operation, material, params,
                                       1 / (PATH_STEPS * milling->sample_rate_hz), error));

    const Stock whole = cutter->stock;
    for (int stage = 1; stage < STAGES - 1; stage++) {
        cutter->stock = whole;
        double face_mm = far_mm - (far_mm - near_mm) * (stage % STEADY) / STEADY;
        if (stage < STEADY)
            cutter->stock.min_x_mm = face_mm;
        else if (stage > STEADY)
            cutter->stock.max_x_mm = face_mm;
        cutter_process(cutter, &radii, material);
        if (!tabulate_revolution(cutter->model, milling->revolutions[stage], error))
            return false;
    }
    return true;
}

static void start_spindle(Milling *milling)
{
    Random random = random_stream(milling->params.seed, STREAM_SPINDLE);
    uint64_t draw = 0;
    milling->first_turns = random_uniform(random, draw++, 0, 1);
    for (size_t w = 0; w < WANDER_WAVES; w++) {
        milling->wander[w].rad_per_s = TURN_RAD * random_uniform(random, draw++, 0.5, 4);
        milling->wander[w].phase_rad = random_uniform(random, draw++, 0, TURN_RAD);
    }
    if (milling->params.end_rpm <= 0)
        milling->params.end_rpm = milling->params.rpm;
}

Milling *milling_create(const Operation *operation, const Material *material,
                        const SimulationParams *simulation, double sample_rate_hz, Error *error)
{
    Milling *milling = calloc(1, sizeof *milling);
    if (!milling) {
        error_out_of_memory(error);
        return NULL;
    }
    milling->params = *simulation;
    milling->sample_rate_hz = sample_rate_hz;
    milling->flutes = (double)operation->tool.flutes;
    milling->feed_direction = operation->cut.feed_direction;
    milling->scatter = random_stream(simulation->seed, STREAM_SCATTER);
    milling->last.scan = milling->tooth_pass = INT64_MIN;
    start_spindle(milling);

    Cutter *cutter = cutter_create(operation, error);
    bool good = cutter && tabulate_stages(milling, cutter, material, error);
    cutter_destroy(cutter);
    if (good)
        return milling;
    milling_destroy(milling);
    return NULL;
}

double milling_duration_s(const Milling *milling)
{
    const SimulationParams *params = &milling->params;
    if (!params->passes)
        return INFINITY;
    return (double)params->passes * (params->air_s + params->cut_s) + params->air_s;
}

/* The speed ramps over each cut, and back again in the air before the next. */
static double programmed_turns(const SimulationParams *params, double time_s)
{
    double start = params->rpm / 60, change = (params->end_rpm - params->rpm) / 60;
    if (change == 0 || time_s <= params->air_s)
        return start * time_s;
    double period_s = params->cut_s + params->air_s;
    double passes = floor((time_s - params->air_s) / period_s);
    double since_s = time_s - params->air_s - passes * period_s, left_s = period_s - since_s;
    double ramp_s = since_s <= params->cut_s || params->air_s == 0
                        ? since_s * since_s / params->cut_s
                        : period_s - left_s * left_s / params->air_s;
    return start * time_s + change * (passes * period_s + ramp_s) / 2;
}

/* Wander is a spindle's clock that runs now fast, now slow. That needs no running sum. */
static double turns_at(const Milling *milling, double time_s)
{
    double ahead_s = 0;
    for (const Wave *wave = milling->wander; wave < milling->wander + WANDER_WAVES; wave++)
        ahead_s += sin(wave->rad_per_s * time_s + wave->phase_rad) / wave->rad_per_s;
    ahead_s *= milling->params.wander / WANDER_WAVES;
    return milling->first_turns + programmed_turns(&milling->params, time_s + ahead_s);
}

/* A factor on the force: drawn once a tooth pass, and straight in between. */
static float hardness_at(Milling *milling, double turns)
{
    double passes = turns * milling->flutes, whole = floor(passes);
    if (milling->tooth_pass != (int64_t)whole) {
        milling->tooth_pass = (int64_t)whole;
        for (int i = 0; i < 2; i++) {
            double draw = random_normal(milling->scatter, (uint64_t)(milling->tooth_pass + i));
            milling->hardness[i] = fmax(1 + milling->params.scatter * draw, 0);
        }
    }
    return (float)(milling->hardness[0] +
                   (passes - whole) * (milling->hardness[1] - milling->hardness[0]));
}

static Moment moment_at(Milling *milling, int64_t scan)
{
    if (milling->last.scan != scan) {
        double turns = turns_at(milling, (double)scan / milling->sample_rate_hz);
        milling->last = (Moment){scan, turns, hardness_at(milling, turns)};
    }
    return milling->last;
}

/* The stage is 0 in air. Sets `at` to the share of the pass that has gone. */
static double stage_at(const Milling *milling, double time_s, bool *gate_open, double *at)
{
    const SimulationParams *params = &milling->params;
    *gate_open = true;
    *at = fmod(fmax(time_s, 0) / params->cut_s, 1);
    if (params->air_s == 0)
        return STEADY;
    double period_s = params->air_s + params->cut_s;
    double pass = fmax(floor((time_s - params->air_s / 2) / period_s), 0);
    if (params->passes)
        pass = fmin(pass, (double)(params->passes - 1));
    double since_s = time_s - params->air_s - pass * period_s, left_s = params->cut_s - since_s;
    *at = CLAMP(since_s / params->cut_s, 0, 1);
    double inside_s = fmin(since_s, left_s);
    *gate_open = inside_s > -fmin(GATE_MARGIN_S, params->air_s / 3);
    if (inside_s <= 0)
        return 0;
    double depth = STEADY * fmin(inside_s / milling->entry_s, 1);
    return since_s < left_s ? depth : 2 * STEADY - depth;
}

/* `position` is in cells from the middle of cell 0, and is not negative. */
static inline Force look_up(const Force *revolution, double position)
{
    int64_t whole = (int64_t)position;
    const Force *at = revolution + (uint64_t)whole % CELLS;
    return at[0] + (float)(position - (double)whole) * (at[1] - at[0]);
}

static inline Force force_at(const Milling *milling, int stage, float towards_next, double position)
{
    Force force = look_up(milling->revolutions[stage], position);
    if (towards_next > 0)
        force += towards_next * (look_up(milling->revolutions[stage + 1], position) - force);
    return force;
}

static void turn_to_sensor(Frame *frame, FeedDirection direction)
{
    for (unsigned quarter = 0; quarter < direction; quarter++)
        for (Force *force = frame->force; force < frame->force + FRAME_STEPS; force++)
            *force = (Force){-(*force)[AXIS_Y], (*force)[AXIS_X], (*force)[AXIS_Z]};
}

/* Fills in the frame, and returns the force at its start. */
static Force follow_path(Milling *milling, const Moment ends[2], double stage, double at,
                         Frame *frame)
{
    double face = milling->far - (milling->far - milling->near) * fmod(stage, STEADY) / STEADY;
    PathInstant instant = {.at = at,
                           .near = stage == 0       ? 2
                                   : stage < STEADY ? face
                                                    : -1,
                           .far = stage > STEADY ? face : 1};
    Force before = milling->path_force, first = before;
    for (int step = 0; step < PATH_STEPS; step++) {
        double share = (step + 1.0) / PATH_STEPS;
        instant.turns = ends[0].turns + share * (ends[1].turns - ends[0].turns);
        instant.hardness = ends[0].hardness + share * (ends[1].hardness - ends[0].hardness);
        Force after = milling->path_force = path_cutter_process(milling->path, &instant);
        const int parts = FRAME_STEPS / PATH_STEPS;
        for (int part = 0; part < parts; part++)
            frame->force[step * parts + part] =
                before + ((float)part + 0.5F) / (float)parts * (after - before);
        before = after;
    }
    return first;
}

/* The same from the stages. */
static Force blend_stages(const Milling *milling, const Moment ends[2], double blended,
                          Frame *frame)
{
    int stage = (int)blended;
    float towards_next = (float)(blended - stage);
    double position = (ends[0].turns - floor(ends[0].turns) + 1) * CELLS - 0.5;
    double cells = fmax(ends[1].turns - ends[0].turns, 0) * CELLS;
    for (int step = 0; step < FRAME_STEPS; step++) {
        float share = ((float)step + 0.5F) / FRAME_STEPS;
        frame->force[step] = (ends[0].hardness + share * (ends[1].hardness - ends[0].hardness)) *
                             force_at(milling, stage, towards_next, position + share * cells);
    }
    return ends[0].hardness * force_at(milling, stage, towards_next, position);
}

Truth milling_process(Milling *milling, int64_t scan, Frame *frame)
{
    Moment ends[2];
    for (int end = 0; end < 2; end++)
        ends[end] = moment_at(milling, scan + end);
    double at,
        stage = stage_at(milling, (double)scan / milling->sample_rate_hz, &frame->gate_open, &at);
    Force force = milling->path ? follow_path(milling, ends, stage, at, frame)
                                : blend_stages(milling, ends, stage, frame);
    turn_to_sensor(frame, milling->feed_direction);
    return (Truth){force, ends[0].turns, .cutting = stage > 0, .steady = stage == STEADY};
}

void milling_destroy(Milling *milling)
{
    if (milling)
        path_cutter_destroy(milling->path);
    free(milling);
}
