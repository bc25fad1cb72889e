#include "dsp/monitor/breakage.h"

#include <math.h>

#include "base/macros.h"

/* The revolutions before and after are compared, and the one between may hold the break. */
#define TURNS_AFTER 4
#define TURNS_BEFORE (BREAKAGE_TURNS - TURNS_AFTER - 1)
/* The jump of the uneven part, over the force, for up to four teeth. One of many matters less. */
#define LEAST_JUMP 0.15
#define OVER_SCATTER 2.5
#define MOST_EVEN_CHANGE 0.6 /* in its shape, over the jump */
#define MOST_SIZE_CHANGE 3
#define WEAKENED 0.7 /* a sector that keeps more of its force does not name the tooth */

typedef struct {
    SectorProfile mean;
    Force even[BINS_A_TOOTH];
    double scatter; /* of single revolutions about the mean; like all sizes here, an RMS */
} ProfileStats;

static void take_profile(const Revolution *revolution, double first_tooth_deg, size_t flutes,
                         SectorProfile *profile)
{
    size_t points = revolution->points, bins = flutes * BINS_A_TOOTH;
    double turns = first_tooth_deg / 360;
    size_t first = (size_t)((turns - floor(turns)) * (double)points);
    for (size_t b = 0; b < bins; b++) {
        size_t from = b * points / bins, to = MAX((b + 1) * points / bins, from + 1);
        Force sum = {0};
        for (size_t p = from; p < to; p++)
            sum += revolution->force[(first + p) % points];
        profile->bins[b / BINS_A_TOOTH][b % BINS_A_TOOTH] = sum / (float)(to - from);
    }
}

static double square(Force force)
{
    return force_dot(force, force);
}

static void summarise(const BreakageWatch *watch, size_t first, size_t count, ProfileStats *stretch)
{
    double squares = 0;
    for (size_t b = 0; b < BINS_A_TOOTH; b++) {
        stretch->even[b] = (Force){0};
        for (size_t t = 0; t < watch->flutes; t++) {
            Force mean = {0};
            for (size_t i = first; i < first + count; i++)
                mean += watch->turns[i % BREAKAGE_TURNS].bins[t][b] / (float)count;
            for (size_t i = first; i < first + count; i++)
                squares += square(watch->turns[i % BREAKAGE_TURNS].bins[t][b] - mean);
            stretch->mean.bins[t][b] = mean;
            stretch->even[b] += mean / (float)watch->flutes;
        }
    }
    stretch->scatter = sqrt(squares / (double)((count - 1) * watch->flutes * BINS_A_TOOTH));
}

/* The mean products of two series, the earlier and the later. */
typedef struct {
    double before, cross, after;
} Products;

static void add_products(Products *products, Force before, Force after, size_t count)
{
    products->before += square(before) / (double)count;
    products->cross += force_dot(before, after) / (double)count;
    products->after += square(after) / (double)count;
}

static double best_gain(const Products *products)
{
    return products->before > 0 ? products->cross / products->before : 1;
}

static double distance(const Products *products, double gain)
{
    return sqrt(
        fmax(products->after - 2 * gain * products->cross + gain * gain * products->before, 0));
}

static bool has_jumped(const ProfileStats *before, const ProfileStats *after, size_t flutes,
                       bool zeroed)
{
    Products even = {0}, uneven = {0};
    Force mean = {0};
    for (size_t b = 0; b < BINS_A_TOOTH; b++) {
        mean += before->even[b] / BINS_A_TOOTH;
        add_products(&even, before->even[b], after->even[b], BINS_A_TOOTH);
        for (size_t t = 0; t < flutes; t++)
            add_products(&uneven, before->mean.bins[t][b] - before->even[b],
                         after->mean.bins[t][b] - after->even[b], flutes * BINS_A_TOOTH);
    }
    double whole = even.before + uneven.before, growth = sqrt((even.after + uneven.after) / whole);
    double size = sqrt(fmax(whole - (zeroed ? 0 : square(mean)), 0));
    /* The uneven part follows a change of depth fully, and a change of feed hardly at all. */
    double gain = best_gain(&even);
    double jump = distance(&uneven, CLAMP(best_gain(&uneven), fmin(gain, 1), fmax(gain, 1)));
    return jump > LEAST_JUMP * fmin(4 / (double)flutes, 1) * size &&
           jump > OVER_SCATTER * fmax(before->scatter, after->scatter) &&
           distance(&even, gain) < MOST_EVEN_CHANGE * jump && growth < MOST_SIZE_CHANGE &&
           growth > 1.0 / MOST_SIZE_CHANGE;
}

/* Where teeth cut together, or the zero is unknown, no sector may stand out. */
static void name_tooth(const ProfileStats *before, const ProfileStats *after, size_t flutes,
                       Alarm *alarm)
{
    double most_lost = 0;
    for (size_t t = 0; t < flutes; t++) {
        Products sector = {0};
        for (size_t b = 0; b < BINS_A_TOOTH; b++)
            add_products(&sector, before->mean.bins[t][b], after->mean.bins[t][b], BINS_A_TOOTH);
        double was = sqrt(sector.before), is = sqrt(sector.after);
        if (is < WEAKENED * was && was - is > most_lost) {
            most_lost = was - is;
            alarm->tooth = t + 1;
            alarm->remaining = is / was;
        }
    }
}

bool breakage_watch_process(BreakageWatch *watch, const Observation *observation, Alarm *alarm)
{
    const Revolution *revolution = &observation->revolution;
    size_t flutes = observation->operation.tool.flutes;
    if (flutes < 2)
        return false;
    /* The sectors follow the pulses round a corner, but must stand still while a break is judged.
     */
    double moved_deg = fabs(remainder(revolution->first_tooth_deg - watch->first_tooth_deg, 360));
    if (flutes != watch->flutes || moved_deg > 360.0 / (double)(flutes * BINS_A_TOOTH))
        breakage_watch_reset(watch);
    watch->flutes = flutes;
    if (watch->count == 0)
        watch->first_tooth_deg = revolution->first_tooth_deg;
    take_profile(revolution, watch->first_tooth_deg, flutes,
                 &watch->turns[watch->count++ % BREAKAGE_TURNS]);
    if (watch->count < BREAKAGE_TURNS)
        return false;

    ProfileStats before, after;
    summarise(watch, watch->count - BREAKAGE_TURNS, TURNS_BEFORE, &before);
    summarise(watch, watch->count - TURNS_AFTER, TURNS_AFTER, &after);
    if (!has_jumped(&before, &after, flutes, !(revolution->flags & FLAG_UNZEROED)))
        return false;
    *alarm = (Alarm){.kind = ALARM_BROKEN_TOOTH, .remaining = NAN};
    name_tooth(&before, &after, flutes, alarm);
    breakage_watch_reset(watch);
    return true;
}

void breakage_watch_reset(BreakageWatch *watch)
{
    watch->count = 0;
}
