#include "dsp/detection/padding.h"

#include "base/macros.h"

PaddingVerdict padding_process(Padding *padding, const History *history, int64_t from, bool last)
{
    if (!padding->block)
        return PADDING_NONE;
    padding->until = MAX(padding->until, from);
    while (padding->until < history->end && force_square(history_at(history, padding->until)) == 0)
        padding->until++;
    bool open_ended = padding->until == history->end;
    bool at_an_end = from == history->start || (open_ended && last);
    int64_t needed = padding->within ? 1 : at_an_end ? padding->block : padding->pause;
    padding->within = padding->until - from >= needed;
    return padding->within ? PADDING_FOUND : open_ended && !last ? PADDING_OPEN : PADDING_NONE;
}
