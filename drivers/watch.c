#include "drivers/watch.h"

#include <math.h>

#include "base/clock.h"

/* Beyond the time of one scan. A sender that writes a block a second is still well within it. */
#define SILENCE_S 5.0
/* A read that takes longer was suspended, which is not the source's silence. */
#define MAX_READ_S 0.2
#define RATE_WARNING_INTERVAL_S 60.0

static void check_rate(Source *source, double now_s)
{
    SourceWatch *watch = &source->watch;
    double stated_hz = source->info.layout.sample_rate_hz;
    double ratio =
        rate_check_add(&watch->rate, now_s, (double)watch->end / stated_hz, watch->away_s);
    if (ratio == 1 || now_s < watch->next_rate_warning_s)
        return;
    watch->next_rate_warning_s = now_s + RATE_WARNING_INTERVAL_S;
    source_notify(source,
                  "the source states a sample rate of %.7g Hz, but by this computer's clock it "
                  "gives about %.0f Hz (%+.1f %%). If that is its true rate, all times, speeds and "
                  "compensated forces are wrong: ask for a rate that it can make%s",
                  stated_hz, ratio * stated_hz, 100 * (ratio - 1),
                  ratio < 1 ? ". Or else it loses samples without saying so, or cannot deliver "
                              "them fast enough"
                            : "");
}

static void note_scans(Source *source, const ScanBlock *block, double now_s)
{
    SourceWatch *watch = &source->watch;
    if (watch->silence_told)
        source_notify(source, "samples come again, after %.1f s%s", now_s - watch->arrival_s,
                      source->driver->keeps_time
                          ? ""
                          : ". A pipe cannot tell whether any were lost meanwhile");
    source->flow = FLOW_NORMAL;
    watch->end = block->first + block->count;
    if (source->driver->keeps_time)
        check_rate(source, now_s);
    watch->arrival_s = now_s;
    watch->away_s = watch->silent_s = 0;
    watch->silence_told = false;
}

static void note_silence(Source *source, double duration_s)
{
    SourceWatch *watch = &source->watch;
    watch->silent_s += fmin(duration_s, MAX_READ_S);
    if (source->flow != FLOW_NORMAL ||
        watch->silent_s < SILENCE_S + 1 / source->info.layout.sample_rate_hz)
        return;
    source_notify(source,
                  "no samples have come for %.0f s: check the program or the device that "
                  "gives them",
                  watch->silent_s);
    watch->silence_told = true;
    source->flow = source->driver->keeps_time && watch->end > 0 ? FLOW_LOSING : FLOW_PAUSED;
}

SourceResult watch_read(Source *source, ScanBlock *block, Error *error)
{
    SourceWatch *watch = &source->watch;
    double before_s = clock_now_s();
    if (watch->returned_s == 0)
        watch->arrival_s = watch->returned_s = before_s;
    watch->away_s += before_s - watch->returned_s;
    SourceResult result = source->driver->read(source, block, error);
    watch->returned_s = clock_now_s();
    if (result == SOURCE_SCANS)
        note_scans(source, block, watch->returned_s);
    else if (result == SOURCE_IDLE)
        note_silence(source, watch->returned_s - before_s);
    return result;
}

uint64_t watch_estimate_position(const Source *source)
{
    const SourceWatch *watch = &source->watch;
    if (source->flow != FLOW_LOSING)
        return 0;
    return watch->end +
           (uint64_t)((clock_now_s() - watch->arrival_s) * source->info.layout.sample_rate_hz);
}
