#include "daemon/record/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "drivers/files/capture/header.h"
#include "drivers/source.h"

#define MAX_HISTORY_BYTES ((size_t)512 << 20)

static bool choose_mode(RecordPlan *plan, const Settings *settings, const ScanLayout *layout,
                        Error *error)
{
    plan->mode = settings->record.mode;
    if (plan->mode == RECORD_CONTINUOUS || plan->mode == RECORD_MANUAL)
        return true;
    ChannelMap map;
    if (!settings_map_channels(settings, layout, &map, error))
        return false;
    for (size_t i = 0; i < map.count; i++)
        if (map.channels[i].role == ROLE_TRIGGER) {
            plan->trigger = map.channels[i];
            plan->mode = RECORD_TRIGGER;
            return true;
        }
    if (plan->mode == RECORD_TRIGGER)
        return error_set(error, "record.mode is \"trigger\", but there is no such channel: add it "
                                "to channels, or choose \"continuous\" or \"manual\"");
    plan->mode = RECORD_CONTINUOUS;
    return true;
}

static bool fill(RecordPlan *plan, const Settings *settings, const ScanLayout *layout, Error *error)
{
    const RecordSettings *record = &settings->record;
    plan->active = record->directory[0];
    if (!plan->active)
        return true;
    memcpy(plan->folder, record->directory, sizeof plan->folder);
    double rate_hz = layout->sample_rate_hz;
    plan->before = (uint64_t)round(record->before_s * rate_hz);
    plan->after = (uint64_t)round(record->after_s * rate_hz);
    plan->split = (uint64_t)fmax(1, round(record->split_s * rate_hz));
    plan->debounce = (uint64_t)ceil(TRIGGER_DEBOUNCE_S * rate_hz);
    size_t most = MAX_HISTORY_BYTES / scan_size(layout);
    if (plan->before > most)
        return error_set(error, "record.before_s can be at most %.3g s at this sample rate",
                         (double)most / rate_hz);
    return choose_mode(plan, settings, layout, error) &&
           (plan->settings = capture_settings_text(settings, error)) &&
           (plan->history = ring_create(scan_size(layout),
                                        plan->before + plan->debounce + SOURCE_BLOCK_SCANS, error));
}

RecordPlan *record_plan_create(const Settings *settings, const ScanLayout *layout, Error *error)
{
    RecordPlan *plan = calloc(1, sizeof *plan);
    if (plan ? fill(plan, settings, layout, error) : error_out_of_memory(error))
        return plan;
    record_plan_destroy(plan);
    return NULL;
}

const char *record_plan_mode_name(const RecordPlan *plan)
{
    static const char *const names[] = {[RECORD_TRIGGER] = "trigger",
                                        [RECORD_CONTINUOUS] = "continuous",
                                        [RECORD_MANUAL] = "manual"};
    return plan->active ? names[plan->mode] : "off";
}

void record_plan_destroy(RecordPlan *plan)
{
    if (!plan)
        return;
    ring_destroy(plan->history);
    free(plan->settings);
    free(plan);
}
