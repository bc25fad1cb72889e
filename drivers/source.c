#include "drivers/source.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/macros.h"
#include "base/stop.h"
#include "drivers/driver.h"
#include "drivers/watch.h"

/* Rates that differ by less are one rate, written with fewer digits. */
#define RATE_TOLERANCE 1e-5

/* The code that has this value, by Newton's method: a calibration is all but linear. */
static double code_of(const Column *column, double value)
{
    const double *c = column->coefficients;
    double x = 0;
    for (int step = 0; step < 8; step++)
        x -= (column_value(column, column->origin + x) - value) /
             (c[1] + x * (2 * c[2] + x * 3 * c[3]));
    return column->origin + x;
}

void source_clip_at(ScanLayout *layout, double full_scale_v)
{
    /* Full scale itself must clip, even after it was rounded to single precision. */
    double limit_v = full_scale_v * (1 - 1e-7);
    for (size_t i = 0; i < layout->column_count; i++) {
        Column *column = &layout->columns[i];
        if (column->unit[0] && strcmp(column->unit, "V") != 0)
            continue;
        double one = code_of(column, -limit_v), other = code_of(column, limit_v);
        column->low_code = fmax(column->low_code, fmin(one, other));
        column->high_code = fmin(column->high_code, fmax(one, other));
    }
}

static bool settle_rate(Source *source, const char *path, double given_hz, Error *error)
{
    const char *name = path ? path : "the source";
    double *rate_hz = &source->info.layout.sample_rate_hz;
    if (*rate_hz == 0)
        *rate_hz = given_hz;
    if (*rate_hz == 0)
        return error_set(error,
                         "%s does not state its sample rate: give it, as in "
                         "--set source.sample_rate_hz=RATE",
                         name);
    if (!(*rate_hz >= MIN_SAMPLE_RATE_HZ && *rate_hz <= MAX_SAMPLE_RATE_HZ))
        return error_set(error, "%s has a sample rate of %g Hz, which is not from %g to %g Hz",
                         name, *rate_hz, MIN_SAMPLE_RATE_HZ, MAX_SAMPLE_RATE_HZ);
    /* A card is asked for the given rate, and its driver says what it has granted. */
    if (source->driver != &comedi_driver && given_hz != 0 &&
        fabs(given_hz / *rate_hz - 1) > RATE_TOLERANCE)
        source_notify(source,
                      "%s has a sample rate of its own, %.9g Hz, which is used in place of "
                      "source.sample_rate_hz = %.9g",
                      name, *rate_hz, given_hz);
    return true;
}

Source *source_apply_settings(Source *source, const char *path, const Settings *settings,
                              Error *error)
{
    if (!settle_rate(source, path, settings->source.sample_rate_hz, error)) {
        source_close(source);
        return NULL;
    }
    if (path && !source->states_skew)
        source->info.layout.channel_skew_us = settings->source.channel_skew_us;
    if (settings->source.full_scale_v > 0)
        source_clip_at(&source->info.layout, settings->source.full_scale_v);
    return source;
}

Source *source_start_live(const Settings *settings, Error *error)
{
    static const Driver *const drivers[] = {[DRIVER_COMEDI] = &comedi_driver,
                                            [DRIVER_STDIN] = &stdin_driver,
                                            [DRIVER_SIM] = &sim_driver,
                                            [DRIVER_TCP] = &tcp_driver,
                                            [DRIVER_LABAMP] = &labamp_driver};
    const Driver *driver = drivers[settings->source.driver];
    Source *source = driver->open(NULL, settings, error);
    if (!source)
        return NULL;
    source->driver = driver;
    source->live = true;
    source->pending = driver->await_offer;
    return source->pending ? source : source_apply_settings(source, NULL, settings, error);
}

bool source_is_pending(const Source *source)
{
    return source->pending;
}

bool source_await_offer(Source *source, const Settings *settings)
{
    bool offered = source->driver->await_offer(source);
    if (offered)
        settle_rate(source, NULL, settings->source.sample_rate_hz, &(Error){0});
    for (size_t i = 0; i < source->notice_count; i++)
        log_warning("%s", source->notices[i].message);
    source->notice_count = 0;
    return offered;
}

void source_answer_offer(Source *source, const Error *refusal)
{
    source->driver->answer_offer(source, refusal);
    source->pending = refusal;
}

Source *source_open_live(const Settings *settings, Error *error)
{
    Source *source = source_start_live(settings, error);
    while (source && source->pending) {
        if (stop_requested()) {
            error_set(error, "stopped before any sender had connected");
            source_close(source);
            return NULL;
        }
        if (source_await_offer(source, settings))
            source_answer_offer(source, NULL);
    }
    return source;
}

const SourceInfo *source_info(const Source *source)
{
    return &source->info;
}

const Inventory *source_inventory(const Source *source)
{
    return &source->inventory;
}

SourceResult source_read(Source *source, ScanBlock *block, Error *error)
{
    if (source->notice_count == 0)
        return (source->live ? watch_read : source->driver->read)(source, block, error);
    *error = source->notices[0];
    memmove(source->notices, source->notices + 1, --source->notice_count * sizeof *error);
    return SOURCE_NOTICE;
}

bool source_was_zeroed(const Source *source)
{
    return source->zeroed;
}

uint64_t source_lost_until(const Source *source)
{
    uint64_t estimate = watch_estimate_position(source);
    return MAX(source->announced, estimate);
}

void source_close(Source *source)
{
    if (source)
        source->driver->close(source);
}
