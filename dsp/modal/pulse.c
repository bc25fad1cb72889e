#include "dsp/modal/pulse.h"

#include <math.h>

#include "base/macros.h"

/* Shares of the peak. Close to its pulse a hammer rings, and so does an anti-alias filter. */
#define EDGE_SHARE 0.02
#define NEAR_BOUNCE_SHARE 0.15
#define FAR_BOUNCE_SHARE 0.03
/* In widths of the pulse. */
#define NEAR_WIDTHS 8
#define TAIL_WIDTHS 20
#define PUSH_WIDTHS 10

#define SLOW_POINTS 3
#define TAIL_MARGIN 16
#define LEAST_PEAK_OVER_NOISE 20
#define OFF_AXIS_SHARE 0.6
#define LEAST_SAMPLES_AFTER 64
/* In a signal's finest steps. Two samples are alike by chance more easily than three. */
#define LEAST_HEIGHT_STEPS 1000
#define CORNER_STEPS 8
#define PAIR_CORNER_STEPS 1e5

typedef struct {
    const Trace *trace;
    const Disturbance *disturbance;
    Hit *hit;
    size_t peak, end;
} Pulse;

static double hammer_n(const Pulse *pulse, size_t index)
{
    return pulse->hit->hammer_sign *
           (trace_at(pulse->trace, index, 0) - pulse->disturbance->rest_n);
}

static void find_peak(Pulse *pulse)
{
    const Disturbance *disturbance = pulse->disturbance;
    size_t length = pulse->trace->length;
    Hit *hit = pulse->hit;
    for (size_t i = disturbance->start; i < MIN(disturbance->start + disturbance->span, length);
         i++) {
        double value = trace_at(pulse->trace, i, 0) - disturbance->rest_n;
        if (fabs(value) > hit->peak_n) {
            hit->peak_n = fabs(value);
            hit->hammer_sign = copysign(1, value);
            hit->top_n = trace_at(pulse->trace, i, 0);
            pulse->peak = i;
        }
    }
    pulse->end = MIN(pulse->peak + disturbance->span, length);
}

static void find_edges(const Pulse *pulse)
{
    Hit *hit = pulse->hit;
    double noise_n = pulse->disturbance->noise_n,
           edge_n = fmax(EDGE_SHARE * hit->peak_n, 2 * noise_n);
    size_t first = pulse->peak, last = pulse->peak;
    while (first > 0 && hammer_n(pulse, first - 1) > edge_n)
        first--;
    while (last + 1 < pulse->end && hammer_n(pulse, last + 1) > edge_n)
        last++;
    for (size_t i = first; i <= last; i++)
        hit->width += hammer_n(pulse, i) / hit->peak_n;
    hit->onset = first;
    hit->lacks_start = first == 0;

    size_t reach = MIN(pulse->peak + (size_t)(TAIL_WIDTHS * hit->width), pulse->end);
    for (size_t i = last; i < reach; i++)
        if (fabs(hammer_n(pulse, i)) > 4 * noise_n)
            last = i;
    hit->pulse_end = last + (size_t)hit->width + TAIL_MARGIN;
}

/* Whether the force rises again, on the way out from the peak to `last`. */
static bool bounces(const Pulse *pulse, size_t last)
{
    const Hit *hit = pulse->hit;
    double valley_n = hit->peak_n, distance = 0;
    for (size_t i = pulse->peak; i != last;) {
        i = last > i ? i + 1 : i - 1;
        double share = ++distance < NEAR_WIDTHS * hit->width ? NEAR_BOUNCE_SHARE : FAR_BOUNCE_SHARE;
        valley_n = fmax(fmin(valley_n, hammer_n(pulse, i)), 0);
        if (hammer_n(pulse, i) - valley_n >
            fmax(share * hit->peak_n, CLEAR_OF_NOISE * pulse->disturbance->noise_n))
            return true;
    }
    return false;
}

/* An amplifier may clip inside the converter's range, and a file may not state its range. The
 * extreme value then repeats exactly, and is reached at a corner, unlike a coarsely rounded peak.
 */
static bool has_plateau(const Pulse *pulse, size_t signal, double sign)
{
    const Trace *trace = pulse->trace;
    size_t first = pulse->hit->onset, count = 0, still = 0;
    double top = -INFINITY, mean = 0, step = INFINITY, corner = 0;
    for (size_t i = first; i < pulse->end; i++)
        top = fmax(top, sign * trace_at(trace, i, signal));
    for (size_t i = MAX(first, 1); i < pulse->end; i++) {
        double value = trace_at(trace, i, signal);
        double change = fabs(value - trace_at(trace, i - 1, signal));
        mean += sign * value / (double)(pulse->end - MAX(first, 1));
        step = change > 0 ? fmin(step, change) : step;
        still += change == 0;
        if (sign * value == top) {
            count++;
            corner = fmax(corner, change);
        }
    }
    /* Without noise, a signal repeats where it rests, and on both sides of an even pulse. */
    size_t half = (pulse->end - first) / 2;
    if (count > half || top - mean < LEAST_HEIGHT_STEPS * step)
        return false;
    return (count > 2 && corner > CORNER_STEPS * step) ||
           (count == 2 && corner > PAIR_CORNER_STEPS * step && still < half);
}

static bool overloads(const Pulse *pulse)
{
    for (size_t i = pulse->hit->onset; i < pulse->end; i++)
        if (pulse->trace->clipped[i])
            return true;
    for (size_t signal = 0; signal < pulse->trace->signals.count; signal++)
        if (has_plateau(pulse, signal, 1) || has_plateau(pulse, signal, -1))
            return true;
    return false;
}

/* The mean just before the hit, or with too little of that, over all of the ringing. */
static double rest_of(const Pulse *pulse, size_t signal)
{
    const size_t margin = 2, least = 8;
    size_t onset = pulse->hit->onset, reach = (size_t)(4 * PUSH_WIDTHS * pulse->hit->width);
    bool before = onset >= margin + least;
    size_t to = before ? onset - margin : pulse->end, from = before ? to - MIN(to, reach) : onset;
    double sum = 0;
    for (size_t i = from; i < to; i++)
        sum += trace_at(pulse->trace, i, signal);
    return sum / (double)(to - from);
}

/* A signal around the peak, smoothed so far that no ringing is left. Returns its largest value. */
static double slow_part(const Pulse *pulse, size_t signal, double slow[SLOW_POINTS])
{
    double sigma = PUSH_WIDTHS * pulse->hit->width, largest_n = 0;
    double rest_n = signal ? rest_of(pulse, signal) : pulse->disturbance->rest_n;
    size_t reach = (size_t)(5 * sigma);
    for (size_t i = pulse->peak - MIN(pulse->peak, reach); i < MIN(pulse->peak + reach, pulse->end);
         i++) {
        double value = trace_at(pulse->trace, i, signal) - rest_n;
        for (int n = 0; n < SLOW_POINTS; n++) {
            double sigmas = ((double)i - (double)pulse->peak) / sigma + n - 1;
            slow[n] += value * exp(-sigmas * sigmas / 2);
        }
        largest_n = fmax(largest_n, fabs(value));
    }
    return largest_n;
}

/* An axis that was not hit may ring the most, so the axis goes by how the slow part of each answer
 * follows that of the hammer. Returns whether one axis stands out. */
static bool find_axis(const Pulse *pulse)
{
    const Signals *signals = &pulse->trace->signals;
    Hit *hit = pulse->hit;
    double hammer[SLOW_POINTS] = {0}, push[AXES] = {0}, peak_n[AXES] = {0};
    slow_part(pulse, 0, hammer);
    for (size_t signal = 1; signal < signals->count; signal++) {
        double slow[SLOW_POINTS] = {0};
        peak_n[signals->axis[signal]] += slow_part(pulse, signal, slow);
        for (size_t n = 0; n < SLOW_POINTS; n++)
            push[signals->axis[signal]] += hit->hammer_sign * hammer[n] * slow[n];
    }
    hit->axis = signals->axis[1];
    for (size_t axis = 0; axis < AXES; axis++)
        if (fabs(push[axis]) > fabs(push[hit->axis]))
            hit->axis = axis;
    hit->response_sign = copysign(1, push[hit->axis]);
    hit->response_ratio = peak_n[hit->axis] / hit->peak_n;
    double across = hypot(push[(hit->axis + 1) % AXES], push[(hit->axis + 2) % AXES]);
    return across <= OFF_AXIS_SHARE * fabs(push[hit->axis]);
}

size_t pulse_examine(const Trace *trace, const Disturbance *disturbance, Hit *hit)
{
    Pulse pulse = {.trace = trace, .disturbance = disturbance, .hit = hit};
    find_peak(&pulse);
    find_edges(&pulse);
    bool on_axis = find_axis(&pulse);
    bool is_double = bounces(&pulse, disturbance->start) || bounces(&pulse, pulse.end - 1);
    bool is_weak = hit->peak_n < LEAST_PEAK_OVER_NOISE * disturbance->noise_n;
    hit->fault = overloads(&pulse)                                      ? HIT_OVERLOAD
                 : is_double                                            ? HIT_DOUBLE
                 : is_weak                                              ? HIT_WEAK
                 : hit->pulse_end + LEAST_SAMPLES_AFTER > trace->length ? HIT_CUT_SHORT
                 : !on_axis                                             ? HIT_OFF_AXIS
                                                                        : HIT_GOOD;
    return pulse.peak;
}
