#include "dsp/sync/teeth.h"

#include <math.h>

static ToothPeak peak_of(const Force *revolution, size_t points, size_t from, size_t to)
{
    Force high = {0}, low = {0};
    float largest = 0;
    for (size_t i = from; i < to; i++) {
        Force force = revolution[i < points ? i : i - points];
        float square = force_dot(force, force);
        largest = square > largest ? square : largest;
        high = force_higher(force, high);
        low = force_higher(-force, low);
    }
    ToothPeak peak = {.resultant_n = sqrtf(largest)};
    for (size_t axis = 0; axis < AXES; axis++)
        peak.axis_n[axis] = high[axis] >= low[axis] ? high[axis] : -low[axis];
    return peak;
}

void teeth_peaks(const Force *revolution, size_t points, double first_tooth_deg, size_t flutes,
                 ToothPeak *peaks)
{
    double turns = first_tooth_deg / 360;
    size_t first = (size_t)ceil((turns - floor(turns)) * (double)points);
    for (size_t tooth = 0; tooth < flutes; tooth++)
        peaks[tooth] = peak_of(revolution, points, first + tooth * points / flutes,
                               first + (tooth + 1) * points / flutes);
}
