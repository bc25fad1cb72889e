#include "dsp/simulation/chain.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"
#include "dsp/random.h"

#define HISTORY_FRAMES (2 * CHAIN_LEAD_FRAMES)
#define HISTORY_STEPS (HISTORY_FRAMES * FRAME_STEPS)
#define HUM_HZ 50
/* The hammer's own sensor comes after the axes. It reads a tap, which is along one axis. */
#define HAMMER AXES
#define READINGS (AXES + 1)

/* One mode. Its motion over a step of constant force is exact, so that it is right at resonance
 * however light its damping. */
typedef struct {
    double shape[AXES]; /* how far it moves along each axis, and so how each drives it */
    double static_gain;
    double transition[2][2];
    double reading, rate; /* the rate is per radian of the mode's own frequency */
} Oscillator;

typedef struct {
    bool used, is_force;
    double volts_per_newton[READINGS];
    double steps_late[READINGS];
    double gate_v[2]; /* closed and open */
} ColumnWiring;

struct Chain {
    ScanLayout layout;
    SimulationParams params;
    Random noise;
    double settling_s;
    bool rings[AXES];
    size_t oscillator_count;
    Oscillator oscillators[AXES * MAX_MODES];
    ColumnWiring wires[MAX_COLUMNS];
    uint64_t frames, scans;
    double readings_n[HISTORY_STEPS][READINGS]; /* at the end of each step */
    bool gate_open[HISTORY_FRAMES];
};

static Oscillator oscillator_of(const Mode *mode, double step_s)
{
    double angle = TURN_RAD * mode->frequency_hz * step_s, damping = mode->damping;
    double damped = sqrt(fmax(1 - damping * damping, 0)), decay = exp(-damping * angle);
    double c = decay * cos(damped * angle);
    double s = decay * (damped > 0 ? sin(damped * angle) / damped : angle);
    return (Oscillator){.static_gain = mode->static_gain,
                        .transition = {{c + damping * s, s}, {-s, c - damping * s}}};
}

static void add_modes(Chain *chain, const Sensor *sensor)
{
    const double time_constants = 10;
    double step_s = 1 / (chain->layout.sample_rate_hz * FRAME_STEPS);
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t m = 0; m < sensor->axes[axis].count; m++) {
            const Mode *mode = &sensor->axes[axis].modes[m];
            double decay_per_s = TURN_RAD * mode->frequency_hz * mode->damping;
            chain->settling_s = fmax(chain->settling_s, time_constants / decay_per_s);
            chain->rings[axis] = true;
            Oscillator *oscillator = &chain->oscillators[chain->oscillator_count++];
            *oscillator = oscillator_of(mode, step_s);
            /* Modes lean to alternate sides, so that no static cross-talk describes them. */
            double lean = (m + axis) % 2 ? -chain->params.coupling : chain->params.coupling;
            for (size_t other = 0; other < AXES; other++)
                oscillator->shape[other] = other == axis ? 1 : sensor->axes[other].count ? lean : 0;
        }
    }
}

static double skew_scans(const ScanLayout *layout, size_t column)
{
    return (double)column * layout->channel_skew_us * 1e-6 * layout->sample_rate_hz;
}

static void wire_force(Chain *chain, const ChannelMap *map, const Channel *channel,
                       const Sensor *sensor)
{
    ColumnWiring *wire = &chain->wires[channel->column];
    double sharing = 0;
    for (size_t i = 0; i < map->count; i++)
        sharing += map->channels[i].role == channel->role;
    wire->is_force = true;
    for (size_t axis = 0; axis < AXES; axis++) {
        wire->volts_per_newton[axis] =
            sensor->crosstalk[channel->role][axis] / (sharing * channel->newtons_per_volt);
        /* An axis without modes keeps the force itself, which is that of half a step before. */
        wire->steps_late[axis] =
            FRAME_STEPS * skew_scans(&chain->layout, channel->column) + 0.5 * !chain->rings[axis];
    }
}

static bool wire_channels(Chain *chain, const ChannelMap *map, const Sensor *sensor, Error *error)
{
    for (const Channel *channel = map->channels; channel < map->channels + map->count; channel++) {
        ColumnWiring *wire = &chain->wires[channel->column];
        if (wire->used)
            return error_set(error, "channels uses column %zu twice, which cannot be simulated",
                             channel->column);
        wire->used = true;
        if (skew_scans(&chain->layout, channel->column) > CHAIN_LEAD_FRAMES)
            return error_set(error,
                             "source.channel_skew_us puts column %zu more than %d samples late, "
                             "which cannot be simulated",
                             channel->column, CHAIN_LEAD_FRAMES);
        if (channel->role <= ROLE_FZ)
            wire_force(chain, map, channel, sensor);
        if (channel->role == ROLE_HAMMER) {
            wire->is_force = true;
            wire->volts_per_newton[HAMMER] = 1 / channel->newtons_per_volt;
            wire->steps_late[HAMMER] =
                FRAME_STEPS * skew_scans(&chain->layout, channel->column) + 0.5;
        }
        if (channel->role == ROLE_TRIGGER) {
            double swing_v = channel->threshold_v > 0 ? channel->threshold_v : 2;
            wire->gate_v[false] = channel->threshold_v - swing_v;
            wire->gate_v[true] = channel->threshold_v + swing_v;
        }
    }
    return true;
}

Chain *chain_create(const ScanLayout *layout, const ChannelMap *channels, const Sensor *sensor,
                    const SimulationParams *simulation, Error *error)
{
    Chain *chain = calloc(1, sizeof *chain);
    if (!chain) {
        error_out_of_memory(error);
        return NULL;
    }
    chain->layout = *layout;
    chain->params = *simulation;
    chain->noise = random_stream(simulation->seed, STREAM_NOISE);
    add_modes(chain, sensor);
    if (wire_channels(chain, channels, sensor, error))
        return chain;
    chain_destroy(chain);
    return NULL;
}

double chain_settling_s(const Chain *chain)
{
    return chain->settling_s;
}

static inline double oscillate(Oscillator *mode, double force_n)
{
    /* A ringing that has died away would go on in subnormal numbers, which are very slow. */
    const double never_at_rest = 1e-100;
    double rest = mode->static_gain * force_n + never_at_rest, away = mode->reading - rest;
    mode->reading = rest + mode->transition[0][0] * away + mode->transition[0][1] * mode->rate;
    mode->rate = mode->transition[1][0] * away + mode->transition[1][1] * mode->rate;
    return mode->reading;
}

static void sense(Chain *chain, const Frame *frame)
{
    for (size_t step = 0; step < FRAME_STEPS; step++) {
        double *readings_n =
            chain->readings_n[(chain->frames * FRAME_STEPS + step) % HISTORY_STEPS];
        const Force *force = &frame->force[step];
        for (size_t axis = 0; axis < AXES; axis++)
            readings_n[axis] = chain->rings[axis] ? 0 : (*force)[axis];
        for (size_t m = 0; m < chain->oscillator_count; m++) {
            Oscillator *mode = &chain->oscillators[m];
            double drive_n = 0;
            for (size_t axis = 0; axis < AXES; axis++)
                drive_n += mode->shape[axis] * (*force)[axis];
            double reading_n = oscillate(mode, drive_n);
            for (size_t axis = 0; axis < AXES; axis++)
                readings_n[axis] += mode->shape[axis] * reading_n;
        }
        readings_n[HAMMER] = chain->params.hits ? force_sum(*force) : 0;
    }
    chain->gate_open[chain->frames++ % HISTORY_FRAMES] = frame->gate_open;
}

static double force_volts(const Chain *chain, const ColumnWiring *wire, uint64_t frame)
{
    double volts = 0;
    for (size_t axis = 0; axis < READINGS; axis++) {
        int whole = (int)wire->steps_late[axis];
        uint64_t step = frame * FRAME_STEPS + (uint64_t)whole;
        double before = chain->readings_n[(step - 1) % HISTORY_STEPS][axis];
        double after = chain->readings_n[step % HISTORY_STEPS][axis];
        volts += wire->volts_per_newton[axis] *
                 (before + (wire->steps_late[axis] - whole) * (after - before));
    }
    return volts;
}

#define STORE_AS(type, value, bytes)           \
    do {                                       \
        type stored = (type)(value);           \
        memcpy(bytes, &stored, sizeof stored); \
    } while (0)

static void convert(const ScanLayout *layout, size_t index, double volts, void *scan)
{
    const Column *column = &layout->columns[index];
    double code = column->origin + (volts - column->coefficients[0]) / column->coefficients[1];
    code = fmin(fmax(code, column->low_code), column->high_code);
    char *bytes = (char *)scan + index * sample_type_size(layout->type);
    switch (layout->type) {
    case SAMPLE_INT16:
    case SAMPLE_UINT16:
        STORE_AS(uint16_t, llrint(code), bytes);
        break;
    case SAMPLE_INT32:
    case SAMPLE_UINT32:
        STORE_AS(uint32_t, llrint(code), bytes);
        break;
    case SAMPLE_FLOAT32:
        STORE_AS(float, code, bytes);
        break;
    case SAMPLE_FLOAT64:
        STORE_AS(double, code, bytes);
        break;
    }
}

void chain_process(Chain *chain, const Frame *frame, void *scan)
{
    uint64_t sampled = chain->frames - CHAIN_LEAD_FRAMES;
    sense(chain, frame);
    if (!scan)
        return;
    const SimulationParams *params = &chain->params;
    double time_s = (double)chain->scans / chain->layout.sample_rate_hz;
    double hum_v = params->hum_v * sin(TURN_RAD * HUM_HZ * time_s);
    double zero_v = params->offset_v + params->drift_v_per_s * time_s;
    for (size_t column = 0; column < chain->layout.column_count; column++) {
        const ColumnWiring *wire = &chain->wires[column];
        double volts = wire->is_force ? zero_v + force_volts(chain, wire, sampled)
                                      : wire->gate_v[chain->gate_open[sampled % HISTORY_FRAMES]];
        volts += hum_v +
                 params->noise_v * random_normal(chain->noise, chain->scans * MAX_COLUMNS + column);
        convert(&chain->layout, column, volts, scan);
    }
    chain->scans++;
}

void chain_destroy(Chain *chain)
{
    free(chain);
}
