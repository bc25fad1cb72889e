#include "dsp/detection/plateau.h"

#include <gsl/gsl_statistics_double.h>

#include "base/macros.h"
#include "dsp/statistics/significance.h"

#define LEVEL 0.03 /* of the RMS force, within which two bins are at one level, */
#define CHANCE (SURE_SIGMAS * SURE_SIGMAS) /* or so many times the variance of their scatter */
#define LEAST_BINS 4

void profile_reset(Profile *profile, size_t capacity)
{
    profile->capacity = capacity;
    profile->count = profile->items = 0;
    profile->items_a_bin = 1;
}

bool profile_is_full(const Profile *profile)
{
    return profile->items == profile->capacity * profile->items_a_bin;
}

/* A bin's variance is that within its items, so that a step between them is no vibration. */
static void join(Tally *bin, const Tally *next)
{
    tally_add(bin, next);
    bin->variance = bin->within;
}

size_t profile_add(Profile *profile, const Tally *item)
{
    Tally *bins = profile->bins;
    if (profile_is_full(profile)) {
        profile->count /= 2;
        profile->items_a_bin *= 2;
        for (size_t i = 0; i < profile->count; i++) {
            bins[i] = bins[2 * i];
            join(&bins[i], &bins[2 * i + 1]);
        }
    }
    if (profile->items++ % profile->items_a_bin == 0)
        bins[profile->count++] = tally_from(item->span.from);
    join(&bins[profile->count - 1], item);
    return profile->count - 1;
}

typedef struct {
    size_t from, to;
    Tally sum;
} BinRun;

typedef struct {
    const Tally *bins;
    double scatter;  /* the variance of one bin */
    size_t least;    /* the bins of a plateau */
    double lightest; /* the mean square of a level that may stand for the cut */
    size_t count;
    BinRun plateaus[MAX_PLATEAUS];
} PlateauSearch;

static double distance(const Tally *a, const Tally *b)
{
    double step = sqrt(a->variance) - sqrt(b->variance);
    return force_square(a->mean - b->mean) + step * step;
}

/* From second differences, which a ramp does not raise, by their median, which steps do not. */
static double scatter_of(const Tally *bins, size_t count)
{
    double bends[MAX_PROFILE_BINS];
    for (size_t i = 2; i < count; i++) {
        Tally between = {.mean = (bins[i - 2].mean + bins[i].mean) / 2,
                         .variance =
                             pow(sqrt(bins[i - 2].variance) + sqrt(bins[i].variance), 2) / 4};
        bends[i - 2] = distance(&bins[i - 1], &between) / 1.5;
    }
    return count > 2 ? gsl_stats_median(bends, 1, count - 2) : 0;
}

static double level_tolerance(const Tally *level)
{
    return LEVEL * LEVEL * tally_power(level, (Force){0});
}

/* Half the force that the cut has for half its time. */
static double lightest_of(const Tally *bins, size_t count)
{
    double powers[MAX_PROFILE_BINS];
    for (size_t i = 0; i < count; i++)
        powers[i] = tally_power(&bins[i], (Force){0});
    return gsl_stats_median(powers, 1, count) / 4;
}

static BinRun run_of(const PlateauSearch *search, size_t from, size_t to)
{
    BinRun run = {from, to, tally_from(search->bins[from].span.from)};
    for (size_t i = from; i < to; i++)
        join(&run.sum, &search->bins[i]);
    return run;
}

static BinRun longest_run(const PlateauSearch *search, size_t from, size_t to, double lightest)
{
    BinRun best = {from, from, tally_from(search->bins[from].span.from)};
    for (size_t start = from; start + MAX(best.to - best.from, 1) <= to; start++) {
        BinRun run = run_of(search, start, start + 1);
        for (; run.to < to; run.to++) {
            const Tally *next = &search->bins[run.to];
            if (distance(next, &run.sum) > level_tolerance(&run.sum) + CHANCE * search->scatter)
                break;
            join(&run.sum, next);
        }
        if (run.sum.count > best.sum.count && tally_power(&run.sum, (Force){0}) >= lightest)
            best = run;
    }
    return best;
}

/* A run that is cut out of a ramp has halves that differ by the whole tolerance. */
static bool is_flat(const PlateauSearch *search, BinRun run)
{
    size_t middle = (run.from + run.to) / 2;
    BinRun early = run_of(search, run.from, middle), late = run_of(search, middle, run.to);
    return distance(&early.sum, &late.sum) <
           (level_tolerance(&run.sum) + CHANCE * search->scatter) / 2;
}

/* Drops the feet of the ramps at both ends. */
static BinRun trim(const PlateauSearch *search, BinRun run)
{
    size_t quarter = (run.to - run.from) / 4, from = run.from, to = run.to;
    BinRun core = run_of(search, from + quarter, to - quarter);
    while (from < core.from && distance(&search->bins[from], &core.sum) > CHANCE * search->scatter)
        from++;
    while (to > core.to && distance(&search->bins[to - 1], &core.sum) > CHANCE * search->scatter)
        to--;
    return run_of(search, from, to);
}

/* Binary segmentation: the longest run, and then what lies on either side of it. */
static void segment(PlateauSearch *search, size_t from, size_t to)
{
    if (to - from < search->least)
        return;
    BinRun run = longest_run(search, from, to, 0);
    if (run.to - run.from < search->least)
        return;
    segment(search, from, run.from);
    if (is_flat(search, run) && search->count < MAX_PLATEAUS)
        search->plateaus[search->count++] = trim(search, run);
    segment(search, run.to, to);
}

static bool is_same_level(const BinRun *a, const BinRun *b)
{
    return distance(&a->sum, &b->sum) <= level_tolerance(&a->sum);
}

/* The plateau at whose level the cut stays longest. A light tail is not that, though it be the only
 * level part of a cut whose force rises with wear. */
static const BinRun *main_plateau(const PlateauSearch *search)
{
    const BinRun *end = search->plateaus + search->count, *best = NULL;
    double longest = 0;
    for (const BinRun *plateau = search->plateaus; plateau < end; plateau++) {
        double length = plateau->sum.count;
        for (const BinRun *other = search->plateaus; other < end; other++)
            length += is_same_level(plateau, other) ? other->sum.count : 0;
        if (length > longest && tally_power(&plateau->sum, (Force){0}) >= search->lightest) {
            longest = length;
            best = plateau;
        }
    }
    return best;
}

/* Its end bins may reach beyond the cut. */
static Plateau plateau_of(const BinRun *run, Span cut, double sample_rate_hz)
{
    Plateau plateau = {.start_s = (double)MAX(run->sum.span.from, cut.from) / sample_rate_hz,
                       .end_s = (double)MIN(run->sum.span.to, cut.to) / sample_rate_hz};
    force_store(plateau.mean_n, run->sum.mean);
    force_store(plateau.mean_nm, run->sum.moment);
    return plateau;
}

void profile_summarise(const Profile *profile, Span span, double sample_rate_hz,
                       CutSummary *summary, bool chosen[MAX_PROFILE_BINS])
{
    memset(chosen, 0, MAX_PROFILE_BINS * sizeof *chosen);
    summary->plateau_count = 0;
    summary->stand_in_s[0] = summary->stand_in_s[1] = 0;
    size_t from = 0, to = profile->count;
    while (from < to && profile->bins[from].span.to <= span.from)
        from++;
    while (to > from && profile->bins[to - 1].span.from >= span.to)
        to--;
    if (from == to)
        return;
    PlateauSearch search = {profile->bins, scatter_of(profile->bins + from, to - from),
                            .least = MAX(LEAST_BINS, (to - from) / MAX_PLATEAUS),
                            .lightest = lightest_of(profile->bins + from, to - from)};
    segment(&search, from, to);
    summary->plateau_count = search.count;
    for (size_t p = 0; p < search.count; p++)
        summary->plateaus[p] = plateau_of(&search.plateaus[p], span, sample_rate_hz);

    /* With no plateau, the stretch that comes nearest to one has to do. */
    const BinRun *main = main_plateau(&search);
    if (!main) {
        search.plateaus[0] = longest_run(&search, from, to, search.lightest);
        search.count = 1;
        main = main_plateau(&search);
        Plateau stand_in = plateau_of(search.plateaus, span, sample_rate_hz);
        summary->stand_in_s[0] = stand_in.start_s;
        summary->stand_in_s[1] = stand_in.end_s;
    }
    Tally all = {0};
    for (size_t p = 0; main && p < search.count; p++) {
        const BinRun *plateau = &search.plateaus[p];
        if (!is_same_level(main, plateau))
            continue;
        join(&all, &plateau->sum);
        for (size_t i = plateau->from; i < plateau->to; i++)
            chosen[i] = true;
    }
    force_store(summary->mean_n, all.mean);
    force_store(summary->mean_nm, all.moment);
}
