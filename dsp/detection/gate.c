#include "dsp/detection/gate.h"

#include "base/macros.h"
#include "dsp/detection/evidence.h"

void gate_add_frame(Gate *gate, const History *history, const TimeSpans *cuts, Span frame,
                    double sample_rate_hz)
{
    gate->triggered = history_mark(history, frame.to - 1) & MARK_GATE_OPEN;
    bool open = gate->triggered && (!cuts->count || time_spans_hold(cuts, frame, sample_rate_hz));
    if (open != gate->open)
        *(open ? &gate->opened : &gate->closed) = frame.from;
    gate->open = open;
}

void gate_add_block(Gate *gate, const Reporter *reporter, Span block, bool loaded)
{
    gate->blocks_outside = loaded && !gate->triggered ? gate->blocks_outside + 1 : 0;
    if (gate->blocks_outside == LASTING_BLOCKS)
        report(reporter, EVENT_OUTSIDE_GATE, block.to,
               "there is force while the trigger's gate is closed, and no cut is sought in it; "
               "check the trigger's column and threshold_v");
}

Span gate_clip(const Gate *gate, Span load)
{
    return (Span){MAX(load.from, gate->opened), gate->open ? load.to : MIN(load.to, gate->closed)};
}
