/* Brings the hits in, from recordings or from the live source. */
#include <math.h>

#include "base/log.h"
#include "base/stop.h"
#include "drivers/recording.h"
#include "dsp/modal/finder.h"
#include "tools/frf/impact.h"

#define RATE_TOLERANCE 1e-5
#define MAX_NOTICES_KEPT 8
/* How long the last live hit is left to ring. */
#define LAST_RINGING_S 1.0

ShortString taps_describe(const ImpactTest *test, size_t index)
{
    const Hit *hit = &test->hits.items[index];
    ShortString text = short_string_of("hit %zu at %.3f s", index + 1, hit->time_s);
    if (test->source_count > 1)
        short_string_add(&text, " of %.300s", test->sources[hit->recording]);
    short_string_add(&text, ": %s, %.3g N, ", axis_name(hit->axis), hit->peak_n);
    short_string_add(&text, "%s%s", hit->verdict ? "rejected: " : "accepted",
                     verdict_advice(hit->verdict));
    return text;
}

static bool map_channels(const Settings *settings, const ScanLayout *layout, ChannelMap *map,
                         Error *error)
{
    PipelineParams params;
    if (!settings_pipeline_params(settings, layout, &params, error))
        return error_prefix(
            error, "an impact test needs a force, and among the channels a hammer, such as "
                   "{ name = \"hammer\"; column = 3; newtons_per_volt = 100; } (for an FRF that is "
                   "a table, add --table)");
    *map = params.channels;
    for (size_t c = 0; c < map->count; c++)
        if (map->channels[c].role == ROLE_HAMMER)
            return true;
    return error_set(
        error,
        "there is no hammer channel. Name its column \"hammer\", or add to the setting "
        "channels: { name = \"hammer\"; column = %zu; newtons_per_volt = 100; }, with "
        "its own column and scale",
        layout->column_count - 1);
}

static Finder *create_finder(ImpactTest *test, size_t index, const Source *source,
                             const Settings *settings, Error *error)
{
    const ScanLayout *layout = &source_info(source)->layout;
    double earlier_hz = test->hits.sample_rate_hz;
    if (earlier_hz > 0 && fabs(layout->sample_rate_hz / earlier_hz - 1) > RATE_TOLERANCE) {
        error_set(error,
                  "its sample rate is %g Hz, and that of %s is %g Hz; one test takes one rate",
                  layout->sample_rate_hz, test->sources[0], earlier_hz);
        return NULL;
    }
    ChannelMap map;
    return map_channels(settings, layout, &map, error)
               ? finder_create(layout, &map, &test->hits, index, error)
               : NULL;
}

/* Passes on one block or notice, and says what came. */
static SourceResult pump(ImpactTest *test, Source *source, Finder *finder, ScanBlock *block,
                         Error *error)
{
    SourceResult result = source_read(source, block, error);
    if (result == SOURCE_NOTICE && test->warning_count < MAX_NOTICES_KEPT)
        impact_warn(test, "%s", error->message);
    return result == SOURCE_SCANS && !finder_process(finder, block, error) ? SOURCE_FAILED : result;
}

bool taps_read(ImpactTest *test, size_t index, const SettingsLayers *layers, Error *error)
{
    const char *path = test->sources[index];
    Recording recording;
    if (!recording_open(&recording, path, layers, error))
        return false;
    size_t before = test->hits.count;
    Finder *finder = create_finder(test, index, recording.source, recording.settings, error);
    SourceResult result = finder ? SOURCE_IDLE : SOURCE_FAILED;
    while (result != SOURCE_END && result != SOURCE_FAILED)
        result = pump(test, recording.source, finder, &(ScanBlock){0}, error);
    bool good = result == SOURCE_END && finder_finish(finder, error);
    if (!finder)
        error_prefix(error, "%s", path);
    if (good && test->hits.count == before && test->source_count > 1)
        impact_warn(test, "%s holds no hit", path);
    if (!test->settings) {
        test->settings = recording.settings;
        recording.settings = NULL;
    }
    finder_destroy(finder);
    recording_close(&recording);
    return good;
}

/* Returns whether every axis has enough. */
static bool tell_verdicts(ImpactTest *test, size_t first, size_t hits_wanted)
{
    Hits *hits = &test->hits;
    hits_judge(hits);
    ShortString counts = {""};
    bool enough = true;
    for (size_t axis = 0; axis < AXES; axis++)
        if (hits->items[0].signals.has_axis[axis]) {
            size_t good = hits_accepted(hits, axis);
            short_string_add_item(
                &counts, short_string_of("%s %zu/%zu", axis_name(axis), good, hits_wanted).text);
            enough &= good >= hits_wanted;
        }
    for (size_t index = first; index < hits->count; index++)
        log_info("%s [%s]", taps_describe(test, index).text, counts.text);
    return enough;
}

bool taps_take_live(ImpactTest *test, size_t hits_wanted, Error *error)
{
    Source *source = stop_on_signals(error) ? source_open_live(test->settings, error) : NULL;
    Finder *finder = source ? create_finder(test, 0, source, test->settings, error) : NULL;
    if (finder)
        log_info("ready: tap %zu times along each axis, or press Ctrl-C to go on with fewer",
                 hits_wanted);
    SourceResult result = finder ? SOURCE_IDLE : SOURCE_FAILED;
    ScanBlock block = {0};
    size_t told = 0;
    double end_s = INFINITY;
    while (result != SOURCE_END && result != SOURCE_FAILED && !stop_requested() &&
           (double)block.first / test->hits.sample_rate_hz < end_s) {
        result = pump(test, source, finder, &block, error);
        if (told < test->hits.count && tell_verdicts(test, told, hits_wanted))
            end_s = fmin(end_s, test->hits.items[test->hits.count - 1].time_s + LAST_RINGING_S);
        told = test->hits.count;
    }
    /* Taps are work, so those that came before the card failed are kept. */
    bool failed = result == SOURCE_FAILED && !told;
    if (result == SOURCE_FAILED && told)
        impact_warn(test, "the taps ended early: %s", error->message);
    bool good = !failed && finder_finish(finder, error);
    if (good && told < test->hits.count)
        tell_verdicts(test, told, hits_wanted);
    finder_destroy(finder);
    source_close(source);
    return good;
}
