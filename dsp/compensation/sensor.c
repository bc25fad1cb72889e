#include "dsp/compensation/sensor.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"

double course_time_s(const ModeCourse *course, size_t knot)
{
    return course->from_s + (course->to_s - course->from_s) * (double)knot / (COURSE_KNOTS - 1);
}

double course_place(const ModeCourse *course, double time_s)
{
    double share = (time_s - course->from_s) / (course->to_s - course->from_s);
    return CLAMP(share, 0, 1) * (COURSE_KNOTS - 1);
}

double course_shift_at(const ModeCourse *course, size_t axis, double time_s)
{
    double place = course_place(course, time_s);
    size_t knot = MIN((size_t)place, COURSE_KNOTS - 2);
    double before = course->shifts[knot][axis];
    return before + (place - (double)knot) * (course->shifts[knot + 1][axis] - before);
}

double to_digits(double value, int digits)
{
    if (!(fabs(value) > 1e-15))
        return value;
    int decimals = digits - 1 - (int)floor(log10(fabs(value)));
    double scale = pow(10, abs(decimals));
    return decimals >= 0 ? round(value * scale) / scale : round(value / scale) * scale;
}

Mode mode_rounded(const Mode *mode)
{
    return (Mode){to_digits(mode->frequency_hz, 7), to_digits(mode->damping, 5),
                  to_digits(mode->static_gain, 6), to_digits(mode->frequency_sd_hz, 2),
                  to_digits(mode->damping_sd, 2)};
}

double complex axis_response(const AxisModes *axis, double frequency_hz)
{
    double complex sum = axis->count ? 0 : 1;
    for (size_t m = 0; m < axis->count; m++) {
        const Mode *mode = &axis->modes[m];
        double r = frequency_hz / mode->frequency_hz;
        sum += mode->static_gain / (1 - r * r + 2 * I * mode->damping * r);
    }
    return sum;
}
