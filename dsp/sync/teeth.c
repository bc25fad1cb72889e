#include "dsp/sync/teeth.h"

#include <math.h>

#define FLANK_PARTS 8 /* the outer eighth of a sector may hold a neighbour's flank */

/* A revolution whose indices wrap around. */
typedef struct {
    const Force *force;
    size_t points;
} Circle;

static Force force_at(Circle circle, size_t index)
{
    while (index >= circle.points)
        index -= circle.points;
    return circle.force[index];
}

static ToothPeak peak_of(Circle circle, size_t from, size_t to)
{
    Force high = {0}, low = {0};
    float largest = 0;
    for (size_t i = from; i < to; i++) {
        Force force = force_at(circle, i);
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

static size_t dip_between(Circle circle, size_t from, size_t to)
{
    size_t dip = from;
    for (size_t i = from; i < to; i++)
        if (force_square(force_at(circle, i)) < force_square(force_at(circle, dip)))
            dip = i;
    return dip;
}

/* Where the largest force is only the flank of a stronger neighbour, the tooth's own pulse begins
 * or ends at the dip between the two. */
static ToothPeak own_peak(Circle circle, size_t from, size_t to)
{
    size_t edge = (to - from) / FLANK_PARTS, middle = (from + to) / 2;
    ToothPeak peak = peak_of(circle, from, to);
    if (peak_of(circle, from, from + edge).resultant_n >= peak.resultant_n &&
        peak_of(circle, from - edge, from).resultant_n > peak.resultant_n) {
        from = dip_between(circle, from, middle);
        peak = peak_of(circle, from, to);
    }
    if (peak_of(circle, to - edge, to).resultant_n >= peak.resultant_n &&
        peak_of(circle, to, to + edge).resultant_n > peak.resultant_n)
        peak = peak_of(circle, from, dip_between(circle, middle, to) + 1);
    return peak;
}

void teeth_peaks(const Force *revolution, size_t points, double first_tooth_deg, size_t flutes,
                 ToothPeak *peaks)
{
    double turns = first_tooth_deg / 360;
    size_t first = points + (size_t)ceil((turns - floor(turns)) * (double)points);
    for (size_t tooth = 0; tooth < flutes; tooth++)
        peaks[tooth] = own_peak((Circle){revolution, points}, first + tooth * points / flutes,
                                first + (tooth + 1) * points / flutes);
}
