#include "dsp/modal/hit.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdlib.h>

/* Against the typical hit. */
#define WEAK_SHARE 0.25
#define LONG_TIMES 2.0
#define FAINT_RESPONSE_SHARE 0.25
#define CUT_SHORT_SHARE 0.5
/* With fewer hits along an axis, those of all axes set the standard for the pulse. */
#define ENOUGH_PEERS 3

static const struct {
    const char *name, *advice;
} verdicts[] = {
    [HIT_GOOD] = {"", ""},
    [HIT_OVERLOAD] = {"overload", "a channel clipped; hit more gently, or raise the range"},
    [HIT_DOUBLE] = {"double_hit", "the hammer struck twice; let it spring back from a loose wrist"},
    [HIT_WEAK] = {"weak", "much weaker than the other hits; hit harder"},
    [HIT_LONG] = {"long_pulse", "the pulse is too long to reach high frequencies; hit crisply"},
    [HIT_OFF_AXIS] = {"off_axis", "not along one recorded axis; hit square to the face"},
    [HIT_CUT_SHORT] = {"cut_short", "samples are missing, or the next hit came too soon"},
    [HIT_OUTLIER] = {"outlier", "its response is unlike that of the other hits, as when it clips "
                                "unseen or lands elsewhere"},
};

const char *verdict_name(HitVerdict verdict)
{
    return verdicts[verdict].name;
}

const char *verdict_advice(HitVerdict verdict)
{
    return verdicts[verdict].advice;
}

typedef double Measure(const Hit *hit);

static double peak_of(const Hit *hit)
{
    return hit->peak_n;
}

static double brevity_of(const Hit *hit)
{
    return 1 / hit->width;
}

static double response_of(const Hit *hit)
{
    return hit->response_ratio;
}

static double ringing_of(const Hit *hit)
{
    return (double)hit->ringing;
}

static size_t gather(const Hits *hits, size_t axis, Measure *measure, double *values)
{
    size_t count = 0;
    for (const Hit *hit = hits->items; hit < hits->items + hits->count; hit++)
        if (!hit->fault && (axis == AXES || hit->axis == axis))
            values[count++] = measure(hit);
    return count;
}

/* The median, and of two middle values the larger, since more is better in each measure. */
static double typical(const Hits *hits, size_t axis, size_t enough, Measure *measure)
{
    double values[MAX_HITS];
    size_t count = gather(hits, axis, measure, values);
    if (count < enough)
        count = gather(hits, AXES, measure, values);
    gsl_sort(values, 1, count);
    return count ? values[count / 2] : 0;
}

static double completeness_of(const Hit *hit)
{
    return !hit->lacks_start;
}

static void judge_axis(Hits *hits, size_t axis)
{
    double peak_n = typical(hits, axis, ENOUGH_PEERS, peak_of);
    double brevity = typical(hits, axis, ENOUGH_PEERS, brevity_of);
    double response = typical(hits, axis, 0, response_of);
    double ringing = typical(hits, axis, 0, ringing_of);
    bool complete = typical(hits, axis, 0, completeness_of) > 0;
    for (Hit *hit = hits->items; hit < hits->items + hits->count; hit++) {
        if (hit->axis != axis)
            continue;
        bool cut_short =
            (complete && hit->lacks_start) ||
            (hit->samples && !hit->died_away && ringing_of(hit) < CUT_SHORT_SHARE * ringing);
        /* A weak hit shows its axis poorly. */
        bool is_weak = hit->peak_n < WEAK_SHARE * peak_n;
        if (hit->fault && !(is_weak && hit->fault == HIT_OFF_AXIS))
            hit->verdict = hit->fault;
        else if (hit->width * brevity > LONG_TIMES)
            hit->verdict = HIT_LONG;
        else if (is_weak)
            hit->verdict = HIT_WEAK;
        else if (hit->response_ratio < FAINT_RESPONSE_SHARE * response)
            hit->verdict = HIT_OFF_AXIS;
        else
            hit->verdict = cut_short ? HIT_CUT_SHORT : HIT_GOOD;
    }
}

/* One clipped sample makes no plateau. It shows by being at the very level where another hit
 * clipped. */
static void find_clipped_peaks(Hits *hits)
{
    const Hit *limit = hits->items;
    for (const Hit *hit = hits->items; hit < hits->items + hits->count; hit++)
        if (fabs(hit->top_n) > fabs(limit->top_n) ||
            (hit->top_n == limit->top_n && hit->fault == HIT_OVERLOAD))
            limit = hit;
    for (Hit *hit = hits->items; hit < hits->items + hits->count; hit++)
        if (limit->fault == HIT_OVERLOAD && hit->top_n == limit->top_n)
            hit->fault = HIT_OVERLOAD;
}

void hits_judge(Hits *hits)
{
    if (!hits->count)
        return;
    find_clipped_peaks(hits);
    for (size_t axis = 0; axis < AXES; axis++)
        judge_axis(hits, axis);
}

void hits_drop_specks(Hits *hits)
{
    double largest_n = 0;
    for (size_t i = 0; i < hits->count; i++)
        largest_n = fmax(largest_n, hits->items[i].peak_n);
    size_t kept = 0;
    for (size_t i = 0; i < hits->count; i++)
        if (hits->items[i].peak_n >= SPECK_SHARE * largest_n)
            hits->items[kept++] = hits->items[i];
        else
            free(hits->items[i].samples);
    hits->count = kept;
}

size_t hits_accepted(const Hits *hits, size_t axis)
{
    size_t count = 0;
    for (size_t i = 0; i < hits->count; i++)
        count += hits->items[i].axis == axis && !hits->items[i].verdict;
    return count;
}

void hits_release(Hits *hits)
{
    for (size_t i = 0; i < hits->count; i++)
        free(hits->items[i].samples);
    free(hits->items);
    *hits = (Hits){0};
}
