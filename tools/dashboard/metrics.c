#include "tools/dashboard/metrics.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "base/number.h"
#include "dsp/results.h"
#include "wire/header.h"

#define DIGITS 15

/* A name that ends in _total is a counter's. */
typedef struct {
    const char *name, *key, *help;
} Metric;

static const Metric of_status[] = {
    {"samples_total", "samples", "Samples so far, missing ones included."},
    {"missing_samples_total", "missing_samples", "Samples that were skipped or are not finite."},
    {"dropped_samples_total", "dropped_samples", "Samples lost because processing fell behind."},
    {"clipped_samples_total", "clipped_samples", "Samples at the end of a channel's range."},
    {"measured_rate_hertz", "measured_rate_hz", "Samples a second, by the computer's clock."},
    {"buffer_fill_ratio", "buffer_fill", "The fullest that the buffer was in the last second."},
    {"load_ratio", "load", "The share of a core that processing uses."},
    {"trigger_on", "trigger_on", "Whether the trigger's gate is open."},
    {"zeroed", "zeroed", "Whether a zero is taken off."},
    {"cutting", "cutting", "Whether a cut is under way."},
    {"locked", "locked", "Whether the spindle's phase is followed."},
    {"subscribers", "subscribers", "Subscribers of the daemon."},
};

static const Metric of_recorder[] = {
    {"recording", "recording", "Whether a capture is being written."},
    {"disk_free_bytes", "free_bytes", "Free space on the captures' disk."},
    {"unrecorded_samples_total", "unrecorded_samples",
     "Samples that a capture should hold, but lacks."},
};

static const Metric of_worker[] = {
    {"chatter", "chatter", "Whether the worker sees chatter."},
    {"broken_tooth", "broken_tooth", "Whether the worker sees a broken tooth."},
    {"force_rising", "force_rising", "Whether the worker sees the force rise."},
};

static const Metric of_prediction[] = {
    {"runout_is_rough", "runout_is_rough", "Whether the run-out is from a law that fits badly."},
    {"force_ratio", "force_ratio", "The measured force over the predicted."},
};

static void write_heading(FILE *out, const char *name, const char *help)
{
    fprintf(out, "# HELP dynod_%s %s\n# TYPE dynod_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

static void write_sample(FILE *out, const char *name, const char *labels, double value)
{
    char text[NUMBER_SIZE + 1];
    *number_write_rounded(text, value, DIGITS) = '\0';
    fprintf(out, "dynod_%s%s %s\n", name, labels, text);
}

static void write_metric(FILE *out, const char *name, double value, const char *help)
{
    if (!isfinite(value))
        return;
    write_heading(out, name, help);
    write_sample(out, name, "", value);
}

static void write_table(FILE *out, const json_t *header, const Metric *metrics, size_t count)
{
    for (const Metric *metric = metrics; metric < metrics + count; metric++) {
        const json_t *value = json_object_get(header, metric->key);
        write_metric(out, metric->name,
                     json_is_boolean(value) ? json_is_true(value)
                                            : header_number(header, metric->key),
                     metric->help);
    }
}

static void write_teeth(FILE *out, const json_t *teeth)
{
    static const char name[] = "tooth_peak_newtons";
    if (json_array_size(teeth))
        write_heading(out, name, "A tooth's largest resultant in the latest revolution.");
    for (size_t i = 0; i < json_array_size(teeth); i++) {
        char labels[40];
        snprintf(labels, sizeof labels, "{tooth=\"%zu\"}", i + 1);
        double peak_n = header_number(json_array_get(teeth, i), "resultant_n");
        if (isfinite(peak_n))
            write_sample(out, name, labels, peak_n);
    }
}

void metrics_write(const MetricSources *sources, FILE *out)
{
    const json_t *status = sources->status, *prediction = sources->prediction;
    write_metric(out, "up", status != NULL, "Whether the daemon or a replay is heard.");
    write_metric(out, "worker_up", sources->worker != NULL, "Whether a worker follows it.");
    write_table(out, status, of_status, COUNT_OF(of_status));
    write_table(out, json_object_get(status, "recorder"), of_recorder, COUNT_OF(of_recorder));
    write_table(out, sources->worker, of_worker, COUNT_OF(of_worker));
    write_metric(out, "revolutions_total",
                 header_number(json_object_get(status, "published"), "revolution"),
                 "Revolutions that the daemon has published.");
    write_metric(out, "dashboard_missed_revolutions_total", sources->missed_revolutions,
                 "Revolutions that did not reach the dashboard.");
    write_metric(out, "spindle_speed_rpm", header_number(sources->revolution, "rpm"),
                 "The speed in the latest revolution.");
    if (header_flags(sources->revolution) & (FLAG_CLIPPED | FLAG_GAP))
        return;
    write_teeth(out, json_object_get(sources->revolution, "teeth"));
    if (!header_is_true(prediction, "runout_is_lower_bound"))
        write_metric(out, "runout_meters", header_number(prediction, "runout_mm") / 1000,
                     "The run-out that the worker estimates.");
    write_table(out, prediction, of_prediction, COUNT_OF(of_prediction));
}
