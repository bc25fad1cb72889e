#include "tools/status_text.h"

#include <stdbool.h>
#include <stdlib.h>

#define LABEL "%-12s"

static double number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static bool has(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return value && !json_is_null(value) && !json_is_false(value);
}

static const char *text(const json_t *object, const char *key)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value ? value : "unknown";
}

static void print_source(const json_t *status, FILE *out)
{
    fprintf(out, LABEL "%s, %.1f s; subscribers: %.0f, on %s\n", "State", text(status, "state"),
            number(status, "time_s"), number(status, "subscribers"), text(status, "endpoint"));
    fprintf(out, LABEL "%s at %g Hz", "Source", text(status, "source"),
            number(status, "sample_rate_hz"));
    if (has(status, "measured_rate_hz") && number(status, "measured_rate_hz") == 0)
        fputs(", but NO SAMPLES are coming", out);
    fprintf(out, "\n" LABEL "%.0f; lost: %.0f, clipped: %.0f%s\n", "Samples",
            number(status, "samples"), number(status, "lost_samples"),
            number(status, "clipped_samples"), has(status, "clipping") ? ", CLIPPING now" : "");
    fprintf(out, LABEL "%.1f %% of a core, buffer %.0f %% full\n", "Load",
            100 * number(status, "dsp_load"), 100 * number(status, "ring_fill"));
}

static void print_cut(const json_t *status, FILE *out)
{
    fprintf(out, LABEL, "Tool");
    if (has(status, "locked"))
        fprintf(out, "in cut %.0f, at %.0f rpm", number(status, "cut"), number(status, "rpm"));
    else if (has(status, "cutting"))
        fprintf(out, "in cut %.0f, speed not found", number(status, "cut"));
    else
        fprintf(out, "in air; cuts so far: %.0f", number(status, "cut"));
    if (json_is_boolean(json_object_get(status, "trigger")))
        fprintf(out, "; trigger %s", has(status, "trigger") ? "on" : "off");
    fprintf(out, "; %s\n", has(status, "zeroed") ? "zeroed" : "not zeroed");
    if (has(status, "pending"))
        fprintf(out, LABEL "%s, for the end of the cut\n", "Waiting", text(status, "pending"));
}

static void print_recorder(const json_t *recorder, FILE *out)
{
    fprintf(out, LABEL "%s; mode: %s", "Recording", has(recorder, "recording") ? "yes" : "no",
            text(recorder, "mode"));
    if (has(recorder, "free_bytes"))
        fprintf(out, ", %.1f GB free", 1e-9 * number(recorder, "free_bytes"));
    if (number(recorder, "lost_samples") > 0)
        fprintf(out, ", samples NOT RECORDED: %.0f", number(recorder, "lost_samples"));
    fputc('\n', out);
    if (has(recorder, "file"))
        fprintf(out, LABEL "%s\n", "Capture", text(recorder, "file"));
    if (has(recorder, "problem"))
        fprintf(out, LABEL "%s\n", "Problem", text(recorder, "problem"));
}

static void print_settings(const json_t *settings, const char *group, FILE *out)
{
    const char *key;
    json_t *value;
    json_object_foreach(json_object_get(settings, group), key, value)
    {
        char *shown = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
        fprintf(out, "  %s.%s = %s\n", group, key, shown ? shown : "");
        free(shown);
    }
}

void status_print(const json_t *status, FILE *out)
{
    print_source(status, out);
    print_cut(status, out);
    print_recorder(json_object_get(status, "recorder"), out);
    fprintf(out, LABEL "compensation: %s, up to %g Hz\n", "Settings", text(status, "compensation"),
            number(status, "band_hz"));
    print_settings(json_object_get(status, "settings"), "tool", out);
    print_settings(json_object_get(status, "settings"), "cut", out);
}
