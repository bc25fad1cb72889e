#include "dsp/simulation/tapping.h"

#include <math.h>

#include "base/macros.h"

#define MIN_SPACING_S 0.2
#define MIN_SPACING_SCANS 1024
#define UNLIMITED_RANGE_N 150
/* The chain has no anti-alias filter, so no pulse may be much shorter than a sample. */
#define LEAST_SIGMA_SCANS 0.9
#define SIGMA_PERIODS 0.12 /* of the highest mode */
#define BOUNCE_SIGMAS 60

/* Against a good tap. */
typedef struct {
    double height, width, bounce;
} Style;

static const Style good_style = {1, 1, 0};
static const Style faulty_styles[] = {{1, 1, 0.4}, {6, 1, 0}, {0.05, 1, 0}, {1, 5, 0}};

bool tapping_init(Tapping *tapping, const SimulatorParams *params, Error *error)
{
    double rate_hz = params->layout.sample_rate_hz;
    *tapping = (Tapping){
        .good = params->simulation.hits,
        .faulty = params->simulation.faulty_hits ? COUNT_OF(faulty_styles) : 0,
        .sample_rate_hz = rate_hz,
        .spacing_s =
            fmax(params->simulation.air_s, fmax(MIN_SPACING_S, MIN_SPACING_SCANS / rate_hz)),
        .range_n = INFINITY,
        .random = random_stream(params->simulation.seed, STREAM_TAPS),
    };
    bool has_role[ROLES] = {false};
    for (size_t c = 0; c < params->channels.count; c++) {
        const Channel *channel = &params->channels.channels[c];
        const Column *column = &params->layout.columns[channel->column];
        has_role[channel->role] = true;
        if (!role_is_logic(channel->role) && isfinite(column->high_code))
            tapping->range_n = fmin(tapping->range_n, fabs(column_value(column, column->high_code) *
                                                           channel->newtons_per_volt));
    }
    if (isinf(tapping->range_n))
        tapping->range_n = UNLIMITED_RANGE_N;

    double highest_hz = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (has_role[axis])
            tapping->axes[tapping->axis_count++] = axis;
        for (size_t m = 0; m < params->sensor.axes[axis].count; m++)
            highest_hz = fmax(highest_hz, params->sensor.axes[axis].modes[m].frequency_hz);
    }
    tapping->sigma_s =
        fmax(LEAST_SIGMA_SCANS / rate_hz, highest_hz > 0 ? SIGMA_PERIODS / highest_hz : 0);
    return (has_role[ROLE_HAMMER] && tapping->axis_count) ||
           error_set(error,
                     "simulation.hits needs a force channel and a hammer among the channels, "
                     "such as { name = \"hammer\"; column = 3; }");
}

static size_t tap_count(const Tapping *tapping)
{
    return tapping->axis_count * (tapping->good + tapping->faulty);
}

double tapping_duration_s(const Tapping *tapping)
{
    return (double)(tap_count(tapping) + 1) * tapping->spacing_s;
}

static double bell(double sigmas)
{
    return fabs(sigmas) < 8 ? exp(-sigmas * sigmas / 2) : 0;
}

static Force force_at(const Tapping *tapping, double scan)
{
    Force force = {0};
    double time_s = scan / tapping->sample_rate_hz, nearest = round(time_s / tapping->spacing_s);
    if (nearest < 1 || nearest > (double)tap_count(tapping))
        return force;
    size_t tap = (size_t)nearest - 1, each = tapping->good + tapping->faulty, turn = tap % each;
    Style style = turn < tapping->good ? good_style : faulty_styles[turn - tapping->good];
    Random random = tapping->random;
    double peak_n = style.height * tapping->range_n * random_uniform(random, 3 * tap, 0.25, 0.4);
    double sigma_s = style.width * tapping->sigma_s * random_uniform(random, 3 * tap + 1, 1, 1.2);
    double sigmas = (time_s - nearest * tapping->spacing_s) / sigma_s -
                    random_uniform(random, 3 * tap + 2, 0, 2);
    force[tapping->axes[tap / each]] =
        (float)(peak_n * (bell(sigmas) + style.bounce * bell(sigmas - BOUNCE_SIGMAS)));
    return force;
}

Force tapping_process(const Tapping *tapping, int64_t scan, Frame *frame)
{
    for (int step = 0; step < FRAME_STEPS; step++)
        frame->force[step] = force_at(tapping, (double)scan + (step + 0.5) / FRAME_STEPS);
    frame->gate_open = false;
    return force_at(tapping, (double)scan);
}
