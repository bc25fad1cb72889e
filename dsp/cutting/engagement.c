#include "dsp/cutting/engagement.h"

#include "base/macros.h"
#include "dsp/compensation/matrix.h"
#include "dsp/cutting/angles.h"
#include "dsp/cutting/kinematics.h"
#include "dsp/phasor.h"

#define UNKNOWNS ENGAGEMENT_UNKNOWNS
#define MAX_VALUES (2 * MAX_TOOTH_ORDERS + 1)
#define MAX_ITERATIONS 8
#define REFERENCE_PASSES 16 /* until the prior on the step no longer holds the reference back */
#define LARGEST_STEP 0.3
#define CONVERGED 3e-3
#define LEAST_ARC 0.05
#define LEAST_MISFIT 0.02 /* no real force follows the linear law more closely */
/* What the model leaves is no white noise. It is taken as so many independent values. */
#define FREEDOM 4.0
#define RIDGE 1e-3    /* on the edge's part, which a short arc does not tell from the chip's */
#define DEPTH_STEPS 8 /* tried to either side, a quarter of an octave apart */

/* Gaussian priors, as standard deviations: of the change from one fit to the next, and of the
 * distance from the stated cut. A toolpath may go anywhere. */
static const double step_sd[UNKNOWNS] = {0.2, 0.1, 0.3, 0.3, 0.2, 0.2, 0.3};
static const double stated_sd[UNKNOWNS] = {INFINITY, INFINITY, 1, 1, 0.7, 0.3, 0.5};
/* An end of the arc where the chip runs out, at 0 or 180 degrees, is one that no wall moves. */
#define NATURAL_END_SD 0.3

/* The harmonics of x + iy at the multiples of the tooth frequency, negative ones too. */
typedef struct {
    size_t count;
    double orders[MAX_VALUES];
    double complex values[MAX_VALUES], teeth[MAX_VALUES];
    double energy;
} ToothOrders;

void engagement_model_init(EngagementModel *model, const Operation *operation, const Cut *cut)
{
    const Tool *tool = &operation->tool;
    double arc = operation_arc_rad(&(Operation){*tool, *cut});
    bool up = operation->cut.strategy == STRATEGY_UP;
    *model = (EngagementModel){
        .flutes = tool->flutes,
        .helix_lag = operation_helix_lag_rad(operation),
        .rounded = tool->corner_radius_mm > 0,
        .stated.values = {[ENGAGEMENT_ENTRY] = up ? 0 : M_PI - arc,
                          [ENGAGEMENT_EXIT] = up ? arc : M_PI,
                          [ENGAGEMENT_DEPTH] =
                              log(cut->axial_depth_mm / operation->cut.axial_depth_mm)},
    };
    for (size_t k = 0; k <= MAX_TOOTH_ORDERS; k++)
        for (size_t t = 0; t < tool->flutes; t++) {
            double share = tool->pitch_count
                               ? tool->pitch_deg[(t + tool->flutes - 1) % tool->flutes] / 360
                               : 1 / (double)tool->flutes;
            model->teeth[k] +=
                share * cexp(-I * (double)(k * tool->flutes) * tooth_lag_rad(tool, t));
        }
}

static ToothOrders tooth_orders(const EngagementModel *model, const Harmonics *measured)
{
    ToothOrders orders = {0};
    long top = (long)MIN(measured->top_order / model->flutes, MAX_TOOTH_ORDERS);
    for (long k = -top; k <= top; k++) {
        if (k == 0 && !measured->zeroed)
            continue;
        long order = k * (long)model->flutes;
        double complex value = harmonics_in_plane(measured, order);
        orders.orders[orders.count] = (double)order;
        orders.teeth[orders.count] = k < 0 ? conj(model->teeth[-k]) : model->teeth[k];
        orders.values[orders.count++] = value;
        orders.energy += squared(value);
    }
    /* The mean counts less as the zero's error outgrows the model's. */
    double floor = orders.energy * LEAST_MISFIT * LEAST_MISFIT / FREEDOM;
    double weight = sqrt(floor / (floor + measured->zero_variance));
    if (measured->zeroed) {
        orders.values[top] *= weight;
        orders.teeth[top] *= weight;
    }
    return orders;
}

static double complex turned(double angle)
{
    return CMPLX(cos(angle), -sin(angle));
}

/* The integral of exp(-i n x) over the arc, given that function at its two ends. */
static double complex over_arc(double n, double complex at_entry, double complex at_exit,
                               double arc)
{
    double complex rise = at_exit - at_entry;
    return n == 0 ? arc : CMPLX(-cimag(rise), creal(rise)) / n;
}

/* An arc's integrals of exp(-i n x) and of that times sin x, and the former at its two ends. */
typedef struct {
    double complex edge, chip;
    double complex at_from, at_to;
} ArcTerms;

static ArcTerms arc_terms(double n, double from, double to)
{
    double complex a = turned(from), b = turned(to);
    ArcTerms terms = {.at_from = turned(n * from), .at_to = turned(n * to)};
    double complex below = over_arc(n - 1, complex_product(terms.at_from, conj(a)),
                                    complex_product(terms.at_to, conj(b)), to - from);
    double complex above = over_arc(n + 1, complex_product(terms.at_from, a),
                                    complex_product(terms.at_to, b), to - from);
    terms.edge = over_arc(n, terms.at_from, terms.at_to, to - from);
    terms.chip = complex_product(below - above, -0.5 * I);
    return terms;
}

/* The most that the gap can be; 0 where the arc lies on one side of the feed. */
static double widest_gap(const double *values)
{
    return fmax(fmin(M_PI_2 - values[ENGAGEMENT_ENTRY], values[ENGAGEMENT_EXIT] - M_PI_2), 0);
}

/* One order of the force of a unit edge load and of a unit chip load, and what they share. */
typedef struct {
    double complex edge, chip;
    double complex at_entry, at_exit, at_gap, factor, top;
} OrderTerms;

static OrderTerms order_terms(const EngagementModel *model, const ToothOrders *orders, size_t i,
                              const double *values)
{
    double m = orders->orders[i], n = m + 1;
    double depth = exp(values[ENGAGEMENT_DEPTH]), half_lag = m * model->helix_lag * depth / 2;
    double complex common =
        -depth * complex_product(orders->teeth[i], turned(m * values[ENGAGEMENT_ZERO] +
                                                          n * values[ENGAGEMENT_HEADING]));
    double complex helix = turned(half_lag);
    ArcTerms arc = arc_terms(n, values[ENGAGEMENT_ENTRY], values[ENGAGEMENT_EXIT]), gap = {0};
    if (widest_gap(values) > 0)
        gap = arc_terms(n, M_PI_2 - values[ENGAGEMENT_GAP], M_PI_2 + values[ENGAGEMENT_GAP]);
    return (OrderTerms){
        .edge = arc.edge - gap.edge,
        .chip = (arc.chip - gap.chip) * exp(values[ENGAGEMENT_FEED]),
        .at_entry = arc.at_from,
        .at_exit = arc.at_to,
        .at_gap = gap.at_from + gap.at_to,
        .factor = complex_product(common, helix) * (half_lag != 0 ? -cimag(helix) / half_lag : 1),
        .top = complex_product(common, complex_product(helix, helix)),
    };
}

/* Sets the law that fits best at this engagement. Returns the square of the misfit. */
static double fit_law(EngagementModel *model, const ToothOrders *orders, const double *values)
{
    double ee = 0, cc = 0;
    double complex ec = 0, ey = 0, cy = 0;
    for (size_t i = 0; i < orders->count; i++) {
        OrderTerms terms = order_terms(model, orders, i, values);
        double complex edge = terms.factor * terms.edge, chip = terms.factor * terms.chip;
        ee += squared(edge) * (1 + RIDGE);
        cc += squared(chip);
        ec += conj(edge) * chip;
        ey += conj(edge) * orders->values[i];
        cy += conj(chip) * orders->values[i];
    }
    double determinant = ee * cc - squared(ec);
    model->edge = (cc * ey - ec * cy) / determinant;
    model->chip = (ee * cy - conj(ec) * ey) / determinant;
    return 1 - creal(conj(ey) * model->edge + conj(cy) * model->chip) / orders->energy;
}

/* The same, with the angle free, by parabolas. */
static double fit_law_and_angle(EngagementModel *model, const ToothOrders *orders, double *values)
{
    double *zero = &values[ENGAGEMENT_ZERO], step = radians(1);
    for (int i = 0; i < MAX_ITERATIONS / 2; i++) {
        double costs[3], middle = *zero;
        for (int side = 0; side < 3; side++) {
            *zero = middle + (side - 1) * step;
            costs[side] = fit_law(model, orders, values);
        }
        double bend = costs[0] - 2 * costs[1] + costs[2];
        double move = bend > 0 ? (costs[0] - costs[2]) / (2 * bend) : 0;
        *zero = middle + CLAMP(move, -3, 3) * step;
    }
    return fit_law(model, orders, values);
}

double engagement_model_calibrate(EngagementModel *model, const Harmonics *measured)
{
    ToothOrders orders = tooth_orders(model, measured);
    Engagement best = model->stated;
    double as_stated = fit_law_and_angle(model, &orders, best.values);
    double stated_zero = best.values[ENGAGEMENT_ZERO],
           least = fmin(as_stated / 2, pow(2 * LEAST_MISFIT, 2));
    double lag = model->helix_lag * exp(model->stated.values[ENGAGEMENT_DEPTH]);
    bool doubted = as_stated > pow(LEAST_MISFIT, 2) && !model->rounded;
    for (int step = -DEPTH_STEPS; doubted && step <= DEPTH_STEPS; step++) {
        Engagement trial = model->stated;
        trial.values[ENGAGEMENT_DEPTH] += step * M_LN2 / 4;
        trial.values[ENGAGEMENT_ZERO] = -lag * expm1(step * M_LN2 / 4) / 2;
        double cost = fit_law_and_angle(model, &orders, trial.values);
        if (cost < least) {
            least = cost;
            best = trial;
        }
    }
    double later = best.values[ENGAGEMENT_ZERO] - stated_zero;
    best.values[ENGAGEMENT_ZERO] = later;
    fit_law(model, &orders, best.values);

    Harmonics moved = *measured;
    harmonics_delay(&moved, -later);
    model->stated.values[ENGAGEMENT_DEPTH] = best.values[ENGAGEMENT_DEPTH];
    model->mean = harmonics_in_plane(measured, 0);
    model->reference = model->stated;
    for (int pass = 0; pass < REFERENCE_PASSES; pass++)
        model->reference = engagement_fit(model, &moved, &model->reference);
    return later;
}

typedef struct {
    double matrix[UNKNOWNS][UNKNOWNS], gradient[UNKNOWNS];
    double misfit;
} Linearisation;

static Linearisation linearise(const EngagementModel *model, const ToothOrders *orders,
                               const double *values)
{
    Linearisation normal = {0};
    double feed = exp(values[ENGAGEMENT_FEED]);
    double complex entry_load = model->edge + model->chip * (feed * sin(values[ENGAGEMENT_ENTRY]));
    double complex exit_load = model->edge + model->chip * (feed * sin(values[ENGAGEMENT_EXIT]));
    double complex gap_load = model->edge + model->chip * (feed * cos(values[ENGAGEMENT_GAP]));
    for (size_t i = 0; i < orders->count; i++) {
        OrderTerms terms = order_terms(model, orders, i, values);
        double complex chip = complex_product(model->chip, terms.chip);
        double complex load = complex_product(model->edge, terms.edge) + chip;
        double complex force = complex_product(terms.factor, load),
                       left = orders->values[i] - force;
        double complex quarter = CMPLX(cimag(force), -creal(force));
        const double complex slopes[UNKNOWNS] = {
            orders->orders[i] * quarter,
            (orders->orders[i] + 1) * quarter,
            -complex_product(terms.factor, complex_product(terms.at_entry, entry_load)),
            complex_product(terms.factor, complex_product(terms.at_exit, exit_load)),
            complex_product(terms.top, load),
            complex_product(terms.factor, chip),
            -complex_product(terms.factor, complex_product(terms.at_gap, gap_load)),
        };
        normal.misfit += squared(left);
        for (size_t r = 0; r < UNKNOWNS; r++) {
            normal.gradient[r] += creal(complex_product(conj(slopes[r]), left));
            for (size_t c = 0; c <= r; c++)
                normal.matrix[r][c] += creal(complex_product(conj(slopes[r]), slopes[c]));
        }
    }
    normal.misfit = sqrt(normal.misfit / orders->energy);
    return normal;
}

static void add_priors(Linearisation *normal, const EngagementModel *model, double energy,
                       const double *values, const double *previous)
{
    double weight = FREEDOM / (energy * pow(fmax(normal->misfit, LEAST_MISFIT), 2));
    for (size_t r = 0; r < UNKNOWNS; r++) {
        double stated = model->stated.values[r];
        bool natural =
            (r == ENGAGEMENT_ENTRY && stated == 0) || (r == ENGAGEMENT_EXIT && stated == M_PI);
        double near = pow(step_sd[r], -2), far = pow(natural ? NATURAL_END_SD : stated_sd[r], -2);
        for (size_t c = 0; c <= r; c++)
            normal->matrix[r][c] *= weight;
        normal->matrix[r][r] += near + far;
        normal->gradient[r] = weight * normal->gradient[r] + near * (previous[r] - values[r]) +
                              far * (stated - values[r]);
    }
}

/* Gaussian elimination from the last unknown up, which leaves the step in the gradient and the
 * first unknown's precision in the corner. The priors keep the matrix positive definite. */
static void solve(Linearisation *normal)
{
    double(*matrix)[UNKNOWNS] = normal->matrix, *step = normal->gradient;
    for (size_t k = UNKNOWNS - 1; k > 0; k--)
        for (size_t r = 0; r < k; r++) {
            double factor = matrix[k][r] / matrix[k][k];
            step[r] -= factor * step[k];
            for (size_t c = 0; c <= r; c++)
                matrix[r][c] -= factor * matrix[k][c];
        }
    for (size_t r = 0; r < UNKNOWNS; r++) {
        for (size_t c = 0; c < r; c++)
            step[r] -= matrix[r][c] * step[c];
        step[r] /= matrix[r][r];
    }
}

/* An unknown that stands at a bound, and would go beyond it, is held there. */
static void hold_at_bounds(Linearisation *normal, const double *values)
{
    const bool held[UNKNOWNS] = {
        [ENGAGEMENT_ENTRY] =
            values[ENGAGEMENT_ENTRY] <= 0 && normal->gradient[ENGAGEMENT_ENTRY] < 0,
        [ENGAGEMENT_EXIT] =
            values[ENGAGEMENT_EXIT] >= M_PI && normal->gradient[ENGAGEMENT_EXIT] > 0,
        [ENGAGEMENT_GAP] = values[ENGAGEMENT_GAP] <= 0 && normal->gradient[ENGAGEMENT_GAP] < 0,
    };
    for (size_t r = 0; r < UNKNOWNS; r++)
        if (held[r])
            normal->matrix[r][r] = INFINITY;
}

static Engagement descend(const EngagementModel *model, const ToothOrders *orders, Engagement start)
{
    start.values[ENGAGEMENT_ZERO] = 0;
    Engagement fit = start;
    double *values = fit.values, moved = INFINITY;
    for (int i = 0; i < MAX_ITERATIONS && moved > CONVERGED; i++) {
        Linearisation normal = linearise(model, orders, values);
        if (!isfinite(normal.misfit)) {
            start.misfit = 1;
            start.zero_sd = M_PI;
            return start;
        }
        add_priors(&normal, model, orders->energy, values, start.values);
        hold_at_bounds(&normal, values);
        solve(&normal);
        fit.misfit = normal.misfit;
        fit.zero_sd = 1 / sqrt(normal.matrix[0][0]);
        moved = 0;
        for (size_t r = 0; r < UNKNOWNS; r++) {
            values[r] += CLAMP(normal.gradient[r], -LARGEST_STEP, LARGEST_STEP);
            moved = fmax(moved, fabs(normal.gradient[r]));
        }
        values[ENGAGEMENT_ENTRY] = CLAMP(values[ENGAGEMENT_ENTRY], 0, M_PI - LEAST_ARC);
        values[ENGAGEMENT_EXIT] =
            CLAMP(values[ENGAGEMENT_EXIT], values[ENGAGEMENT_ENTRY] + LEAST_ARC, M_PI);
        values[ENGAGEMENT_GAP] = CLAMP(values[ENGAGEMENT_GAP], 0, widest_gap(values));
    }
    return fit;
}

Engagement engagement_turned(const EngagementModel *model, const Engagement *start,
                             const Harmonics *measured, const Engagement *previous)
{
    Engagement result = *start;
    double before = previous->values[ENGAGEMENT_HEADING];
    double heading = start->values[ENGAGEMENT_HEADING] +
                     carg(model->mean * conj(harmonics_in_plane(measured, 0)));
    result.values[ENGAGEMENT_HEADING] = before + remainder(heading - before, TURN_RAD);
    return result;
}

Engagement engagement_fit(const EngagementModel *model, const Harmonics *measured,
                          const Engagement *previous)
{
    ToothOrders orders = tooth_orders(model, measured);
    Engagement fit = descend(model, &orders, *previous);
    if (!measured->zeroed || fit.misfit < 2 * fmax(model->reference.misfit, LEAST_MISFIT))
        return fit;
    /* That may be a false minimum. The stated cut is another start. */
    Engagement other =
        descend(model, &orders, engagement_turned(model, &model->stated, measured, previous));
    return other.misfit < fit.misfit / 2 ? other : fit;
}

double engagement_value(const EngagementModel *model, const Engagement *fit, int unknown)
{
    return fit->values[unknown] - model->reference.values[unknown] + model->stated.values[unknown];
}
