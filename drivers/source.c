#include "drivers/source.h"

#include <math.h>
#include <string.h>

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

static void apply_full_scale(ScanLayout *layout, double full_scale_v)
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
    if (path && given_hz != 0 && fabs(given_hz / *rate_hz - 1) > RATE_TOLERANCE)
        source_notify(source,
                      "%s has a sample rate of its own, %.9g Hz, which is used in place of "
                      "source.sample_rate_hz = %.9g",
                      path, *rate_hz, given_hz);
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
        apply_full_scale(&source->info.layout, settings->source.full_scale_v);
    return source;
}

static Source *open_with(const Driver *driver, const char *path, const Settings *settings,
                         Error *error)
{
    Source *source = driver->open(path, settings, error);
    if (!source)
        return NULL;
    source->driver = driver;
    source->live = true;
    return source_apply_settings(source, path, settings, error);
}

Source *source_open_live(const Settings *settings, Error *error)
{
    if (settings->source.driver == DRIVER_STDIN)
        return open_with(&stdin_driver, NULL, settings, error);
    if (settings->source.driver == DRIVER_SIM)
        return open_with(&sim_driver, NULL, settings, error);
    return open_with(&comedi_driver, NULL, settings, error);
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
    return watch_estimate_position(source);
}

void source_close(Source *source)
{
    if (source)
        source->driver->close(source);
}
