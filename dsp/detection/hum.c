#include "dsp/detection/hum.h"

#include <complex.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"
#include "dsp/statistics/significance.h"

#define FIT_BLOCKS 16    /* of air; the mains' frequency is steady for that long */
#define FOLLOW_BLOCKS 10 /* a Hann window this long rejects lines from 2 Hz away */
#define SEARCH_STEPS 10  /* to either side of the nominal frequency */
#define WANDER_HZ 0.01   /* of the mains in a second, as a random walk */
#define KNOTS 16         /* to a cycle, which keeps linear interpolation within 2 % */

static double complex cycles(double phase)
{
    return cexp(I * TURN_RAD * phase);
}

void hum_init(Hum *hum, double sample_rate_hz, size_t frame, size_t frames)
{
    *hum = (Hum){
        .rate_hz = sample_rate_hz, .frame_s = (double)frame / sample_rate_hz, .frames = frames};
    for (int kind = 0; kind < MAINS_KINDS; kind++) {
        double step = MAINS_HZ(kind) * hum->frame_s;
        if (step * (double)frames > 1)
            hum->orders[kind] =
                (size_t)fmin(ceil(0.5 / step / (1 + MAINS_TOLERANCE)) - 1, MAINS_HARMONICS);
        for (size_t h = 0; h < hum->orders[kind]; h++) {
            double turn = (double)(h + 1) * step;
            double droop = sin(M_PI * turn) / ((double)frame * sin(M_PI * turn / (double)frame));
            for (size_t f = 0; f < frames; f++) {
                double complex factor = cycles(-turn * ((double)f - (double)(frames - 1) / 2)) *
                                        (2 / (droop * (double)frames));
                hum->basis[kind][h][f][0] = (float)creal(factor);
                hum->basis[kind][h][f][1] = (float)cimag(factor);
            }
        }
    }
}

static Phasor demodulate(const Hum *hum, int kind, size_t harmonic, const Force *means, Force level)
{
    Phasor sum = {0};
    for (size_t f = 0; f < hum->frames; f++) {
        sum.re += hum->basis[kind][harmonic][f][0] * (means[f] - level);
        sum.im += hum->basis[kind][harmonic][f][1] * (means[f] - level);
    }
    return sum;
}

double hum_add_block(Hum *hum, Span span, const Force *means, bool may_be_air)
{
    HumBlock *block = &hum->blocks[hum->count++ % HUM_BLOCKS];
    block->time_s = ((double)span.to - 0.5) / hum->rate_hz - hum->frame_s * (double)hum->frames / 2;
    block->whole = means;
    memset(block->phasors, 0, sizeof block->phasors);
    if (!means || !(may_be_air || hum->model.orders))
        return 0;
    Force level = {0};
    for (size_t f = 0; f < hum->frames; f++)
        level += means[f] - means[0];
    level = means[0] + level / (float)hum->frames;
    if (!may_be_air) {
        block->phasors[hum->model.kind][0] = demodulate(hum, hum->model.kind, 0, means, level);
        return 0;
    }
    double most = 0;
    for (int kind = 0; kind < MAINS_KINDS; kind++) {
        double variance = 0;
        for (size_t h = 0; h < hum->orders[kind]; h++) {
            block->phasors[kind][h] = demodulate(hum, kind, h, means, level);
            /* A line far above the fundamental is more likely the spindle's, or an alias of it. */
            double power =
                fmin(phasor_power(block->phasors[kind][h]), phasor_power(block->phasors[kind][0]));
            variance += h % 2 ? 0 : power / 2;
        }
        most = fmax(most, variance);
    }
    return most;
}

void hum_forget_blocks(Hum *hum)
{
    hum->count = hum->followed = 0;
}

/* Some of the remembered blocks, under a Hann window. */
typedef struct {
    size_t count;
    const HumBlock *blocks[FIT_BLOCKS];
    double weights[FIT_BLOCKS]; /* they add up to 1 */
    double centre_s, spread_s2; /* the weighted mean and variance of their times */
    double noise_gain;          /* the sum of the weights' squares */
} HumWindow;

static HumWindow window_within(const Hum *hum, double from_s, double to_s, size_t most)
{
    HumWindow window = {0};
    for (uint64_t back = 1; back <= MIN(hum->count, HUM_BLOCKS) && window.count < most; back++) {
        const HumBlock *block = &hum->blocks[(hum->count - back) % HUM_BLOCKS];
        if (block->whole && block->time_s > from_s && block->time_s < to_s)
            window.blocks[window.count++] = block;
    }
    double length = (double)window.count + 1;
    for (size_t b = 0; b < window.count; b++) {
        window.weights[b] = (1 - cos(TURN_RAD * (double)(b + 1) / length)) / length;
        window.centre_s += window.weights[b] * window.blocks[b]->time_s;
        window.noise_gain += window.weights[b] * window.weights[b];
    }
    for (size_t b = 0; b < window.count; b++)
        window.spread_s2 += window.weights[b] * pow(window.blocks[b]->time_s - window.centre_s, 2);
    return window;
}

/* A harmonic at the window's centre, were the mains at this frequency. */
static Phasor window_mean(const HumWindow *window, int kind, size_t harmonic, double frequency_hz)
{
    Phasor sum = {0};
    double hz = (double)(harmonic + 1) * frequency_hz;
    for (size_t b = 0; b < window->count; b++)
        sum = phasor_add(sum, window->blocks[b]->phasors[kind][harmonic],
                         window->weights[b] *
                             cycles(hz * (window->centre_s - window->blocks[b]->time_s)));
    return sum;
}

/* The variance of that mean, from what does not add up in it, and no less than white noise's. */
static double mean_variance(const HumWindow *window, int kind, size_t harmonic, Phasor mean,
                            double noise)
{
    double scatter = -phasor_power(mean);
    for (size_t b = 0; b < window->count; b++)
        scatter += window->weights[b] * phasor_power(window->blocks[b]->phasors[kind][harmonic]);
    double unbiased = window->count > 1 ? scatter / (1 - window->noise_gain) : 0;
    return fmax(unbiased, 4 * noise) * window->noise_gain;
}

/* The peak of the periodogram near a nominal frequency. Returns its height. */
static double find_frequency(const HumWindow *window, int kind, double *frequency_hz)
{
    double step_hz = MAINS_TOLERANCE * MAINS_HZ(kind) / SEARCH_STEPS;
    double heights[2 * SEARCH_STEPS + 1];
    int best = SEARCH_STEPS;
    for (int i = 0; i <= 2 * SEARCH_STEPS; i++)
        heights[i] = phasor_power(
            window_mean(window, kind, 0, MAINS_HZ(kind) + (i - SEARCH_STEPS) * step_hz));
    for (int i = 0; i <= 2 * SEARCH_STEPS; i++)
        best = window->count > 1 && heights[i] > heights[best] ? i : best;
    if (best == 0 || best == 2 * SEARCH_STEPS)
        return 0; /* the flank of some other line */
    double curvature = 2 * heights[best] - heights[best - 1] - heights[best + 1];
    double offset = curvature > 0 ? (heights[best + 1] - heights[best - 1]) / (2 * curvature) : 0;
    *frequency_hz = MAINS_HZ(kind) + (best - SEARCH_STEPS + offset) * step_hz;
    return heights[best];
}

void hum_learn(Hum *hum, Span air, double noise, double count)
{
    HumWindow window = window_within(hum, (double)air.from / hum->rate_hz,
                                     (double)air.to / hum->rate_hz, FIT_BLOCKS);
    if (!window.count)
        return;
    HumModel model = {.time_s = window.centre_s};
    double highest = 0;
    for (int kind = 0; kind < MAINS_KINDS; kind++) {
        double frequency_hz = 0, height = find_frequency(&window, kind, &frequency_hz);
        if (height > highest) {
            highest = height;
            model.kind = kind;
            model.frequency_hz = frequency_hz;
        }
    }
    for (size_t h = 0; highest > 0 && h < hum->orders[model.kind]; h++) {
        Phasor mean = window_mean(&window, model.kind, h, model.frequency_hz);
        double doubt =
            mean_variance(&window, model.kind, h, mean, noise / count) / phasor_power(mean);
        if (!(SURE_POWER * doubt < 1)) {
            if (h == 0)
                break;
            continue;
        }
        model.harmonics[h] = phasor_add((Phasor){0}, mean, 1 - doubt); /* Wiener's gain */
        model.orders = h + 1;
        if (h > 0)
            continue;
        double most_hz = MAINS_TOLERANCE * model.frequency_hz / SURE_SIGMAS;
        model.covariance[0][0] = doubt / (2 * TURN_RAD * TURN_RAD);
        model.covariance[1][1] =
            model.covariance[0][0] /
            fmax(window.spread_s2, model.covariance[0][0] / (most_hz * most_hz));
    }
    hum_set_model(hum, &model);
    hum->followed = hum->count;
}

/* Either way in time. */
static HumModel predict(HumModel model, double time_s)
{
    double dt = time_s - model.time_s, noise = WANDER_HZ * WANDER_HZ * fabs(dt);
    double(*p)[2] = model.covariance;
    model.time_s = time_s;
    model.phase = remainder(model.phase + model.frequency_hz * dt, 1);
    p[0][0] += dt * (2 * p[0][1] + dt * (p[1][1] + noise / 3));
    p[1][0] = p[0][1] += dt * (p[1][1] + noise / 2);
    p[1][1] += noise;
    return model;
}

/* The expected value of a phasor whose phase is unsure. */
static void set_gain(Hum *hum)
{
    double next_s =
        hum->blocks[(hum->count - 1) % HUM_BLOCKS].time_s + hum->frame_s * (double)hum->frames;
    hum->gain = (float)exp(-TURN_RAD * TURN_RAD * predict(hum->model, next_s).covariance[0][0] / 2);
}

void hum_set_model(Hum *hum, const HumModel *model)
{
    hum->model = *model;
    double complex base = 1, step = cycles(1.0 / HUM_TABLE);
    for (size_t i = 0; model->orders && i <= HUM_TABLE; i++, base *= step) {
        Phasor sum = {0};
        double complex turn = base;
        for (size_t h = 0; h < model->orders; h++, turn *= base)
            sum = phasor_add(sum, model->harmonics[h], turn);
        hum->wave[i] = sum.re;
    }
    set_gain(hum);
}

static void measure_phase(Hum *hum)
{
    HumWindow window = window_within(hum, -INFINITY, INFINITY, FOLLOW_BLOCKS);
    if (window.count < FOLLOW_BLOCKS / 2)
        return;
    HumModel model = predict(hum->model, window.centre_s);
    Phasor known = model.harmonics[0];
    Phasor seen = phasor_add((Phasor){0}, window_mean(&window, model.kind, 0, model.frequency_hz),
                             cycles(-model.phase));
    double error = atan2f(force_dot(seen.im, known.re) - force_dot(seen.re, known.im),
                          force_dot(seen.re, known.re) + force_dot(seen.im, known.im)) /
                   TURN_RAD;
    /* What no turn of the known phasor explains is the cut's, and is as large along the turn. */
    double interference = phasor_power(phasor_add(seen, known, -cycles(error))) /
                          (phasor_power(known) * TURN_RAD * TURN_RAD);
    double(*p)[2] = model.covariance;
    double total = p[0][0] + fmax(interference, model.interference);
    double gains[2] = {p[0][0] / total, p[0][1] / total};
    model.interference = interference;
    model.phase += gains[0] * error;
    model.frequency_hz += gains[1] * error;
    p[1][1] -= gains[1] * p[0][1];
    p[1][0] = p[0][1] *= 1 - gains[0];
    p[0][0] *= 1 - gains[0];
    hum->model = model;
}

void hum_follow(Hum *hum)
{
    if (!hum->model.orders)
        return;
    if (hum->count >= hum->followed + FOLLOW_BLOCKS / 2) {
        hum->followed = hum->count;
        measure_phase(hum);
    }
    set_gain(hum);
}

Force hum_at(const Hum *hum, double position)
{
    const HumModel *model = &hum->model;
    double phase = model->phase + model->frequency_hz * (position / hum->rate_hz - model->time_s);
    double place = (phase - floor(phase)) * HUM_TABLE;
    size_t i = MIN((size_t)place, HUM_TABLE - 1);
    return hum->gain *
           (hum->wave[i] + (float)(place - (double)i) * (hum->wave[i + 1] - hum->wave[i]));
}

int64_t hum_linear_span(const Hum *hum)
{
    double top_hz = (double)hum->model.orders * hum->model.frequency_hz;
    return (int64_t)fmax(hum->rate_hz / (KNOTS * top_hz), 1);
}

double hum_doubt(const Hum *hum)
{
    return 1 - pow(hum->gain, 2);
}

Force hum_variance(const HumModel *model)
{
    Force variance = {0};
    for (const Phasor *h = model->harmonics; h < model->harmonics + model->orders; h++)
        variance += (h->re * h->re + h->im * h->im) / 2;
    return variance;
}
