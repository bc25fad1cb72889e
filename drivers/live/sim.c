/* The simulator as a live source, paced like a card. */
#include "drivers/live/sim.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/macros.h"
#include "config/plate.h"
#include "config/table.h"
#include "drivers/driver.h"

#define REFERENCE_RATE_HZ 62200
#define REFERENCE_RANGE_V 10
#define BLOCK_S 0.001
#define IDLE_S 0.1

typedef struct {
    Source source;
    Simulator *simulator;
    double scans_per_s; /* by the clock */
    double start_s;     /* NaN until the first read */
    size_t block_scans;
    uint64_t next;
    unsigned char scans[];
} Sim;

static Column converter_column(const SourceSettings *source)
{
    Column column = column_linear(source->raw.type, 1);
    bool integer = isfinite(column.high_code);
    double half_range = (column.high_code - column.low_code + 1) / 2;
    if (column.low_code == 0)
        column.origin = half_range;
    if (source->raw.volts_per_count != 0)
        column.coefficients[1] = source->raw.volts_per_count;
    else if (integer)
        column.coefficients[1] = REFERENCE_RANGE_V / half_range;
    if (source->full_scale_v > 0) {
        double limit = source->full_scale_v / column.coefficients[1];
        limit = integer ? ceil(limit) : limit;
        column.low_code = fmax(column.low_code, column.origin - limit);
        column.high_code = fmin(column.high_code, column.origin + limit);
    }
    strcpy(column.unit, "V");
    return column;
}

/* With no channels set, a reader goes by the names, and takes the values for newtons. */
static void name_reference_columns(SimulatorParams *params, size_t limit)
{
    const ChannelRole roles[] = {ROLE_FX, ROLE_FY, ROLE_FZ,
                                 params->simulation.hits ? ROLE_HAMMER : ROLE_TRIGGER};
    for (size_t i = 0; i < MIN(COUNT_OF(roles), limit); i++) {
        Column *column = &params->layout.columns[i];
        snprintf(column->name, sizeof column->name, "%s", role_names[roles[i]]);
        column->unit[0] = roles[i] == ROLE_TRIGGER ? 'V' : 'N';
        params->channels.channels[params->channels.count++] =
            (Channel){.role = roles[i],
                      .column = i,
                      .newtons_per_volt = 1,
                      .threshold_v = DEFAULT_THRESHOLD_V};
    }
}

/* A channel that goes by a name takes the first column that is free. */
static void place_channels(SimulatorParams *params, const ChannelSettings *settings)
{
    bool taken[MAX_COLUMNS] = {false};
    for (size_t i = 0; i < settings->count; i++)
        if (!settings->entries[i].column_name[0])
            taken[settings->entries[i].channel.column] = true;
    size_t next = 0;
    for (size_t i = 0; i < settings->count; i++) {
        const ChannelSetting *entry = &settings->entries[i];
        Channel *channel = &params->channels.channels[params->channels.count++];
        *channel = entry->channel;
        /* No moment is simulated: its column stays as idle as a tacho's. */
        channel->role = name_is_moment(channel->role) ? ROLE_TACHO : name_role(channel->role);
        if (channel->newtons_per_volt == 0)
            channel->newtons_per_volt = 1;
        if (!entry->column_name[0])
            continue;
        while (taken[next])
            next++;
        channel->column = next++;
        memcpy(params->layout.columns[channel->column].name, entry->column_name,
               sizeof entry->column_name);
    }
}

bool sim_params(const Settings *settings, SimulatorParams *params, Error *error)
{
    const SourceSettings *source = &settings->source;
    *params = (SimulatorParams){
        .layout = {.sample_rate_hz =
                       source->sample_rate_hz != 0 ? source->sample_rate_hz : REFERENCE_RATE_HZ,
                   .channel_skew_us = source->channel_skew_us,
                   .type = source->raw.type,
                   .column_count = source->raw.columns},
        .sensor = settings->sensor,
        .operation = settings->operation,
        .material = settings->model,
        .simulation = settings->simulation,
    };
    for (size_t i = 0; i < MAX_COLUMNS; i++)
        params->layout.columns[i] = converter_column(source);
    size_t limit = source->raw.columns ? source->raw.columns : MAX_COLUMNS;
    if (settings->channels.count)
        place_channels(params, &settings->channels);
    else
        name_reference_columns(params, limit);

    for (size_t i = 0; i < params->channels.count; i++) {
        size_t column = params->channels.channels[i].column;
        if (column >= limit)
            return error_set(error,
                             "channels[%zu] needs column %zu, counting from 0, but "
                             "source.raw.columns is %zu",
                             i, column, limit);
        params->layout.column_count = MAX(params->layout.column_count, column + 1);
    }
    return true;
}

static void sim_close(Source *source)
{
    Sim *sim = (Sim *)source;
    simulator_destroy(sim->simulator);
    free(sim);
}

static Source *sim_open(const char *path, const Settings *settings, Error *error)
{
    (void)path;
    SimulatorParams params;
    if (!sim_params(settings, &params, error))
        return NULL;
    Sim *sim = calloc(1, sizeof *sim + SOURCE_BLOCK_SCANS * scan_size(&params.layout));
    if (!sim) {
        error_out_of_memory(error);
        return NULL;
    }
    sim->source.info = (SourceInfo){.format = "sim", .layout = params.layout, .paced = true};
    sim->scans_per_s = params.layout.sample_rate_hz * params.simulation.speed;
    sim->block_scans = (size_t)CLAMP(sim->scans_per_s * BLOCK_S, 1, SOURCE_BLOCK_SCANS);
    sim->start_s = NAN;
    sim->simulator = simulator_create(&params, error);
    if (sim->simulator)
        return &sim->source;
    sim_close(&sim->source);
    return NULL;
}

static SourceResult sim_read(Source *source, ScanBlock *block, Error *error)
{
    (void)error;
    Sim *sim = (Sim *)source;
    uint64_t length = simulator_length(sim->simulator);
    if (sim->next == length)
        return SOURCE_END;
    if (isnan(sim->start_s))
        sim->start_s = clock_now_s();
    double due_s = sim->start_s + (double)(sim->next + sim->block_scans) / sim->scans_per_s;
    clock_sleep_s(fmin(due_s - clock_now_s(), IDLE_S));
    if (clock_now_s() < due_s)
        return SOURCE_IDLE;

    size_t count = simulator_process(sim->simulator, sim->block_scans, sim->scans, NULL);
    *block = (ScanBlock){sim->next, count, sim->scans};
    sim->next += count;
    source->info.progress = (double)sim->next / (double)length;
    return SOURCE_SCANS;
}

const Driver sim_driver = {.open = sim_open, .read = sim_read, .close = sim_close};
