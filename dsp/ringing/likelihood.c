#include "dsp/ringing/likelihood.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/ringing/background.h"
#include "dsp/vector.h"

#define HANN_CORRELATION 1.94 /* bins of the transform to one that is independent */
#define LEAST_AVERAGES 3.0    /* in a point, whose logarithm is then nearly normal */
#define ROUGHNESS 0.1         /* of a real spectrum's logarithm, however long it is averaged */
#define MAX_LINE_SETS 4
#define SAME_SPEED 0.02 /* speeds so close tell the same, and share one vote */
#define LINES_ORDERS 64 /* of more, only every so-manyth is used, which folds the revolution */
#define LINES_POINTS (4 * LINES_ORDERS)
/* Of the mean square: smaller values are no likelier, as noise sets them. */
#define SPARSE_FLOOR 0.02

typedef struct {
    const SyncLines *lines;
    double spindle_hz, weight;
} WeightedLines;

struct Likelihood {
    size_t axis;
    double to_hz, lines_weight;
    LogSpectrum spectrum;
    double positions[MAX_LOG_POINTS], frequencies_hz[MAX_LOG_POINTS];
    float shape[MAX_LOG_POINTS];
    size_t set_count;
    WeightedLines line_sets[MAX_LINE_SETS];
    float complex *orders;
    float *curve;
    fftwf_plan plan;
};

Likelihood *likelihood_create(Error *error)
{
    Likelihood *likelihood = calloc(1, sizeof *likelihood);
    if (!likelihood ||
        !(likelihood->orders = vector_calloc(LINES_POINTS / 2 + 1, sizeof(float complex))) ||
        !(likelihood->curve = vector_calloc(LINES_POINTS, sizeof(float)))) {
        likelihood_destroy(likelihood);
        error_out_of_memory(error);
        return NULL;
    }
    likelihood->plan =
        fftwf_plan_dft_c2r_1d(LINES_POINTS, likelihood->orders, likelihood->curve, FFTW_ESTIMATE);
    return likelihood;
}

static double shift_of(const Pool *pool, size_t index)
{
    return pool->shifts ? pool->shifts[index] : 0;
}

/* The background is a parabola in `x`, which runs from -1 to 1, with a ripple. That is the skirts
 * of the harmonics, which the scatter from one tooth to the next spreads. */
static void set_terms(Likelihood *likelihood, size_t point, float x)
{
    Float8 *terms = &likelihood->spectrum.terms[point];
    *terms = (Float8){1, x, x * x};
    for (size_t i = 0; i < likelihood->set_count; i++) {
        const WeightedLines *set = &likelihood->line_sets[i];
        float phase = (float)(2 * M_PI * likelihood->frequencies_hz[point] / set->spindle_hz);
        float flutes = (float)set->lines->flutes;
        Float8 ripple = {0,
                         0,
                         0,
                         cosf(phase / flutes),
                         sinf(phase / flutes),
                         cosf(flutes > 1 ? phase : 2 * phase)};
        *terms += ripple / (float)likelihood->set_count;
    }
}

static void load_scatter(Likelihood *likelihood, const Pool *pool, double from_hz, double to_hz)
{
    LogSpectrum *spectrum = &likelihood->spectrum;
    spectrum->count = 0;
    spectrum->clearance = 0;
    spectrum->correlation = spectrum->scale = 1;
    double level = 0, parts = 0, power = 0, weight = 0, moment = 0;
    for (size_t i = 0; i < pool->count; i += pool->stride) {
        level += pool->segments[i].scatter.level;
        parts += pool->segments[i].scatter.parts;
    }
    long first = lround(grid_position(from_hz)), last = lround(grid_position(to_hz));
    for (long bin = first; bin <= last && spectrum->count < MAX_LOG_POINTS; bin++) {
        for (size_t i = 0; i < pool->count; i += pool->stride) {
            const Scatter *scatter = &pool->segments[i].scatter;
            long own = bin + (pool->shifts ? lround(pool->shifts[i] / GRID_STEP) : 0);
            if (own < 0 || own >= GRID_BINS)
                continue;
            power += scatter->power[likelihood->axis][own];
            weight += scatter->weight[likelihood->axis][own];
            moment += scatter->weight[likelihood->axis][own] * (double)bin;
        }
        double averages = weight * parts / (level * HANN_CORRELATION);
        if (!(averages >= LEAST_AVERAGES && power > 0))
            continue;
        size_t p = spectrum->count++;
        double position = likelihood->positions[p] = moment / weight;
        likelihood->frequencies_hz[p] = grid_hz(position);
        set_terms(likelihood, p,
                  (float)((2 * position - (double)(first + last)) / (double)(last - first + 1)));
        spectrum->y[p] = (float)(log(power / weight) + 0.5 / averages);
        spectrum->weight[p] = (float)(1 / sqrt(1 / averages + ROUGHNESS * ROUGHNESS));
        power = weight = moment = 0;
    }
}

/* The strongest of each quarter of the pool. */
static void load_lines(Likelihood *likelihood, const Pool *pool)
{
    WeightedLines *line_sets = likelihood->line_sets;
    size_t members = (pool->count + pool->stride - 1) / pool->stride;
    size_t count = likelihood->set_count = MIN(members, MAX_LINE_SETS);
    memset(likelihood->line_sets, 0, sizeof likelihood->line_sets);
    for (size_t m = 0, i = 0; m < members; m++, i += pool->stride) {
        WeightedLines *chosen = &line_sets[m * count / members];
        const SyncLines *lines = &pool->segments[i].lines;
        if (!chosen->lines || lines->level > chosen->lines->level)
            *chosen = (WeightedLines){
                lines, lines->spindle_hz[likelihood->axis] / exp(shift_of(pool, i)), 0};
    }
    for (size_t a = 0; a < count; a++) {
        double alike = 0;
        for (size_t b = 0; b < count; b++)
            alike += fabs(log(line_sets[a].spindle_hz / line_sets[b].spindle_hz)) < SAME_SPEED;
        line_sets[a].weight = 1 / alike;
    }
}

void likelihood_load(Likelihood *likelihood, const Pool *pool, size_t axis, double from_hz,
                     double to_hz)
{
    likelihood->axis = axis;
    likelihood->to_hz = to_hz;
    load_lines(likelihood, pool);
    load_scatter(likelihood, pool, from_hz, to_hz);
}

double complex trial_inverse(const TrialFrf *trial, size_t axis, double frequency_hz)
{
    if (trial->modes)
        return 1 / axis_response(trial->modes, frequency_hz / exp(trial->shift));
    if (!trial->tapped)
        return 1;
    return tapped_inverse(trial->tapped, axis,
                          grid_position(fmax(frequency_hz, 1)) - trial->shift / GRID_STEP);
}

static const float *shape_of(Likelihood *likelihood, const TrialFrf *trial)
{
    double factor = exp(trial->shift), steps = trial->shift / GRID_STEP;
    for (size_t p = 0; p < likelihood->spectrum.count; p++)
        likelihood->shape[p] =
            (float)(trial->modes    ? squared(axis_response(trial->modes,
                                                            likelihood->frequencies_hz[p] / factor))
                    : trial->tapped ? 1 / squared(tapped_inverse(trial->tapped, likelihood->axis,
                                                                 likelihood->positions[p] - steps))
                                    : 1);
    return likelihood->shape;
}

void likelihood_calibrate(Likelihood *likelihood, const TrialFrf *trial)
{
    background_calibrate(&likelihood->spectrum, shape_of(likelihood, trial));
}

bool likelihood_shows_flank(const Likelihood *likelihood)
{
    return likelihood->spectrum.clearance > 0.5;
}

bool likelihood_has_peak(const Likelihood *likelihood)
{
    return background_has_peak(&likelihood->spectrum);
}

bool likelihood_is_engaged(const Likelihood *likelihood)
{
    return likelihood->line_sets[likelihood->set_count / 2].lines->engaged;
}

void likelihood_drop_scatter(Likelihood *likelihood)
{
    likelihood->spectrum.count = 0;
    likelihood->lines_weight = 1;
}

double likelihood_of_scatter(Likelihood *likelihood, const TrialFrf *trial)
{
    return background_cost(&likelihood->spectrum, shape_of(likelihood, trial));
}

double likelihood_of_low_pass(Likelihood *likelihood, double corner_hz, double order)
{
    for (size_t p = 0; p < likelihood->spectrum.count; p++)
        likelihood->shape[p] =
            1 / (1 + powf((float)(likelihood->frequencies_hz[p] / corner_hz), 2 * (float)order));
    return background_cost(&likelihood->spectrum, likelihood->shape);
}

/* The prior of the curve is scale-free and heavy-tailed. The filter's Jacobian makes that a
 * likelihood of the reading, so that a filter gains nothing by taking power away. Harmonics between
 * those of the teeth are used, but add no degrees of freedom. */
static double sparsity_cost(Likelihood *likelihood, const WeightedLines *member,
                            const TrialFrf *trial, double to_hz)
{
    const SyncLines *lines = member->lines;
    double top = fmin(to_hz / member->spindle_hz, (double)lines->count), jacobian = 0, used = 0;
    size_t step = top <= LINES_ORDERS
                      ? 1
                      : lines->flutes * (size_t)ceil(top / (double)(lines->flutes * LINES_ORDERS));
    memset(likelihood->orders, 0, (LINES_POINTS / 2 + 1) * sizeof(float complex));
    for (size_t k = step; (double)k < top; k += step, used++) {
        double order = (double)k, taper = cos(M_PI_2 * order / top);
        double complex inverse = trial_inverse(trial, likelihood->axis, order * member->spindle_hz);
        likelihood->orders[k / step] =
            lines->orders[likelihood->axis][k] *
            (float complex)(inverse * order * order * taper / sqrt(lines->level));
        jacobian += log(squared(inverse));
    }
    fftwf_execute(likelihood->plan);
    float *curve = likelihood->curve, mean_square = 0, sum = 0;
    for (size_t i = 0; i < LINES_POINTS; i++)
        mean_square += curve[i] * curve[i] / LINES_POINTS;
    if (!(mean_square > 0))
        return 0;
    for (size_t i = 0; i < LINES_POINTS; i += 4) {
        float product = 1;
        for (size_t j = i; j < i + 4; j++)
            product *= curve[j] * curve[j] / mean_square + (float)SPARSE_FLOOR;
        sum += logf(product);
    }
    double cost = used * (sum / LINES_POINTS + logf(mean_square)) - jacobian;
    return step == 1 ? cost / (double)lines->flutes : cost;
}

double likelihood_of_lines(Likelihood *likelihood, const TrialFrf *trial)
{
    double cost = 0;
    for (const WeightedLines *member = likelihood->line_sets;
         member < likelihood->line_sets + likelihood->set_count; member++)
        cost += member->weight * sparsity_cost(likelihood, member, trial, likelihood->to_hz);
    return cost;
}

typedef struct {
    float mean, variance;
} Spread;

/* The distance from a level within which a fifth of a curve lies, to 1 %. Bisection is far quicker
 * than selection here, as counting has no branches. */
VECTORISED static float quietest_reach(const float *curve, float level, float rms)
{
    float low = rms / 4096, high = 4 * rms + fabsf(level);
    while (high > 1.01F * low) {
        float middle = sqrtf(low) * sqrtf(high);
        int count = 0;
        for (size_t i = 0; i < LINES_POINTS; i++)
            count += fabsf(curve[i] - level) <= middle;
        *(count > LINES_POINTS / 5 ? &high : &low) = middle;
    }
    return high;
}

/* Of that fifth. */
static Spread quietest_part(const float *curve, float level, float rms)
{
    float limit = quietest_reach(curve, level, rms), count = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < LINES_POINTS; i++) {
        float off = curve[i] - level, within = (float)(fabsf(off) <= limit);
        count += within;
        sum += within * off;
        squares += within * off * off;
    }
    return (Spread){level + sum / count, squares / count};
}

double likelihood_gap_level(Likelihood *likelihood, const TrialFrf *trial)
{
    const WeightedLines *set = &likelihood->line_sets[likelihood->set_count / 2];
    double top = fmin(likelihood->to_hz / set->spindle_hz, (double)set->lines->count);
    if (top > LINES_ORDERS)
        return 1; /* many harmonics tell enough by their sparsity */
    memset(likelihood->orders, 0, (LINES_POINTS / 2 + 1) * sizeof(float complex));
    for (size_t k = 0; (double)k < top; k++)
        likelihood->orders[k] =
            set->lines->orders[likelihood->axis][k] *
            (float complex)(trial_inverse(trial, likelihood->axis, (double)k * set->spindle_hz) *
                            pow(cos(M_PI_2 * (double)k / (top + 1)), 2));
    fftwf_execute(likelihood->plan);
    float all = 0;
    for (size_t i = 0; i < LINES_POINTS; i++)
        all += likelihood->curve[i] * likelihood->curve[i] / LINES_POINTS;
    float rms = sqrtf(all);
    if (!isnormal(all))
        return 1;
    /* The gaps lie a little off zero if that has drifted. */
    float level = quietest_part(likelihood->curve, 0, rms).mean;
    return sqrtf(quietest_part(likelihood->curve, level, rms).variance) / rms;
}

double likelihood_cost(Likelihood *likelihood, const TrialFrf *trial)
{
    return likelihood_of_scatter(likelihood, trial) + likelihood_of_lines(likelihood, trial);
}

double likelihood_weigh(Likelihood *likelihood, const TrialFrf *trial)
{
    likelihood_calibrate(likelihood, trial);
    double nats = likelihood_of_scatter(likelihood, &(TrialFrf){0}) -
                  likelihood_of_scatter(likelihood, trial);
    likelihood->lines_weight = 1 / (1 + pow(fmax(nats, 0) / PROVEN_NATS, 2));
    return nats;
}

double likelihood_lines_weight(const Likelihood *likelihood)
{
    return likelihood->lines_weight;
}

double likelihood_of_fit(Likelihood *likelihood, const TrialFrf *trial)
{
    return likelihood_of_scatter(likelihood, trial) +
           likelihood->lines_weight * likelihood_of_lines(likelihood, trial);
}

void likelihood_destroy(Likelihood *likelihood)
{
    if (!likelihood)
        return;
    if (likelihood->plan)
        fftwf_destroy_plan(likelihood->plan);
    free(likelihood->orders);
    free(likelihood->curve);
    free(likelihood);
}

double lines_error(const SyncLines *lines, size_t axis, const TrialFrf *used, const TrialFrf *truth,
                   double to_hz)
{
    double sum = 0, spindle_hz = lines->spindle_hz[axis];
    for (size_t k = 1; k < lines->count && (double)k * spindle_hz < to_hz; k++)
        sum += 2 * squared(lines->orders[axis][k]) *
               squared(trial_inverse(used, axis, (double)k * spindle_hz) -
                       trial_inverse(truth, axis, (double)k * spindle_hz));
    return sum / lines->level;
}
