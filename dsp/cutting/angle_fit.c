#include "dsp/cutting/angle_fit.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/marquardt.h"

#define STARTS 3
#define ECCENTRICITIES 8 /* that are scanned, each twice the one before */
/* For a rounding as high as the cut is deep. The loose law takes up what so few get wrong. */
#define FIT_SLICES 5
#define TRANSFORMS_COST 4 /* from the loads to their harmonics */
/* The price of teeth that differ from those of an eccentric tool by a whole chip. It settles only
 * what the force leaves open. */
#define UNEVEN_TEETH_PRICE 0.003
/* The angle is determined if the fit is significantly worse this far to either side. */
#define TOLERANCE_RAD radians(2)
/* No model is truer than this share of the force, however small the residual. */
#define MODEL_ERROR 0.002
/* A misfit. With the right wiring, the most promising start hardly ever leaves so much. */
#define HOPELESS 0.5

/* The residuals are those of the law, then one for each tooth, then one that can hold the angle. */
#define HOLD_ROW (LOOSE_RESIDUALS + MAX_FLUTES)

typedef struct {
    double zero_rad; /* where tooth 0 of the stated pitch, not yet the largest, points along +y */
    Radii radii;
    double cost;
} Guess;

/* A search from several starts, as far as it has come. */
typedef struct {
    double hopeless;
    bool scanned; /* the start with no run-out */
    size_t lead;
    int size;
    size_t count, refined;
    Guess starts[STARTS], fits[STARTS];
} Multistart;

struct AngleFit {
    Tool tool;
    Cutter *cutter;
    LooseLaw law;
    Harmonics measured;
    double suspect, to_beat; /* misfits */
    enum {
        FIT_SEARCHING,
        FIT_PROFILING,
        FIT_DIAGNOSING,
        FIT_DONE,
    } stage;
    Multistart search;
    bool refining;
    size_t sides_held, mistakes_tried;
    AngleFitResult result;

    bool angle_held;
    double held_rad;
    /* The unknowns are the angle, and then each later tooth's radius over tooth 0's, in chips. */
    Marquardt solver;
};

static void set_radii(AngleFit *fit, const Radii *radii)
{
    kinematics_process(fit->cutter->kinematics, radii, &fit->cutter->stock);
    loose_law_set_chips(&fit->law, fit->cutter->model, fit->cutter->kinematics);
}

static Radii radii_of_unknowns(const AngleFit *fit, const double *unknowns)
{
    Radii radii = {0};
    for (size_t t = 1; t < fit->tool.flutes; t++)
        radii.offset_mm[t] = unknowns[t] * fit->cutter->chip_mm;
    radii_level(&radii, fit->tool.flutes);
    return radii;
}

/* What is left of the radii after their mean and their first harmonic over the teeth. */
static void price_uneven_teeth(const AngleFit *fit, const Radii *radii, double *residuals)
{
    size_t flutes = fit->tool.flutes;
    for (size_t t = 0; t < MAX_FLUTES; t++)
        residuals[t] = 0;
    if (flutes <= 3)
        return; /* any three radii are those of some eccentric tool */
    double mean = 0;
    double complex first = 0, phases[MAX_FLUTES];
    for (size_t t = 0; t < flutes; t++) {
        phases[t] = cexp(I * TURN_RAD * (double)t / (double)flutes);
        mean += radii->offset_mm[t] / (double)flutes;
        first += 2 * radii->offset_mm[t] * conj(phases[t]) / (double)flutes;
    }
    for (size_t t = 0; t < flutes; t++)
        residuals[t] = UNEVEN_TEETH_PRICE / fit->cutter->chip_mm *
                       (radii->offset_mm[t] - mean - creal(first * phases[t]));
}

/* With `new_radii` false, the chips of the call before are used again. */
static void evaluate(AngleFit *fit, const double *unknowns, bool new_radii, double *residuals)
{
    const double stiffness = 100;
    Radii radii = radii_of_unknowns(fit, unknowns);
    if (new_radii)
        set_radii(fit, &radii);
    loose_law_fit(&fit->law, unknowns[0], residuals);
    price_uneven_teeth(fit, &radii, residuals + LOOSE_RESIDUALS);
    residuals[HOLD_ROW] = fit->angle_held ? stiffness * (unknowns[0] - fit->held_rad) : 0;
}

static void refine_start(AngleFit *fit, const Guess *start)
{
    double unknowns[MAX_FLUTES] = {start->zero_rad};
    for (size_t t = 1; t < fit->tool.flutes; t++)
        unknowns[t] =
            (start->radii.offset_mm[t] - start->radii.offset_mm[0]) / fit->cutter->chip_mm;
    marquardt_start(&fit->solver, unknowns, fit->tool.flutes);
}

/* Each step works out the chips once. The last returns true, and gives the result. */
static bool refine_step(AngleFit *fit, const Guess *start, Guess *result)
{
    Marquardt *solver = &fit->solver;
    if (!fit->refining)
        refine_start(fit, start);
    do {
        double residuals[MARQUARDT_RESIDUALS];
        evaluate(fit, solver->point, solver->column > 0, residuals);
        fit->refining = !marquardt_process(solver, residuals);
    } while (fit->refining && solver->column == 0);
    double held = solver->residuals[HOLD_ROW];
    *result =
        (Guess){solver->best[0], radii_of_unknowns(fit, solver->best), solver->cost - held * held};
    return !fit->refining;
}

/* The best angle for these radii, among those from 0 to `span_rad`. */
static Guess scan_angles(AngleFit *fit, const Radii *radii, double span_rad)
{
    /* Whatever the band, the first few harmonics of the teeth carry most of the force. */
    size_t order = MIN(fit->law.measured.top_order, 12 + 2 * fit->tool.flutes);
    size_t steps = (size_t)ceil((double)MAX(6 * order, 48) * span_rad / TURN_RAD);
    Guess best = {.radii = *radii, .cost = INFINITY};
    set_radii(fit, radii);
    for (size_t s = 0; s < steps; s++) {
        double zero_rad = span_rad * (double)s / (double)steps;
        double cost = loose_law_fit(&fit->law, zero_rad, NULL);
        if (cost < best.cost) {
            best.zero_rad = zero_rad;
            best.cost = cost;
        }
    }
    return best;
}

static void keep_best(Guess *best, size_t count, Guess guess)
{
    for (size_t i = 0; i < count; i++) {
        if (guess.cost < best[i].cost) {
            Guess worse = best[i];
            best[i] = guess;
            guess = worse;
        }
    }
}

static size_t count_cutting_teeth(const AngleFit *fit)
{
    size_t cutting = 0;
    for (size_t t = 0; t < fit->tool.flutes; t++) {
        size_t chips;
        kinematics_chips(fit->cutter->kinematics, t, &chips);
        cutting += chips > 0;
    }
    return cutting;
}

static void search_start(AngleFit *fit, double hopeless)
{
    Multistart *search = &fit->search;
    *search = (Multistart){.hopeless = hopeless, .count = fit->tool.flutes > 1 ? STARTS : 1};
    for (size_t s = 0; s < STARTS; s++)
        search->starts[s] = search->fits[s] = (Guess){.cost = INFINITY};
    fit->refining = false;
}

/* The first start has no run-out: a tooth that starts clear of the cut has no slope by which to
 * find its way back in. The others come from ever more eccentricity towards each side, until a
 * tooth cuts alone. Returns false when all have been scanned. */
static bool scan_step(AngleFit *fit)
{
    Multistart *search = &fit->search;
    const Tool *tool = &fit->tool;
    double pitch_rad = TURN_RAD / (double)tool->flutes;
    size_t sides = tool->flutes > 2 ? 3 : 1;
    if (!search->scanned) {
        search->scanned = true;
        search->starts[0] = scan_angles(fit, &(Radii){0}, tool->pitch_count ? TURN_RAD : pitch_rad);
        return true;
    }
    if (tool->flutes == 1 || search->lead == sides * MAX(tool->pitch_count, 1))
        return false;
    double side = sides > 1 ? (double)(search->lead % sides) - 1 : 0;
    double lead_rad = side * pitch_rad / 3 - tooth_lag_rad(tool, search->lead / sides);
    double eccentricity_mm = ldexp(0.2 * fit->cutter->chip_mm / sin(pitch_rad / 2), search->size);
    Radii radii = radii_eccentric(tool, eccentricity_mm, lead_rad);
    keep_best(search->starts + 1, STARTS - 1, scan_angles(fit, &radii, TURN_RAD));
    if (++search->size == ECCENTRICITIES || count_cutting_teeth(fit) <= 1) {
        search->size = 0;
        search->lead++;
    }
    return true;
}

/* Refines the starts into `fits`, the best first. If the most promising start leaves a misfit over
 * `hopeless`, the others are not tried. Returns true when it has finished. */
static bool search_step(AngleFit *fit)
{
    Multistart *search = &fit->search;
    if (scan_step(fit))
        return false;
    bool swapped = search->starts[1].cost < search->starts[0].cost && search->refined < 2;
    Guess result;
    if (!refine_step(fit, &search->starts[search->refined ^ swapped], &result))
        return false;
    keep_best(search->fits, search->count, result);
    return ++search->refined == search->count ||
           search->fits[0].cost > search->hopeless * search->hopeless;
}

/* The cost that one standard deviation of an unknown adds. */
static double unit_cost(const AngleFit *fit)
{
    double unknowns = (double)(fit->tool.flutes + 2 * CHIP_POWERS);
    double freedom = fmax((double)fit->law.value_count - unknowns, 1);
    return fit->search.fits[0].cost / freedom + MODEL_ERROR * MODEL_ERROR / 4;
}

/* Another fit at another angle, or the best with its angle held, bounds how sure the angle is. */
static void weigh_rival(AngleFit *fit, const Guess *rival)
{
    const Guess *best = fit->search.fits;
    double period_rad = fit->tool.pitch_count ? TURN_RAD : TURN_RAD / (double)fit->tool.flutes;
    double apart_rad = fabs(remainder(rival->zero_rad - best->zero_rad, period_rad));
    double sigmas = sqrt(fmax(rival->cost - best->cost, 0) / unit_cost(fit));
    if (fit->angle_held || (sigmas < 2 && apart_rad > TOLERANCE_RAD))
        fit->result.zero_sd_rad =
            fmax(fit->result.zero_sd_rad, fmin(apart_rad / sigmas, period_rad / 2));
}

/* Holds the angle to either side in turn. Returns true when it has finished. */
static bool profile_step(AngleFit *fit)
{
    Guess moved = fit->search.fits[0], result;
    fit->held_rad = moved.zero_rad += fit->sides_held ? TOLERANCE_RAD : -TOLERANCE_RAD;
    fit->angle_held = true;
    if (refine_step(fit, &moved, &result)) {
        weigh_rival(fit, &result);
        fit->sides_held++;
    }
    fit->angle_held = false;
    return fit->sides_held == 2;
}

static void conclude(AngleFit *fit)
{
    AngleFitResult *result = &fit->result;
    const Guess *best = fit->search.fits;
    size_t flutes = fit->tool.flutes;
    for (size_t s = 1; s < fit->search.refined; s++)
        weigh_rival(fit, &best[s]);
    result->determined = 2 * result->zero_sd_rad < TOLERANCE_RAD;

    Radii radii = best->radii;
    set_radii(fit, &radii);
    result->misfit = sqrt(loose_law_fit(&fit->law, best->zero_rad, NULL));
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

/* Starts a search on the measurement without the next mistake, or ends the diagnosis. */
static void try_next_mistake(AngleFit *fit)
{
    Stock stated = fit->cutter->stock = stock_of_cut(&fit->cutter->operation);
    fit->stage = fit->mistakes_tried < COUNT_OF(mistakes) ? FIT_DIAGNOSING : FIT_DONE;
    if (fit->stage == FIT_DONE)
        return;
    const Mistake *mistake = &mistakes[fit->mistakes_tried++];
    const Harmonics *measured = &fit->measured;
    Harmonics undone = *measured;
    for (size_t from = AXIS_X; from <= AXIS_Y; from++) {
        size_t to = mistake->swap ? AXIS_Y - from : from;
        double sign = (from == AXIS_X ? mistake->flip_x : mistake->flip_y) ? -1 : 1;
        undone.has_axis[to] = measured->has_axis[from];
        for (size_t k = 0; k <= MIN(measured->top_order, MAX_ORDERS); k++)
            undone.orders[to][k] = sign * measured->orders[from][k];
    }
    if (!loose_law_set_measurement(&fit->law, &undone)) {
        fit->stage = FIT_DONE;
        return;
    }
    if (mistake->other_strategy) {
        fit->cutter->stock.min_y_mm = -stated.max_y_mm;
        fit->cutter->stock.max_y_mm = -stated.min_y_mm;
    }
    search_start(fit, HOPELESS);
}

static void start_diagnosis(AngleFit *fit)
{
    fit->to_beat = 0.6 * fit->result.misfit - 0.01;
    fit->mistakes_tried = 0;
    try_next_mistake(fit);
}

void angle_fit_start(AngleFit *fit, const Harmonics *measured, double suspect)
{
    fit->measured = *measured;
    fit->suspect = suspect;
    fit->sides_held = 0;
    fit->cutter->stock = stock_of_cut(&fit->cutter->operation);
    fit->result = (AngleFitResult){.misfit = 1};
    fit->stage = loose_law_set_measurement(&fit->law, measured) ? FIT_SEARCHING : FIT_DONE;
    search_start(fit, INFINITY);
}

bool angle_fit_step(AngleFit *fit, AngleFitResult *result)
{
    if (fit->stage == FIT_SEARCHING && search_step(fit)) {
        fit->stage = FIT_PROFILING;
    } else if (fit->stage == FIT_PROFILING && profile_step(fit)) {
        conclude(fit);
        fit->stage = FIT_DONE;
        if (fit->result.misfit > fit->suspect)
            start_diagnosis(fit);
    } else if (fit->stage == FIT_DIAGNOSING && search_step(fit)) {
        double misfit = sqrt(fit->search.fits[0].cost);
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
    angle_fit_start(fit, measured, INFINITY);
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
