#include "dsp/sync/average.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/detection/plateau.h"
#include "dsp/sync/teeth.h"
#include "dsp/vector.h"

#define MOST_POINTS 65536 /* in all bins together, which makes 2 MB */
#define LEAST_BINS 16

/* Welford's sums for some revolutions. */
typedef struct {
    double count, duration_s;
    unsigned epoch; /* 0 where they differ */
    bool changing;  /* whether any is flagged transient */
    Revolution first;
    Force *mean, *squares;
} RevolutionSums;

struct Average {
    size_t points, capacity;
    size_t width; /* the points of the force, and then those of the moment */
    double rate_hz;
    int grade;
    Profile profile;
    RevolutionSums bins[MAX_PROFILE_BINS], total;
    Force *memory;
};

Average *average_create(size_t points, bool with_moments, double sample_rate_hz, Error *error)
{
    size_t width = with_moments ? 2 * points : points;
    size_t capacity = CLAMP(MOST_POINTS / points, LEAST_BINS, MAX_PROFILE_BINS) / 2 * 2;
    Average *average = calloc(1, sizeof *average);
    if (!average || !(average->memory = vector_calloc(2 * (capacity + 1) * width, sizeof(Force)))) {
        free(average);
        error_out_of_memory(error);
        return NULL;
    }
    average->points = points;
    average->width = width;
    average->capacity = capacity;
    average->rate_hz = sample_rate_hz;
    for (size_t i = 0; i <= capacity; i++) {
        RevolutionSums *sums = i < capacity ? &average->bins[i] : &average->total;
        sums->mean = average->memory + 2 * i * width;
        sums->squares = sums->mean + width;
    }
    profile_reset(&average->profile, capacity);
    return average;
}

static int grade_of(unsigned flags)
{
    return flags & FLAG_GAP ? 0 : flags & FLAG_UNLOCKED ? 1 : 2;
}

static void clear(RevolutionSums *sums, size_t points)
{
    sums->count = sums->duration_s = 0;
    sums->changing = false;
    memset(sums->mean, 0, 2 * points * sizeof(Force));
}

/* Chan's update. */
static void merge(RevolutionSums *sums, const RevolutionSums *other, size_t points)
{
    if (other->count > sums->count)
        sums->first = other->first;
    sums->epoch = sums->count == 0 || sums->epoch == other->epoch ? other->epoch : 0;
    float own = (float)sums->count, share = (float)(other->count / (sums->count += other->count));
    for (size_t p = 0; p < points; p++) {
        Force step = other->mean[p] - sums->mean[p];
        sums->mean[p] += share * step;
        sums->squares[p] += other->squares[p] + own * share * step * step;
    }
    sums->duration_s += other->duration_s;
    sums->changing |= other->changing;
}

static void merge_pairs(Average *average)
{
    RevolutionSums *bins = average->bins;
    for (size_t i = 0; i < average->capacity / 2; i++) {
        merge(&bins[2 * i], &bins[2 * i + 1], average->width);
        RevolutionSums spare = bins[i];
        bins[i] = bins[2 * i];
        bins[2 * i] = spare;
    }
}

VECTORISED static void accumulate(const float *restrict values, size_t count, float share,
                                  float *restrict mean, float *restrict squares)
{
    for (size_t i = 0; i < count; i++) {
        float step = values[i] - mean[i];
        mean[i] += share * step;
        squares[i] += step * (values[i] - mean[i]);
    }
}

void average_process(Average *average, const Revolution *revolution, unsigned epoch)
{
    Profile *profile = &average->profile;
    int grade = grade_of(revolution->flags);
    if (grade < average->grade)
        return;
    if (grade > average->grade)
        profile_reset(profile, average->capacity);
    average->grade = grade;
    if (profile_is_full(profile))
        merge_pairs(average);

    Span span = {llround(revolution->time_s * average->rate_hz),
                 llround((revolution->time_s + revolution->duration_s) * average->rate_hz)};
    ForceStats stats = forces_stats(revolution->force, revolution->points);
    Tally item = tally_of(span, isnan(stats.variance) ? (ForceStats){{0}, 0} : stats);
    if (revolution->moment)
        item.moment = forces_stats(revolution->moment, revolution->points).mean;
    RevolutionSums *bin = &average->bins[profile_add(profile, &item)];
    if ((profile->items - 1) % profile->items_a_bin == 0) {
        clear(bin, average->width);
        bin->first = *revolution;
        bin->epoch = epoch;
    }
    bin->epoch = bin->epoch == epoch ? epoch : 0;
    bin->changing |= (revolution->flags & FLAG_TRANSIENT) != 0;
    bin->duration_s += revolution->duration_s;
    accumulate((const float *)revolution->force, average->width * FORCE_LANES,
               (float)(1 / ++bin->count), (float *)bin->mean, (float *)bin->squares);
}

/* The one that most of the chosen revolutions have. A provisional angle zero counts for little. */
static unsigned main_epoch(const Average *average, const bool *chosen)
{
    unsigned best = 0;
    double most = 0;
    for (size_t i = 0; i < average->profile.count; i++) {
        const RevolutionSums *bin = &average->bins[i];
        double count = 0;
        for (size_t j = 0; chosen[i] && j < average->profile.count; j++)
            if (chosen[j] && average->bins[j].epoch == bin->epoch)
                count += bin->epoch && !(average->bins[j].first.flags & FLAG_SETTLING)
                             ? average->bins[j].count
                             : 1.0 / MAX_PROFILE_BINS;
        best = count > most ? bin->epoch : best;
        most = fmax(most, count);
    }
    return best;
}

/* A plateau is level in size, but the force may change its shape on it. What does is left out,
 * unless nothing would remain. */
static void prefer_steady(const Average *average, bool *chosen)
{
    bool any = false;
    for (size_t i = 0; i < average->profile.count; i++)
        any |= chosen[i] && !average->bins[i].changing;
    for (size_t i = 0; any && i < average->profile.count; i++)
        chosen[i] &= !average->bins[i].changing;
}

void average_summarise(Average *average, Span cut, size_t flutes, CutSummary *summary)
{
    size_t points = average->points;
    CutSummary own = *summary;
    bool chosen[MAX_PROFILE_BINS];
    profile_summarise(&average->profile, (Span){0, INT64_MAX}, average->rate_hz, &own, chosen);
    prefer_steady(average, chosen);
    RevolutionSums *total = &average->total;
    clear(total, average->width);
    unsigned epoch = main_epoch(average, chosen);
    double covered = 0;
    for (size_t i = 0; i < average->profile.count; i++) {
        covered += average->profile.bins[i].count;
        if (chosen[i] && average->bins[i].epoch == epoch)
            merge(total, &average->bins[i], average->width);
    }
    own.mean_moment = summary->mean_moment = average->width > points ? total->mean + points : NULL;
    if (2 * covered > (double)span_length(cut) && average->grade > 0) {
        *summary = own;
        force_store(summary->mean_n, forces_stats(total->mean, points).mean);
        if (own.mean_moment)
            force_store(summary->mean_nm, forces_stats(own.mean_moment, points).mean);
    }

    for (size_t p = 0; p < points; p++)
        for (size_t axis = 0; axis < AXES; axis++)
            total->squares[p][axis] =
                sqrtf(fabsf(total->squares[p][axis]) / (float)fmax(total->count - 1, 1));
    summary->rpm = 60 * total->count / total->duration_s;
    summary->angle_zero = total->first.angle_zero;
    summary->angle_sd_deg = total->first.angle_sd_deg;
    summary->toolpath = total->first.toolpath;
    summary->averaged = (uint64_t)total->count;
    summary->points = points;
    summary->mean = total->mean;
    summary->spread = total->squares;
    summary->tooth_count = flutes;
    teeth_peaks(total->mean, points, total->first.first_tooth_deg, flutes, summary->teeth);
    profile_reset(&average->profile, average->capacity);
    average->grade = 0;
}

void average_destroy(Average *average)
{
    if (average)
        free(average->memory);
    free(average);
}
