#include "dsp/cutting/angle_fit.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/mounting_search.h"

/* For a rounding as high as the cut is deep. The loose law takes up what so few get wrong. */
#define FIT_SLICES 5
#define TRANSFORMS_COST 4 /* from the loads to their harmonics */
/* By taking up the model's error alone, free depths lower the misfit by less than this factor,
 * unless it was as low as that of a good fit. */
#define OTHER_DEPTH_GAIN 3.0
#define USUAL_MISFIT 0.01
/* The angle is determined if the fit is significantly worse this far to either side. */
#define TOLERANCE_RAD radians(2)
/* No model is truer than this share of the force, however small the residual. */
#define MODEL_ERROR 0.002
/* A misfit. With the right wiring, the most promising start hardly ever leaves so much. */
#define HOPELESS 0.5

struct AngleFit {
    Tool tool;
    Cutter *cutter;
    Harmonics measured;
    DepthTrust trust;
    double suspect, to_beat; /* misfits */
    enum {
        FIT_SEARCHING,
        FIT_OTHER_DEPTHS,
        FIT_PROFILING,
        FIT_DIAGNOSING,
        FIT_DONE,
    } stage;
    MountingSearch search;
    size_t sides_held, mistakes_tried;
    AngleFitResult result;
};

/* The cost that one standard deviation of an unknown adds. */
static double unit_cost(const AngleFit *fit)
{
    double unknowns = (double)(fit->tool.flutes + 2 * CHIP_POWERS);
    double freedom = fmax((double)fit->search.law.value_count - unknowns, 1);
    return fit->search.fits[0].cost / freedom + MODEL_ERROR * MODEL_ERROR / 4;
}

/* Another fit at another angle, or the best with its angle held, bounds how sure the angle is. */
static void weigh_rival(AngleFit *fit, const Guess *rival)
{
    const Guess *best = fit->search.fits;
    double period_rad = fit->tool.pitch_count ? TURN_RAD : TURN_RAD / (double)fit->tool.flutes;
    double apart_rad = fabs(remainder(rival->zero_rad - best->zero_rad, period_rad));
    double sigmas = sqrt(fmax(rival->cost - best->cost, 0) / unit_cost(fit));
    if (fit->search.angle_held || (sigmas < 2 && apart_rad > TOLERANCE_RAD))
        fit->result.zero_sd_rad =
            fmax(fit->result.zero_sd_rad, fmin(apart_rad / sigmas, period_rad / 2));
}

/* A cut that seems steady may have been changing slowly, or be misstated. But free depths also take
 * up the model's own error, at the angle's cost, so they must explain far more than the stated
 * ones. Returns true when it has finished. */
static bool try_other_depths_step(AngleFit *fit)
{
    Guess *best = fit->search.fits, other = *best;
    double to_beat = best->cost / pow(OTHER_DEPTH_GAIN, 2) - pow(USUAL_MISFIT, 2);
    fit->search.free_depths = to_beat > 0;
    if (fit->search.free_depths && !mounting_refine_step(&fit->search, best, &other))
        return false;
    fit->search.free_depths = other.cost < to_beat;
    *best = fit->search.free_depths ? other : *best;
    return true;
}

/* Holds the angle to either side in turn. Returns true when it has finished. */
static bool profile_step(AngleFit *fit)
{
    Guess moved = fit->search.fits[0], result;
    fit->search.held_rad = moved.zero_rad += fit->sides_held ? TOLERANCE_RAD : -TOLERANCE_RAD;
    fit->search.angle_held = true;
    if (mounting_refine_step(&fit->search, &moved, &result)) {
        weigh_rival(fit, &result);
        fit->sides_held++;
    }
    fit->search.angle_held = false;
    return fit->sides_held == 2;
}

static void conclude(AngleFit *fit)
{
    AngleFitResult *result = &fit->result;
    const Guess *best = fit->search.fits;
    size_t flutes = fit->tool.flutes;
    for (size_t s = 1; s < fit->search.multistart.refined; s++)
        weigh_rival(fit, &best[s]);
    result->determined = 2 * result->zero_sd_rad < TOLERANCE_RAD;

    Radii radii = best->radii;
    mounting_apply(&fit->search, best, &result->cut);
    result->runout_is_lower_bound = cutter_raise_idle_teeth(fit->cutter, &radii);
    size_t largest = radii_level(&radii, flutes);
    result->mounting = (Mounting){best->zero_rad, radii};
    /* An uneven pitch tells equal teeth apart, and its list says which of them is first. */
    if (fit->tool.pitch_count && radii.offset_mm[0] > -FAINT_CHIP * fit->cutter->chip_mm)
        largest = 0;
    result->runout_mm = radii_runout_mm(&radii, flutes);
    for (size_t t = 0; t < flutes; t++)
        result->radius_offset_mm[t] =
            fmin(radii.offset_mm[(largest + t) % flutes] - radii.offset_mm[largest], 0);
    double turns = (best->zero_rad + tooth_lag_rad(&fit->tool, largest)) / TURN_RAD;
    result->zero_turns = fmod(turns - floor(turns), 1);
}

/* A way in which the columns or the settings are often wrong, and how to undo it. */
typedef struct {
    const char *phrase;
    bool swap, flip_x, flip_y; /* the signs are those of the columns, before the swap */
    bool other_strategy;
} Mistake;

/* The simplest come first, and win among equals. */
static const Mistake mistakes[] = {
    {"the signs of fx and fy reversed", .flip_x = true, .flip_y = true},
    {"fx and fy swapped", .swap = true},
    {"the sign of fx reversed", .flip_x = true},
    {"the sign of fy reversed", .flip_y = true},
    {"the other cut.strategy", .other_strategy = true},
    {"the signs of fx and fy reversed, and the two swapped", true, true, true, false},
    {"the sign of fx reversed, and then fx and fy swapped", .swap = true, .flip_x = true},
    {"the sign of fy reversed, and then fx and fy swapped", .swap = true, .flip_y = true},
};

/* A mistake is one of the sensor's axes, but the measurement has been turned to the feed's. */
static Mistake in_feed_frame(const AngleFit *fit, Mistake mistake)
{
    FeedDirection feed = fit->cutter->operation.cut.feed_direction;
    if (feed == FEED_PLUS_Y || feed == FEED_MINUS_Y) {
        bool flip_x = mistake.flip_x;
        mistake.flip_x = mistake.flip_y != mistake.swap;
        mistake.flip_y = flip_x != mistake.swap;
    }
    return mistake;
}

/* Starts a search on the measurement without the next mistake, or ends the diagnosis. */
static void try_next_mistake(AngleFit *fit)
{
    fit->stage = fit->mistakes_tried < COUNT_OF(mistakes) ? FIT_DIAGNOSING : FIT_DONE;
    if (fit->stage == FIT_DONE)
        return;
    Mistake mistake = in_feed_frame(fit, mistakes[fit->mistakes_tried++]);
    const Harmonics *measured = &fit->measured;
    Harmonics undone = *measured;
    for (size_t from = AXIS_X; from <= AXIS_Y; from++) {
        size_t to = mistake.swap ? AXIS_Y - from : from;
        double sign = (from == AXIS_X ? mistake.flip_x : mistake.flip_y) ? -1 : 1;
        undone.has_axis[to] = measured->has_axis[from];
        for (size_t k = 0; k <= MIN(measured->top_order, MAX_ORDERS); k++)
            undone.orders[to][k] = sign * measured->orders[from][k];
    }
    if (!loose_law_set_measurement(&fit->search.law, &undone)) {
        fit->stage = FIT_DONE;
        return;
    }
    fit->search.other_strategy = mistake.other_strategy;
    mounting_search_start(&fit->search, HOPELESS);
}

static void start_diagnosis(AngleFit *fit)
{
    fit->to_beat = 0.6 * fit->result.misfit - 0.01;
    fit->mistakes_tried = 0;
    fit->search.free_depths = fit->trust == DEPTHS_FREE;
    try_next_mistake(fit);
}

void angle_fit_start(AngleFit *fit, const Harmonics *measured, double suspect, DepthTrust trust)
{
    fit->measured = *measured;
    fit->suspect = suspect;
    fit->sides_held = 0;
    fit->trust = trust;
    fit->search.free_depths = trust == DEPTHS_FREE;
    fit->search.other_strategy = false;
    fit->result = (AngleFitResult){.misfit = 1};
    fit->stage = loose_law_set_measurement(&fit->search.law, measured) ? FIT_SEARCHING : FIT_DONE;
    mounting_search_start(&fit->search, INFINITY);
}

bool angle_fit_step(AngleFit *fit, AngleFitResult *result)
{
    const Guess *best = fit->search.fits;
    if (fit->stage == FIT_SEARCHING && mounting_search_step(&fit->search)) {
        fit->result.misfit = mounting_apply(&fit->search, best, &fit->result.cut);
        fit->stage = fit->trust == DEPTHS_DOUBTED ? FIT_OTHER_DEPTHS : FIT_PROFILING;
    } else if (fit->stage == FIT_OTHER_DEPTHS && try_other_depths_step(fit)) {
        fit->stage = FIT_PROFILING;
    } else if (fit->stage == FIT_PROFILING && profile_step(fit)) {
        conclude(fit);
        fit->stage = FIT_DONE;
        if (fit->result.misfit > fit->suspect)
            start_diagnosis(fit);
    } else if (fit->stage == FIT_DIAGNOSING && mounting_search_step(&fit->search)) {
        double misfit = sqrt(best->cost);
        if (misfit < fit->to_beat) {
            fit->to_beat = 0.95 * misfit;
            fit->result.mistake = mistakes[fit->mistakes_tried - 1].phrase;
        }
        try_next_mistake(fit);
    }
    if (fit->stage == FIT_DONE)
        *result = fit->result;
    return fit->stage == FIT_DONE;
}

static AngleFitResult finish(AngleFit *fit)
{
    AngleFitResult result;
    while (!angle_fit_step(fit, &result))
        continue;
    return result;
}

AngleFitResult angle_fit_process(AngleFit *fit, const Harmonics *measured)
{
    angle_fit_start(fit, measured, INFINITY, DEPTHS_STATED);
    return finish(fit);
}

const char *angle_fit_diagnose(AngleFit *fit, const Harmonics *measured, double misfit)
{
    fit->measured = *measured;
    fit->result = (AngleFitResult){.misfit = misfit};
    start_diagnosis(fit);
    return finish(fit).mistake;
}

/* More where only the upper part of the rounding reaches beyond the wall. */
static size_t corner_slices(const Operation *operation)
{
    const Tool *tool = &operation->tool;
    double top_mm = tool_radius_at(tool, operation->cut.axial_depth_mm),
           tip_mm = tool_radius_at(tool, 0);
    double wall_mm = tool->diameter_mm / 2 - operation->cut.radial_depth_mm;
    if (tool->corner_radius_mm == 0 || wall_mm >= top_mm)
        return 0;
    double engaged = (top_mm - fmax(wall_mm, tip_mm)) / (top_mm - tip_mm);
    double share = fmin(tool->corner_radius_mm / operation->cut.axial_depth_mm, 1);
    return (size_t)ceil(fmin(FIT_SLICES * share / engaged, CORNER_SLICES));
}

size_t angle_fit_step_cost(const Operation *operation)
{
    size_t slices = corner_slices(operation), flutes = operation->tool.flutes;
    return slices ? 2 * (TRANSFORMS_COST * 2 + flutes * (1 + slices)) : TRANSFORMS_COST + flutes;
}

AngleFit *angle_fit_create(const Operation *operation, Error *error)
{
    AngleFit *fit = calloc(1, sizeof *fit);
    if (!fit) {
        error_out_of_memory(error);
        return NULL;
    }
    fit->tool = operation->tool;
    if (!(fit->cutter = cutter_create(operation, error))) {
        free(fit);
        return NULL;
    }
    fit->search.cutter = fit->cutter;
    fit->search.tool = &fit->tool;
    force_model_set_slices(fit->cutter->model, corner_slices(operation));
    return fit;
}

void angle_fit_destroy(AngleFit *fit)
{
    if (!fit)
        return;
    cutter_destroy(fit->cutter);
    free(fit);
}
