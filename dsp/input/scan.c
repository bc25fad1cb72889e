#include "dsp/input/scan.h"

#include <math.h>
#include <string.h>

static const struct {
    size_t size;
    double low, high;
} sample_types[] = {
    [SAMPLE_INT16] = {2, INT16_MIN, INT16_MAX},  [SAMPLE_UINT16] = {2, 0, UINT16_MAX},
    [SAMPLE_INT32] = {4, INT32_MIN, INT32_MAX},  [SAMPLE_UINT32] = {4, 0, UINT32_MAX},
    [SAMPLE_FLOAT32] = {4, -INFINITY, INFINITY}, [SAMPLE_FLOAT64] = {8, -INFINITY, INFINITY},
};

Column column_linear(SampleType type, double scale)
{
    return (Column){.coefficients = {0, scale},
                    .low_code = sample_types[type].low,
                    .high_code = sample_types[type].high};
}

size_t sample_type_size(SampleType type)
{
    return sample_types[type].size;
}

size_t scan_size(const ScanLayout *layout)
{
    return sample_type_size(layout->type) * layout->column_count;
}

#define RETURN_AS(type, bytes)             \
    do {                                   \
        type code;                         \
        memcpy(&code, bytes, sizeof code); \
        return code;                       \
    } while (0)

double scan_code(const ScanLayout *layout, const void *scans, size_t index, size_t column)
{
    const char *bytes = (const char *)scans +
                        (index * layout->column_count + column) * sample_type_size(layout->type);
    switch (layout->type) {
    case SAMPLE_INT16:
        RETURN_AS(int16_t, bytes);
    case SAMPLE_UINT16:
        RETURN_AS(uint16_t, bytes);
    case SAMPLE_INT32:
        RETURN_AS(int32_t, bytes);
    case SAMPLE_UINT32:
        RETURN_AS(uint32_t, bytes);
    case SAMPLE_FLOAT32:
        RETURN_AS(float, bytes);
    case SAMPLE_FLOAT64:
        RETURN_AS(double, bytes);
    }
    return NAN;
}

double column_value(const Column *column, double code)
{
    const double *c = column->coefficients;
    double x = code - column->origin;
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
}
