#include "drivers/source.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/macros.h"
#include "drivers/driver.h"

#define HEAD_BYTES 16384
/* Rates that differ by less are one rate, written with fewer digits. */
#define RATE_TOLERANCE 1e-5

/* Files that we do not read, and that would pass for raw samples. */
static const struct {
    const char *mark, *kind;
} foreign_formats[] = {
    {"PK\x03\x04", "an Excel workbook or a ZIP archive"},
    {"\xd0\xcf\x11\xe0\xa1\xb1", "an Excel workbook or another Office document"},
    {"\x1f\x8b\x08\x08", "compressed with gzip"},
    {"MATLAB ", "a MAT file"},
    {"\x89HDF\r\n", "an HDF5 file"},
    {"\x93NUMPY", "a NumPy array"},
    {"TDSm", "a TDMS file"},
    {"RIFF", "a WAV file"},
    {"%PDF-", "a PDF document"},
};

static bool read_head(const char *path, unsigned char *head, size_t *size, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return error_set_errno(error, "cannot open %s", path);
    if (S_ISDIR(status.st_mode))
        return error_set(error, "%s is a directory: name a recording in it", path);
    if (!S_ISREG(status.st_mode))
        return error_set(error,
                         "%s is a pipe or a device: save the recording to a file, or give the "
                         "samples to dynod with source.driver = \"stdin\"",
                         path);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return error_set_errno(error, "cannot open %s", path);
    *size = fread(head, 1, HEAD_BYTES, file);
    bool good = !ferror(file) || error_set_errno(error, "cannot read %s", path);
    fclose(file);
    return good && (*size > 0 || error_set(error, "%s is empty", path));
}

static const Driver *recognise(const char *path, Error *error)
{
    unsigned char head[HEAD_BYTES];
    size_t size = 0;
    if (!read_head(path, head, &size, error))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(foreign_formats); i++) {
        size_t length = strlen(foreign_formats[i].mark);
        if (size >= length && memcmp(head, foreign_formats[i].mark, length) == 0) {
            error_set(error, "%s is %s, which cannot be read: save the samples as CSV", path,
                      foreign_formats[i].kind);
            return NULL;
        }
    }
    return &raw_driver;
}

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
                         "--set source.sample_rate_hz=10000",
                         name);
    if (!(*rate_hz >= MIN_SAMPLE_RATE_HZ && *rate_hz <= MAX_SAMPLE_RATE_HZ))
        return error_set(error, "%s has a sample rate of %g Hz, which is not from %g to %g Hz",
                         name, *rate_hz, MIN_SAMPLE_RATE_HZ, MAX_SAMPLE_RATE_HZ);
    if (path && given_hz != 0 && fabs(given_hz / *rate_hz - 1) > RATE_TOLERANCE)
        error_set(&source->notice,
                  "%s has a sample rate of its own, %.9g Hz, which is used in place of "
                  "source.sample_rate_hz = %.9g",
                  path, *rate_hz, given_hz);
    return true;
}

static Source *open_with(const Driver *driver, const char *path, const Settings *settings,
                         Error *error)
{
    Source *source = driver->open(path, settings, error);
    if (!source)
        return NULL;
    source->driver = driver;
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

Source *source_open_live(const Settings *settings, Error *error)
{
    if (settings->source.driver == DRIVER_STDIN)
        return open_with(&raw_driver, NULL, settings, error);
    if (settings->source.driver == DRIVER_SIM)
        return open_with(&sim_driver, NULL, settings, error);
    error_set(error,
              "this version has no Comedi driver: set source.driver to \"stdin\" or \"sim\"");
    return NULL;
}

Source *source_open_file(const char *path, const Settings *settings, Error *error)
{
    const Driver *driver = recognise(path, error);
    return driver ? open_with(driver, path, settings, error) : NULL;
}

const SourceInfo *source_info(const Source *source)
{
    return &source->info;
}

SourceResult source_read(Source *source, ScanBlock *block, Error *error)
{
    if (!source->notice.message[0])
        return source->driver->read(source, block, error);
    *error = source->notice;
    source->notice.message[0] = '\0';
    return SOURCE_NOTICE;
}

void source_close(Source *source)
{
    if (source)
        source->driver->close(source);
}
