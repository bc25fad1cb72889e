#include "dsp/detection/blocks.h"

#include "base/macros.h"

#define FRAME_S 0.001
#define MAX_FRAME 1024
#define BLOCK_S 0.1 /* whole cycles of either mains */
/* Samples, for a variance within a fifth. Slow streams get longer blocks. */
#define LEAST_BLOCK 64

void blocker_init(Blocker *blocker, const History *history, double sample_rate_hz)
{
    double frame = CLAMP(exp2(round(log2(FRAME_S * sample_rate_hz))), 1, MAX_FRAME);
    double tenth = BLOCK_S * sample_rate_hz, block = tenth * ceil(LEAST_BLOCK / tenth);
    *blocker = (Blocker){.history = history,
                         .frame = (int64_t)frame,
                         .frames = (size_t)fmin(round(block / frame), MAX_BLOCK_FRAMES)};
}

void blocker_start(Blocker *blocker, int64_t from)
{
    blocker->count = 0;
    blocker->tally = tally_from(from);
    blocker->offset_sum = (Wrench){0};
}

Span blocker_next_frame(const Blocker *blocker)
{
    int64_t from = blocker->tally.span.to;
    int64_t since = from - blocker->history->start + blocker->history->lead;
    return (Span){from, from + blocker->frame - (since & (blocker->frame - 1))};
}

Tally blocker_add(Blocker *blocker, Span frame, TakenOff taken)
{
    Tally tally = tally_of(frame, history_stats(blocker->history, frame));
    if (blocker->history->moments)
        tally.moment = history_stats(blocker->history->moments, frame).mean;
    tally_add(&blocker->tally, &tally);
    blocker->offset_sum.force += taken.zero.force;
    blocker->offset_sum.moment += taken.zero.moment;
    blocker->means[blocker->count++] = tally.mean + taken.hum;
    return tally;
}

Block blocker_finish(Blocker *blocker, Baseline *baseline, bool raw, bool may_be_air)
{
    float frames = (float)MAX(blocker->count, 1);
    Block block = {blocker->tally,
                   {blocker->offset_sum.force / frames, blocker->offset_sum.moment / frames}};
    Tally *tally = &block.tally;
    tally->mean += block.offset.force;
    tally->moment += block.offset.moment;
    if (baseline->removes_hum) {
        bool whole = blocker_is_full(blocker) && tally->count == (double)span_length(tally->span);
        double hum =
            hum_add_block(&baseline->hum, tally->span, whole ? blocker->means : NULL, may_be_air);
        if (raw && whole) {
            tally->variance = fmax(tally->variance - hum, HUM_RESIDUE * HUM_RESIDUE * hum);
            blocker->hums = hum > tally->variance;
        } else if (raw && blocker->hums) {
            tally->count = 0; /* without whole cycles, the hum cannot be told from the force */
        }
    }
    tally->within = tally->variance;
    if (2 * tally->count < (double)blocker_length(blocker))
        *tally = (Tally){.span = tally->span};
    blocker_start(blocker, tally->span.to);
    return block;
}
