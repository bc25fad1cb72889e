#include "dsp/sync/template.h"

#include <fftw3.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"
#include "dsp/phasor.h"
#include "dsp/statistics/significance.h"

#define GRIDS 4
#define MIN_GRID (MAX_GRID >> (GRIDS - 1))
#define OVERSAMPLING 3 /* points to a cycle of the top order, which clears the band's roll-off */
#define NEWTON_STEPS 4

#define SWAPPED(force) __builtin_shufflevector(force, force, AXIS_Y, AXIS_X, 3, 3)

/* A Force is two complex numbers, x + iy and z, which are transformed side by side. */
struct OrderAnalyser {
    Force signal[MAX_GRID], spectrum[MAX_GRID];
    fftwf_plan forward[GRIDS], inverse[GRIDS];
};

OrderAnalyser *order_analyser_create(Error *error)
{
    OrderAnalyser *analyser = fftwf_malloc(sizeof *analyser);
    if (!analyser) {
        error_out_of_memory(error);
        return NULL;
    }
    fftwf_complex *signal = (fftwf_complex *)analyser->signal;
    fftwf_complex *spectrum = (fftwf_complex *)analyser->spectrum;
    for (int grid = 0; grid < GRIDS; grid++) {
        int points = MIN_GRID << grid;
        analyser->forward[grid] = fftwf_plan_many_dft(1, &points, 2, signal, NULL, 2, 1, spectrum,
                                                      NULL, 2, 1, FFTW_FORWARD, FFTW_ESTIMATE);
        analyser->inverse[grid] = fftwf_plan_many_dft(1, &points, 2, spectrum, NULL, 2, 1, signal,
                                                      NULL, 2, 1, FFTW_BACKWARD, FFTW_ESTIMATE);
    }
    return analyser;
}

void order_analyser_destroy(OrderAnalyser *analyser)
{
    for (size_t grid = 0; analyser && grid < GRIDS; grid++) {
        fftwf_destroy_plan(analyser->forward[grid]);
        fftwf_destroy_plan(analyser->inverse[grid]);
    }
    fftwf_free(analyser);
}

void template_init(Template *template, OrderAnalyser *analyser, double length, double band)
{
    *template = (Template){.analyser = analyser, .length = length, .centre = 0.5};
    double in_band = band * length;
    while (template->grid + 1 < GRIDS && (MIN_GRID << template->grid) < OVERSAMPLING * in_band)
        template->grid++;
    template->points = (size_t)MIN_GRID << template->grid;
    template->parts = (size_t)ceil(fmin(OVERSAMPLING * in_band, length) / (double)template->points);
    template->top = (size_t)CLAMP(in_band, 1, MAX_ORDERS);
}

static bool sample(Template *template, const History *history, Turn turn)
{
    OrderAnalyser *analyser = template->analyser;
    size_t points = template->points;
    if (template->parts == 1)
        resample_linear(history, turn, points, analyser->signal);
    else
        resample_averaged(history, turn, points, template->parts, analyser->signal);
    fftwf_execute(analyser->forward[template->grid]);
    float half = 0.5F / (float)points;
    for (size_t k = 0; k <= template->top; k++) {
        Force a = analyser->spectrum[k], b = analyser->spectrum[(points - k) & (points - 1)];
        Force sum = half * (a + b), difference = half * (a - b);
        template->latest.at[k] =
            (Phasor){{sum[0], sum[1], sum[2]}, {difference[1], -difference[0], difference[3]}};
    }
    return !isnan(phasor_power(template->latest.at[0]));
}

/* Few turns tell little of one harmonic's noise, so it leans on the average. */
static float noise_prior(const Template *template)
{
    double least = template->energy * (template->noise_turns > 0 ? LEAST_CHANGE * LEAST_CHANGE : 1);
    return (float)((template->usual / (template->noise_turns + 1) + least) /
                   (double)(2 * AXES * template->top));
}

/* Makes the latest turn come so much earlier. */
static void advance_latest(Template *template, double turns)
{
    double complex base = cexp(I * TURN_RAD * turns), phasor = base;
    for (size_t k = 1; k <= template->top; k++, phasor = complex_product(phasor, base))
        template->latest.at[k] = phasor_add((Phasor){0}, template->latest.at[k], phasor);
    template->latest_lag += turns;
}

/* Whether so large a difference from the template is more than noise. A change of size alone has a
 * single degree of freedom, so it must be twice as clear. */
static bool is_change(double squares, double along, double power, double chance)
{
    return squares - along * along / power / 2 >
           SURE_POWER * chance + LEAST_CHANGE * LEAST_CHANGE * power;
}

/* Of the group with the latest turn. The mean force is tested apart, as the lag hides none of its
 * change. */
static double measure_change(Template *template)
{
    Force squares = {0}, along = {0}, across = {0};
    double count = template->group_turns + 1, mean_squares = 0, mean_along = 0;
    float share = (float)(1 / count), kept = count > 1 ? share : 0;
    for (size_t k = 0; k <= template->top; k++) {
        Phasor own = template->mean.at[k], sum = template->group.at[k],
               seen = template->latest.at[k];
        Phasor step = {kept * sum.re + share * seen.re - own.re,
                       kept * sum.im + share * seen.im - own.im};
        if (k == 0) {
            mean_squares = force_square(step.re);
            mean_along = force_dot(step.re, own.re);
            continue;
        }
        squares += 2 * phasor_squares(step);
        along += 2 * (step.re * own.re + step.im * own.im);
        across += 2 * (own.re * SWAPPED(seen.re) + own.im * SWAPPED(seen.im));
    }
    template->rotation = (across[AXIS_X] - across[AXIS_Y]) / template->energy;
    double rotation = (template->rotation + (count > 1 ? template->group_rotation : 0)) / count;
    double pooled = 1 / count + 1 / template->turns, chance = pooled * template->usual;
    double mean_chance = pooled * force_sum(template->noise[0]);
    bool changed = is_change(force_sum(squares), force_sum(along), template->energy, chance) ||
                   is_change(mean_squares, mean_along, template->power, 2 * mean_chance) ||
                   is_change(rotation * rotation, 0, 1, 2 * pooled * template->rotation_variance);
    double change =
        (force_sum(squares) - chance) / template->energy + mean_squares / template->power;
    return changed ? fmax(change, rotation * rotation) : 0;
}

Measurement template_match(Template *template, const History *history, Turn turn, double expected)
{
    if (!sample(template, history, turn))
        return (Measurement){0};
    if (template->turns == 0)
        return (Measurement){true, template->latest_lag = expected, 1, 1, 1, 0};

    /* The weighted cross-spectrum, whose transform has its peak at the lag. */
    double complex cross[MAX_ORDERS + 1], plain[MAX_ORDERS + 1];
    double curvature = 1e-30, information = 1e-30, energy = 0;
    float prior = noise_prior(template);
    for (size_t k = 1; k <= template->top; k++) {
        Phasor own = template->mean.at[k], seen = template->latest.at[k];
        Force squares = phasor_squares(own), noise = template->noise[k] + prior;
        /* Wiener's gain, as a harmonic that is no more than its own noise is none. */
        Force weight = squares / (squares + noise / (float)template->turns) / noise;
        Force re = seen.re * own.re + seen.im * own.im, im = seen.im * own.re - seen.re * own.im;
        plain[k] = CMPLX(force_sum(re), force_sum(im));
        cross[k] = CMPLX(force_dot(weight, re), force_dot(weight, im));
        double rate = TURN_RAD * (double)k;
        curvature += rate * rate * sqrt(creal(cross[k] * conj(cross[k])));
        information += 2 * rate * rate * force_dot(weight, squares);
        energy += 2 * phasor_power(seen);
    }
    double lag = expected, correlation = 0;
    for (int step = 0; step < NEWTON_STEPS; step++) {
        double complex base = cexp(I * TURN_RAD * lag), phasor = base;
        double slope = 0;
        correlation = 0;
        for (size_t k = 1; k <= template->top; k++, phasor = complex_product(phasor, base)) {
            slope -= TURN_RAD * (double)k * cimag(complex_product(cross[k], phasor));
            correlation += 2 * creal(complex_product(plain[k], phasor));
        }
        lag += slope / curvature;
        if (fabs(slope) * (double)template->top * TURN_RAD < 0.1 * curvature)
            break;
    }

    template->latest_lag = 0;
    advance_latest(template, lag);

    /* What neither the size nor the lag explains makes the lag less sure. */
    double gain = correlation / template->energy;
    double odd = energy - gain * correlation,
           usual = template->usual + 2 * AXES * prior * (double)template->top;
    return (Measurement){
        .complete = true,
        .lag = lag,
        .lag_variance = fmax(odd / usual, 1) / (information * gain * gain + 1),
        .energy = energy / template->energy,
        .change = measure_change(template),
        .likeness =
            correlation / sqrt(energy * template->energy * template_repeating(template) + 1e-60),
    };
}

/* From the differences between neighbours, which a slow change hardly raises. */
static void learn_noise(Template *template)
{
    template->noise_turns = fmin(template->noise_turns + 1, TEMPLATE_TURNS);
    float share = (float)(1 / template->noise_turns);
    Force usual = {0};
    for (size_t k = 0; k <= template->top; k++) {
        Phasor step = phasor_add(template->latest.at[k], template->previous.at[k], -1);
        template->noise[k] += (phasor_squares(step) / 2 - template->noise[k]) * share;
        usual += k ? 2 * template->noise[k] : (Force){0};
    }
    template->usual = force_sum(usual);
    double turned = template->rotation - template->previous_rotation;
    double bent = turned - template->previous_turned; /* which a steady turn of the feed is not */
    template->previous_turned = turned;
    template->rotation_variance += (bent * bent / 6 - template->rotation_variance) * share;
}

/* Gives the group this share of the mean, and starts a new one. */
static void absorb_group(Template *template, double share)
{
    float own = (float)(1 - share), other = (float)(share / template->group_turns);
    template->energy = 1e-30;
    for (size_t k = 0; k <= template->top; k++) {
        Phasor *mean = &template->mean.at[k], sum = template->group.at[k];
        *mean = (Phasor){own * mean->re + other * sum.re, own * mean->im + other * sum.im};
        template->energy += k ? 2 * phasor_power(*mean) : 0;
    }
    template->power = template->energy + phasor_power(template->mean.at[0]);
    template->turns = template->group_turns / share;
    template->group_turns = 0;
}

bool template_update(Template *template, double lag, bool trusted, bool changed)
{
    size_t size = (template->top + 1) * sizeof(Phasor);
    if (TURN_RAD * fabs(lag - template->latest_lag) > LEAST_CHANGE)
        advance_latest(template, lag - template->latest_lag);
    if (template->turns > 0)
        learn_noise(template);
    memcpy(&template->previous, &template->latest, size);
    template->previous_rotation = template->rotation;
    if (!trusted)
        return false;

    if (template->group_turns++ == 0) {
        memset(&template->group, 0, size);
        template->group_rotation = 0;
    }
    for (size_t k = 0; k <= template->top; k++) {
        template->group.at[k].re += template->latest.at[k].re;
        template->group.at[k].im += template->latest.at[k].im;
    }
    template->group_rotation += template->rotation;
    if (!changed && template->group_turns < fmin(template->turns, GROUP_TURNS))
        return false;
    if (!changed && template->turns >= TEMPLATE_TURNS) {
        template->group_turns = 0;
        return false;
    }
    double share = changed ? 1 : template->group_turns / (template->group_turns + template->turns);
    template->previous_rotation -= template->group_rotation *share / template->group_turns;
    absorb_group(template, share);
    return true;
}

void template_weigh_lightly(Template *template)
{
    template->turns = fmin(template->turns, 1);
}

double template_repeating(const Template *template)
{
    return template->energy / (template->energy + template->usual + 1e-30);
}

bool template_is_significant(const Template *template)
{
    return template->energy > SURE_POWER / 2 * template->usual / template->turns;
}

static double sinc(double x)
{
    return x == 0 ? 1 : sin(M_PI * x) / (M_PI * x);
}

void template_harmonics(const Template *template, double start, Harmonics *harmonics)
{
    /* Undo what sampling did: the droop of interpolation, and the droop and lead of averaging. */
    double points = (double)template->points, parts = (double)template->parts;
    double complex base = cexp(I * TURN_RAD * (start - (parts - 1) / (2 * parts * points)));
    double complex phasor = 1;
    harmonics->top_order = template->top;
    harmonics->zero_variance = template->zero_variance;
    for (size_t k = 0; k <= template->top; k++, phasor = complex_product(phasor, base)) {
        double order = (double)k, droop = pow(sinc(order / template->length), 2);
        if (template->parts > 1)
            droop *= sinc(order / points) / sinc(order / (points * parts));
        Phasor value = phasor_add((Phasor){0}, template->mean.at[k], phasor / droop);
        for (size_t axis = 0; axis < AXES; axis++)
            harmonics->orders[axis][k] = CMPLX(value.re[axis], value.im[axis]);
    }
}

void template_place(Template *template, double start)
{
    OrderAnalyser *analyser = template->analyser;
    size_t points = template->points;
    memset(analyser->spectrum, 0, points * sizeof(Force));
    double complex base = cexp(I * TURN_RAD * start), phasor = base;
    for (size_t k = 1; k <= template->top; k++, phasor = complex_product(phasor, base)) {
        Phasor slope = phasor_add((Phasor){0}, template->mean.at[k], I * (double)k * phasor);
        Force re = slope.re, im = slope.im;
        analyser->spectrum[k] = (Force){re[0] - im[1], im[0] + re[1], re[2], im[2]};
        analyser->spectrum[points - k] = (Force){re[0] + im[1], re[1] - im[0], re[2], -im[2]};
    }
    fftwf_execute(analyser->inverse[template->grid]);
    double moment = 0, total = 1e-30;
    for (size_t p = 0; p < points; p++) {
        moment += (double)p * force_square(analyser->signal[p]);
        total += force_square(analyser->signal[p]);
    }
    template->centre = moment / total / (double)points;
}
