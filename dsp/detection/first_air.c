#include "dsp/detection/first_air.h"

#include "base/macros.h"

/* A charge amplifier that has been reset reads within this share of its range. */
#define OFFSET_SHARE 0.02
/* An amplifier's zero is near a reading of 0. So a reading whose square has grown by this factor is
 * moving into a cut, and one that has shrunk by it is moving out of one. */
#define RECEDING 2.0
#define PARALLEL 0.95 /* the cosine between two mean forces of the same process */

void first_air_reset(FirstAir *search, int64_t start)
{
    *search = (FirstAir){search->baseline,
                         search->probe,
                         search->range_n,
                         search->patience,
                         .earlier = tally_from(start),
                         .current.tally = tally_from(start)};
}

static double noise_of(const FirstAir *search, const Tally *stretch)
{
    return baseline_floor(search->baseline, stretch->variance, stretch->mean);
}

static Signature look_at(const FirstAir *search, const Tally *stretch)
{
    return signature_of(&search->probe, stretch->span,
                        baseline_floor(search->baseline, 0, stretch->mean));
}

static bool looks_like_air(const FirstAir *search, const Tally *stretch)
{
    Signature signature = look_at(search, stretch);
    return signature == SIGNATURE_NOISE || signature == SIGNATURE_TONE;
}

static bool is_cut_beside(const FirstAir *search, const Tally *loud, const Tally *air)
{
    double noise = noise_of(search, air);
    return loud->count > 0 &&
           (evidence_of_cut(search->baseline, loud, force_square(loud->mean - air->mean), noise) ||
            evidence_of_violence(loud->within, noise));
}

static bool is_share_of(const Tally *light, const Tally *heavy)
{
    double own = force_square(light->mean), other = force_square(heavy->mean);
    return force_dot(light->mean, heavy->mean) > PARALLEL * sqrt(own * other) &&
           own > TOLERATED_LOSS * TOLERATED_LOSS * other;
}

/* Where the mean outweighs the variation, as in turning, the look tells nothing. A lighter cut then
 * has a mean in the same direction, and a variation no smaller in proportion. */
static bool is_lighter_cut(const FirstAir *search, const Tally *light, const Tally *heavy)
{
    double own = force_square(light->mean), other = force_square(heavy->mean);
    return heavy->within < FADED * other && is_share_of(light, heavy) &&
           SAME_VARIANCE * noise_of(search, light) * other > heavy->within * own;
}

/* Whatever it looks like, a stretch this much quieter than a cut cannot hide much of its force. */
static bool is_dwarfed(const FirstAir *search, const Tally *stretch, const Tally *cut)
{
    return noise_of(search, stretch) <
           TOLERATED_LOSS * TOLERATED_LOSS * tally_power(cut, stretch->mean);
}

static FirstAirVerdict found(const FirstAir *search, const Tally *air, const Tally *before)
{
    return (FirstAirVerdict){FIRST_AIR_FOUND, *air,
                             search->cutting || is_cut_beside(search, before, air)};
}

/* A quiet stretch that follows something else may only be the time between two teeth. */
static bool is_long_enough(const Tally *stretch, const Tally *before, BlockContext context)
{
    return stretch->count > 0 &&
           (before->count == 0 || (int64_t)span_length(stretch->span) >= context.pause);
}

/* Whether the reading has gone to next to nothing, and is no rougher, as when an amplifier is
 * reset. */
static bool is_reset(const Tally *before, const Tally *after)
{
    return after->variance < SAME_VARIANCE * before->variance &&
           force_square(after->mean) < FADED * FADED * force_square(before->mean);
}

/* Louder air, as of a spindle that has started, must last longer than a cut's first touch does. */
static bool is_better_candidate(const FirstAir *search, const Tally *stretch)
{
    const Tally *candidate = &search->candidate;
    return candidate->count == 0 ||
           SAME_VARIANCE * SAME_VARIANCE * stretch->variance < candidate->variance ||
           is_reset(candidate, stretch) ||
           (!is_cut_beside(search, stretch, candidate) &&
            (stretch->variance < candidate->variance ||
             stretch->count > LONGEST_PAUSE_S * search->baseline->rate_hz));
}

static void take_block(FirstAir *search, const Tally *block, BlockContext context)
{
    Tally ended = stretch_as_block(&search->current), whole = search->current.tally;
    /* A mean that moves faster than a zero should counts against the stretch, as vibration does. */
    bool at_rest = stretch_is_at_rest(&search->current);
    ended = at_rest ? ended : whole;
    if (!stretch_add(&search->current, block, search->baseline)) {
        if (ended.count > block->count && is_long_enough(&ended, &search->earlier, context) &&
            is_better_candidate(search, &ended)) {
            search->candidate = ended;
            search->quiet = at_rest && looks_like_air(search, &ended);
            search->before_candidate = search->earlier;
            search->since_candidate = tally_from(block->span.from);
        }
        tally_add(&search->earlier, &whole);
    }
    tally_add(&search->since_candidate, block);
}

/* Whether the blocks since the candidate are a cut beside it, and nothing shows that the tool was
 * already cutting in it. */
static bool candidate_is_proven(const FirstAir *search, const Tally *block, bool overdue)
{
    const Tally *air = &search->candidate, *since = &search->since_candidate;
    const Tally *now = &search->current.tally;
    bool expired =
        (int64_t)span_length(since->span) > search->patience + (int64_t)span_length(block->span);
    if (air->count == 0 || expired || !is_cut_beside(search, since, air) ||
        !(search->quiet || is_dwarfed(search, air, now) || is_dwarfed(search, air, since)))
        return false;
    double lasting = LASTING_BLOCKS * block->count; /* as a knock is not */
    if (!is_cut_beside(search, now, air))
        return (since->count - now->count >= lasting || is_dwarfed(search, air, since)) &&
               now->span.from > since->span.from && !is_cut_beside(search, air, now) &&
               force_square(now->mean - air->mean) < noise_of(search, air); /* it is back */
    /* The variation of a block with a step in it is not yet that of the heavier cut. */
    if ((!overdue && since->count < lasting && is_share_of(air, now)) ||
        is_lighter_cut(search, air, now))
        return false;
    /* Of two levels that are equally smooth, only their distance from a reading of 0 tells. */
    double before = force_square(air->mean), after = force_square(now->mean);
    double vibration = now->count >= lasting ? now->variance : 0;
    if (vibration < SAME_VARIANCE * noise_of(search, air))
        return after > RECEDING * RECEDING * before;
    return after + vibration > RECEDING * before || (overdue && RECEDING * after > before);
}

/* Whether the current stretch is the air after a cut. Beside an earlier stretch that looks as much
 * like air, it must be far quieter. */
static bool current_is_proven(const FirstAir *search, BlockContext context)
{
    const Tally *cut = &search->earlier, *rival = &search->candidate;
    Tally air = stretch_as_block(&search->current);
    /* The end of a slow exit looks at rest for a block or two. */
    if (!is_dwarfed(search, &air, cut))
        context.pause =
            MAX(context.pause, (int64_t)(LONGEST_PAUSE_S / 2 * search->baseline->rate_hz));
    if (cut->count == 0 || !(context.last || is_long_enough(&air, cut, context)) ||
        !stretch_is_at_rest(&search->current) || !is_cut_beside(search, cut, &air))
        return false;
    bool beats_rival =
        rival->count == 0 || !search->quiet || SAME_VARIANCE * air.variance < rival->variance;
    return beats_rival && air.variance < SAME_VARIANCE * cut->within &&
           force_square(air.mean) < force_square(cut->mean) + cut->within &&
           !is_lighter_cut(search, &air, cut) &&
           (is_dwarfed(search, &air, cut) || looks_like_air(search, &air));
}

/* Whether the recording starts with a reading that is no force by any account. */
static bool is_empty(const FirstAir *search, Signature signature)
{
    const Tally *stretch = &search->current.tally;
    double load = force_square(stretch->mean);
    return search->earlier.count == 0 &&
           ((signature == SIGNATURE_NOISE && load < pow(OFFSET_SHARE * search->range_n, 2)) ||
            (signature <= SIGNATURE_TONE && signature != SIGNATURE_SLOW &&
             !evidence_of_mean(search->baseline, stretch, load)));
}

/* By what all of it looks like, at times that grow apart. Returns whether it is air. */
static bool review(FirstAir *search, const Tally *all, const Tally *block, bool overdue,
                   bool changed)
{
    int64_t age = (int64_t)span_length(all->span);
    search->next_look = all->span.to + MIN(age, search->patience / 2);
    double threshold_n = search->baseline->params->threshold_n;
    if (threshold_n > 0) {
        search->cutting = true;
        return false;
    }
    /* The latest block may hold the first touch of a cut that has air before it. */
    Tally seen = *all;
    seen.span.to = overdue || age < LASTING_BLOCKS * (int64_t)span_length(block->span)
                       ? all->span.to
                       : block->span.from;
    Signature signature = look_at(search, &seen);
    if (is_empty(search, signature))
        return true;
    /* The force of a slot runs on a circle through zero, so its mean is as large as its tone. */
    bool teeth = signature > SIGNATURE_TONE ||
                 (signature == SIGNATURE_TONE && RECEDING * force_square(all->mean) > all->within);
    search->cutting =
        overdue ? teeth || changed : signature == SIGNATURE_TEETH && search->candidate.count == 0;
    return false;
}

FirstAirVerdict first_air_process(FirstAir *search, const Tally *block, BlockContext context)
{
    bool first = search->current.tally.count == 0;
    if (block->count > 0)
        take_block(search, block, context);
    Tally all = search->earlier;
    tally_add(&all, &search->current.tally);
    if (all.count == 0)
        return (FirstAirVerdict){.kind = FIRST_AIR_UNKNOWN};

    const DetectionParams *params = search->baseline->params;
    Tally current = stretch_as_block(&search->current);
    if (block->count > 0 && context.declared_air)
        return found(search, block, &search->earlier);
    bool changed = search->candidate.count > 0
                       ? is_cut_beside(search, &search->since_candidate, &search->candidate)
                       : is_cut_beside(search, &search->earlier, &current);
    int64_t waiting_since = search->candidate.count > 0 ? search->candidate.span.to : all.span.from;
    bool overdue = context.last || all.span.to - waiting_since >= search->patience;
    bool may_find = params->air.count == 0;
    if (may_find && block->count > 0 &&
        (block->variance < params->threshold_n * params->threshold_n
             ? is_long_enough(&current, &search->earlier, context)
             : context.gate_closed && look_at(search, &current) != SIGNATURE_TEETH))
        return found(search, &current, &search->earlier);
    if (may_find && candidate_is_proven(search, block, overdue))
        return found(search, &search->candidate, &search->before_candidate);
    if (may_find && current_is_proven(search, context))
        return found(search, &current, &search->earlier);

    bool due = context.last || (!first && all.span.to >= search->next_look);
    if (!search->cutting && due && review(search, &all, block, overdue, changed) && may_find)
        return found(search, &current, &search->earlier);
    return (FirstAirVerdict){.kind = search->cutting ? FIRST_AIR_CUTTING
                                     : overdue       ? FIRST_AIR_UNKNOWN
                                                     : FIRST_AIR_PENDING};
}
