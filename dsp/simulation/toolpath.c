#include "dsp/simulation/toolpath.h"

#include <complex.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/edge.h"
#include "dsp/cutting/kinematics.h"
#include "dsp/phasor.h"

#define SLICES 12
#define TRACE_CELLS 16384 /* in a turn; the trace holds two turns */
#define MAX_FORCE_N 1e9

struct PathCutter {
    Operation operation;
    Material material;
    SimulationParams params;
    Radii radii;
    double lags_rad[MAX_FLUTES];
    double sliced_mm; /* the depth that the slices are for */
    EdgeSlice slices[SLICES];
    double complex slice_turns[SLICES], tooth_turns[MAX_FLUTES];

    /* The mode, by its complex pole. The displacement of an axis is the state's imaginary part. */
    double complex pole, push, states[2];
    int64_t cell; /* the latest that has been traced */
    double complex trace[2 * TRACE_CELLS];
};

static bool check_path(const Operation *operation, const SimulationParams *params, Error *error)
{
    for (size_t i = 0; i < params->path_count; i++) {
        const PathPoint *point = &params->path[i];
        if (i > 0 && point->at < point[-1].at)
            return error_set(error, "simulation.path[%zu]: `at` must not fall along the list", i);
        if (point->radial_depth_mm > operation->tool.diameter_mm)
            return error_set(error,
                             "simulation.path[%zu]: radial_depth_mm exceeds tool.diameter_mm", i);
    }
    return true;
}

PathCutter *path_cutter_create(const Operation *operation, const Material *material,
                               const SimulationParams *simulation, double step_s, Error *error)
{
    const ToolMode *mode = &simulation->tool_mode;
    Radii radii;
    if (!check_path(operation, simulation, error) ||
        !radii_of_tool(&operation->tool, &radii, error))
        return NULL;
    PathCutter *cutter = calloc(1, sizeof *cutter);
    if (!cutter) {
        error_out_of_memory(error);
        return NULL;
    }
    cutter->operation = *operation;
    cutter->material = *material;
    cutter->params = *simulation;
    cutter->radii = radii;
    cutter->cell = INT64_MIN / 2;
    for (size_t t = 0; t < operation->tool.flutes; t++)
        cutter->tooth_turns[t] =
            cexp(-I * (cutter->lags_rad[t] = tooth_lag_rad(&operation->tool, t)));
    if (mode->frequency_hz > 0) {
        /* Impulse invariance, which adds no delay to the regeneration. */
        double step_rad = TURN_RAD * mode->frequency_hz * step_s;
        double damped = sqrt(1 - mode->damping * mode->damping);
        cutter->pole = cexp(CMPLX(-mode->damping, damped) * step_rad);
        cutter->push = step_rad / (damped * 1000 * mode->stiffness_n_per_um);
    }
    return cutter;
}

static PathPoint completed(const Cut *cut, PathPoint point)
{
    point.radial_depth_mm =
        point.radial_depth_mm > 0 ? point.radial_depth_mm : cut->radial_depth_mm;
    point.axial_depth_mm = point.axial_depth_mm > 0 ? point.axial_depth_mm : cut->axial_depth_mm;
    point.feed_per_tooth_mm =
        point.feed_per_tooth_mm > 0 ? point.feed_per_tooth_mm : cut->feed_per_tooth_mm;
    return point;
}

/* The path starts at the stated cut, runs straight from point to point, and stays at the last. */
static PathPoint point_at(const PathCutter *cutter, double at)
{
    const SimulationParams *params = &cutter->params;
    size_t next = 0;
    while (next < params->path_count && params->path[next].at <= at)
        next++;
    PathPoint a = completed(&cutter->operation.cut, next ? params->path[next - 1] : (PathPoint){0});
    if (next == params->path_count)
        return a;
    PathPoint b = completed(&cutter->operation.cut, params->path[next]);
    double share = (at - a.at) / (b.at - a.at);
    return (PathPoint){at, a.heading_deg + share * (b.heading_deg - a.heading_deg),
                       a.radial_depth_mm + share * (b.radial_depth_mm - a.radial_depth_mm),
                       a.axial_depth_mm + share * (b.axial_depth_mm - a.axial_depth_mm),
                       a.feed_per_tooth_mm + share * (b.feed_per_tooth_mm - a.feed_per_tooth_mm)};
}

static void slice_edge(PathCutter *cutter, double depth_mm)
{
    for (size_t s = 0; depth_mm != cutter->sliced_mm && s < SLICES; s++) {
        cutter->slices[s] = edge_slice(&cutter->operation.tool, depth_mm, s, SLICES);
        cutter->slice_turns[s] = cexp(-I * cutter->slices[s].lag_rad);
    }
    cutter->sliced_mm = depth_mm;
}

static double complex *trace_at(PathCutter *cutter, int64_t cell)
{
    return &cutter->trace[cell & (2 * TRACE_CELLS - 1)];
}

/* Notes where the tool's axis is, as x + iy, for the cells that it has turned through. */
static double complex trace(PathCutter *cutter, double turns)
{
    double complex now = CMPLX(cimag(cutter->states[AXIS_X]), cimag(cutter->states[AXIS_Y]));
    int64_t cell = (int64_t)floor(turns * TRACE_CELLS),
            from = MAX(cutter->cell, cell - TRACE_CELLS);
    double complex before = *trace_at(cutter, from);
    for (int64_t c = from + 1; cutter->pole != 0 && c <= cell; c++)
        *trace_at(cutter, c) =
            before + (now - before) * ((double)(c - from) / (double)(cell - from));
    cutter->cell = cell;
    return now;
}

/* How far a tooth reaches beyond the surface that all earlier ones left. `outwards` is where it
 * points, as x + iy, and `ahead` how much of that is along the feed. */
static double chip_of(PathCutter *cutter, size_t tooth, double complex outwards, double ahead,
                      double feed_mm, double complex axis)
{
    size_t flutes = cutter->operation.tool.flutes;
    double least_mm = INFINITY;
    for (size_t earlier = 0; earlier < flutes; earlier++) {
        double turns =
            (cutter->lags_rad[tooth] - cutter->lags_rad[earlier]) / TURN_RAD + (earlier >= tooth);
        double complex moved =
            axis - *trace_at(cutter, cutter->cell - (int64_t)(turns * TRACE_CELLS + 0.5));
        double reach_mm = turns * (double)flutes * feed_mm * ahead +
                          cutter->radii.offset_mm[tooth] - cutter->radii.offset_mm[earlier] +
                          creal(moved) * creal(outwards) + cimag(moved) * cimag(outwards);
        least_mm = MIN(least_mm, reach_mm);
    }
    return least_mm;
}

Force path_cutter_process(PathCutter *cutter, const PathInstant *instant)
{
    const Tool *tool = &cutter->operation.tool;
    PathPoint point = point_at(cutter, instant->at);
    slice_edge(cutter, point.axial_depth_mm);
    double complex axis = trace(cutter, instant->turns), plane = 0;
    double complex spindle = cexp(I * TURN_RAD * instant->turns),
                   heading = cexp(-I * radians(point.heading_deg));
    double wall = 1 - 2 * point.radial_depth_mm / tool->diameter_mm, axial = 0;
    double side = cutter->operation.cut.strategy == STRATEGY_UP ? 1 : -1;
    for (size_t t = 0; instant->near < instant->far && t < tool->flutes; t++)
        for (size_t s = 0; s < SLICES; s++) {
            const EdgeSlice *slice = &cutter->slices[s];
            double complex edge = spindle * cutter->tooth_turns[t] * cutter->slice_turns[s];
            double complex in_feed = edge * heading;
            double ahead = cimag(in_feed), reach = slice->radius_share * ahead;
            if (ahead <= 0 || reach < instant->near || reach > instant->far ||
                side * slice->radius_share * creal(in_feed) < wall)
                continue;
            double chip_mm =
                chip_of(cutter, t, I * conj(edge), ahead, point.feed_per_tooth_mm, axis);
            if (chip_mm <= 0)
                continue;
            EdgeLoad load =
                edge_slice_force(slice, &cutter->material, tool, chip_mm, carg(in_feed));
            plane -= CMPLX(load.tangential, load.radial) * conj(edge);
            axial += load.axial;
        }
    /* Chatter that grows without bound would have broken the tool. */
    double gain = fmin(instant->hardness, MAX_FORCE_N / (cabs(plane) + fabs(axial) + 1));
    Force force = {(float)(gain * creal(plane)), (float)(gain * cimag(plane)),
                   (float)(gain * axial)};
    for (size_t a = AXIS_X; a <= AXIS_Y; a++)
        cutter->states[a] = cutter->pole * (cutter->states[a] + cutter->push * force[a]);
    return force;
}

void path_cutter_destroy(PathCutter *cutter)
{
    free(cutter);
}
