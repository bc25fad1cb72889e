#include "dsp/sync/teeth.h"

#include <math.h>

#define FLANK_PARTS 8 /* the outer eighth of a sector may hold a neighbour's flank */

/* Points of a revolution; they wrap around. */
typedef struct {
    const Force *revolution;
    size_t points, from, to;
} Sector;

static Force force_at(const Sector *sector, size_t index)
{
    while (index >= sector->points)
        index -= sector->points;
    return sector->revolution[index];
}

static ToothPeak peak_of(const Sector *sector)
{
    Force high = {0}, low = {0};
    float largest = 0;
    for (size_t i = sector->from; i < sector->to; i++) {
        Force force = force_at(sector, i);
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

static double peak_between(Sector sector, size_t from, size_t to)
{
    sector.from = from;
    sector.to = to;
    return peak_of(&sector).resultant_n;
}

static size_t dip_between(const Sector *sector, size_t from, size_t to)
{
    size_t dip = from;
    for (size_t i = from; i < to; i++)
        if (force_square(force_at(sector, i)) < force_square(force_at(sector, dip)))
            dip = i;
    return dip;
}

/* Where the largest force is only the flank of a stronger neighbour, the tooth's own pulse begins
 * or ends at the dip between the two. */
static ToothPeak own_peak(Sector sector)
{
    size_t from = sector.from, to = sector.to, edge = (to - from) / FLANK_PARTS;
    ToothPeak peak = peak_of(&sector);
    if (peak_between(sector, from, from + edge) >= peak.resultant_n &&
        peak_between(sector, from - edge, from) > peak.resultant_n) {
        sector.from = dip_between(&sector, from, (from + to) / 2);
        peak = peak_of(&sector);
    }
    if (peak_between(sector, to - edge, to) >= peak.resultant_n &&
        peak_between(sector, to, to + edge) > peak.resultant_n) {
        sector.to = dip_between(&sector, (from + to) / 2, to) + 1;
        peak = peak_of(&sector);
    }
    return peak;
}

void teeth_peaks(const Force *revolution, size_t points, double first_tooth_deg, size_t flutes,
                 ToothPeak *peaks)
{
    double turns = first_tooth_deg / 360;
    size_t first = points + (size_t)ceil((turns - floor(turns)) * (double)points);
    for (size_t tooth = 0; tooth < flutes; tooth++)
        peaks[tooth] = own_peak((Sector){revolution, points, first + tooth * points / flutes,
                                         first + (tooth + 1) * points / flutes});
}
