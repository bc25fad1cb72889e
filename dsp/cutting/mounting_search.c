#include "dsp/cutting/mounting_search.h"

#include "base/macros.h"

#define ECCENTRICITIES 8 /* that are scanned, each twice the one before */
#define WIDTHS 3         /* that are scanned to either side of the stated one, an octave apart */
/* The price of teeth that differ from those of an eccentric tool by a whole chip. It settles only
 * what the force leaves open. */
#define UNEVEN_TEETH_PRICE 0.003
/* The same for a width or a depth that is e times the stated one. */
#define OTHER_DEPTH_PRICE 0.01

/* The residuals are those of the law, then one for each tooth and each depth, then one that can
 * hold the angle. */
#define DEPTH_ROW (LOOSE_RESIDUALS + MAX_FLUTES)
#define HOLD_ROW (DEPTH_ROW + 2)

static Operation operation_with(const MountingSearch *search, Depths depths)
{
    Operation operation = search->cutter->operation;
    Cut *cut = &operation.cut;
    if (cut->strategy != STRATEGY_UNKNOWN) {
        cut->radial_depth_mm =
            fmin(cut->radial_depth_mm * exp(depths.radial), search->tool->diameter_mm);
        if (search->other_strategy)
            cut->strategy = cut->strategy == STRATEGY_UP ? STRATEGY_DOWN : STRATEGY_UP;
    }
    cut->axial_depth_mm *= exp(depths.axial);
    return operation;
}

static void set_chips(MountingSearch *search, const Radii *radii, Depths depths)
{
    Cutter *cutter = search->cutter;
    Operation operation = operation_with(search, depths);
    cutter->stock = stock_of_cut(&operation);
    if (operation.cut.axial_depth_mm != search->depth_mm)
        force_model_set_depth(cutter->model, &operation);
    search->depth_mm = operation.cut.axial_depth_mm;
    kinematics_process(cutter->kinematics, radii, &cutter->stock);
    loose_law_set_chips(&search->law, cutter->model, cutter->kinematics);
}

static Depths depths_of_unknowns(const MountingSearch *search, const double *unknowns)
{
    const double *last = unknowns + search->tool->flutes;
    return search->free_depths ? (Depths){last[0], last[1]} : (Depths){0};
}

static Radii radii_of_unknowns(const MountingSearch *search, const double *unknowns)
{
    Radii radii = {0};
    for (size_t t = 1; t < search->tool->flutes; t++)
        radii.offset_mm[t] = unknowns[t] * search->cutter->chip_mm;
    radii_level(&radii, search->tool->flutes);
    return radii;
}

/* What is left of the radii after their mean and their first harmonic over the teeth. */
static void price_uneven_teeth(const MountingSearch *search, const Radii *radii, double *residuals)
{
    size_t flutes = search->tool->flutes;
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
        residuals[t] = UNEVEN_TEETH_PRICE / search->cutter->chip_mm *
                       (radii->offset_mm[t] - mean - creal(first * phases[t]));
}

/* With `new_chips` false, the chips of the call before are used again. */
static void evaluate(MountingSearch *search, const double *unknowns, bool new_chips,
                     double *residuals)
{
    const double stiffness = 100;
    Radii radii = radii_of_unknowns(search, unknowns);
    Depths depths = depths_of_unknowns(search, unknowns);
    if (new_chips)
        set_chips(search, &radii, depths);
    loose_law_fit(&search->law, unknowns[0], residuals);
    price_uneven_teeth(search, &radii, residuals + LOOSE_RESIDUALS);
    residuals[DEPTH_ROW] = OTHER_DEPTH_PRICE * depths.radial;
    residuals[DEPTH_ROW + 1] = OTHER_DEPTH_PRICE * depths.axial;
    residuals[HOLD_ROW] = search->angle_held ? stiffness * (unknowns[0] - search->held_rad) : 0;
}

static void refine_start(MountingSearch *search, const Guess *start)
{
    size_t flutes = search->tool->flutes;
    double unknowns[MARQUARDT_UNKNOWNS] = {start->zero_rad};
    for (size_t t = 1; t < flutes; t++)
        unknowns[t] =
            (start->radii.offset_mm[t] - start->radii.offset_mm[0]) / search->cutter->chip_mm;
    unknowns[flutes] = start->depths.radial;
    unknowns[flutes + 1] = start->depths.axial;
    marquardt_start(&search->solver, unknowns, flutes + (search->free_depths ? 2 : 0));
}

bool mounting_refine_step(MountingSearch *search, const Guess *start, Guess *result)
{
    Marquardt *solver = &search->solver;
    if (!search->refining)
        refine_start(search, start);
    do {
        double residuals[MARQUARDT_RESIDUALS];
        evaluate(search, solver->point, solver->column > 0, residuals);
        search->refining = !marquardt_process(solver, residuals);
    } while (search->refining && solver->column == 0);
    double held = solver->residuals[HOLD_ROW];
    *result = (Guess){solver->best[0], radii_of_unknowns(search, solver->best),
                      depths_of_unknowns(search, solver->best), solver->cost - held * held};
    return !search->refining;
}

/* The best angle for these radii and depths, among those from 0 to `span_rad`. */
static Guess scan_angles(MountingSearch *search, const Radii *radii, Depths depths, double span_rad)
{
    /* Whatever the band, the first few harmonics of the teeth carry most of the force. */
    size_t order = MIN(search->law.measured.top_order, 12 + 2 * search->tool->flutes);
    size_t steps = (size_t)ceil((double)MAX(6 * order, 48) * span_rad / TURN_RAD);
    Guess best = {.radii = *radii, .depths = depths, .cost = INFINITY};
    set_chips(search, radii, depths);
    for (size_t s = 0; s < steps; s++) {
        double zero_rad = span_rad * (double)s / (double)steps;
        double cost = loose_law_fit(&search->law, zero_rad, NULL);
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

static size_t count_cutting_teeth(const MountingSearch *search)
{
    size_t cutting = 0;
    for (size_t t = 0; t < search->tool->flutes; t++) {
        size_t chips;
        kinematics_chips(search->cutter->kinematics, t, &chips);
        cutting += chips > 0;
    }
    return cutting;
}

void mounting_search_start(MountingSearch *search, double hopeless)
{
    Multistart *multi = &search->multistart;
    *multi = (Multistart){.hopeless = hopeless, .count = search->tool->flutes > 1 ? STARTS : 1};
    for (size_t s = 0; s < STARTS; s++)
        multi->starts[s] = search->fits[s] = (Guess){.cost = INFINITY};
    search->refining = false;
}

/* The first start has no run-out: a tooth that starts clear of the cut has no slope by which to
 * find its way back in. The others come from ever more eccentricity towards each side, until a
 * tooth cuts alone. Returns false when all have been scanned. */
static bool scan_step(MountingSearch *search)
{
    Multistart *multi = &search->multistart;
    const Tool *tool = search->tool;
    double pitch_rad = TURN_RAD / (double)tool->flutes;
    size_t sides = tool->flutes > 2 ? 3 : 1;
    int widest = search->free_depths ? WIDTHS : 0;
    if (multi->widths <= 2 * widest) {
        Depths depths = {(multi->widths++ - widest) * M_LN2, 0};
        keep_best(
            multi->starts, 1,
            scan_angles(search, &(Radii){0}, depths, tool->pitch_count ? TURN_RAD : pitch_rad));
        return true;
    }
    if (tool->flutes == 1 || multi->lead == sides * MAX(tool->pitch_count, 1))
        return false;
    double side = sides > 1 ? (double)(multi->lead % sides) - 1 : 0;
    double lead_rad = side * pitch_rad / 3 - tooth_lag_rad(tool, multi->lead / sides);
    double eccentricity_mm = ldexp(0.2 * search->cutter->chip_mm / sin(pitch_rad / 2), multi->size);
    Radii radii = radii_eccentric(tool, eccentricity_mm, lead_rad);
    keep_best(multi->starts + 1, STARTS - 1,
              scan_angles(search, &radii, multi->starts->depths, TURN_RAD));
    if (++multi->size == ECCENTRICITIES || count_cutting_teeth(search) <= 1) {
        multi->size = 0;
        multi->lead++;
    }
    return true;
}

bool mounting_search_step(MountingSearch *search)
{
    Multistart *multi = &search->multistart;
    if (scan_step(search))
        return false;
    bool swapped = multi->starts[1].cost < multi->starts[0].cost && multi->refined < 2;
    Guess result;
    if (!mounting_refine_step(search, &multi->starts[multi->refined ^ swapped], &result))
        return false;
    keep_best(search->fits, multi->count, result);
    return ++multi->refined == multi->count ||
           search->fits[0].cost > multi->hopeless * multi->hopeless;
}

double mounting_apply(MountingSearch *search, const Guess *guess, Cut *cut)
{
    set_chips(search, &guess->radii, guess->depths);
    *cut = operation_with(search, guess->depths).cut;
    return sqrt(loose_law_fit(&search->law, guess->zero_rad, NULL));
}
