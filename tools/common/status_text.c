#include "tools/common/status_text.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "wire/header.h"

#define LABEL "%-12s"

static void print_source(const json_t *status, FILE *out)
{
    fprintf(out, LABEL "%s, %.1f s; subscribers: %.0f, on %s\n", "State",
            header_text(status, "state"), header_number(status, "time_s"),
            header_number(status, "subscribers"), header_text(status, "endpoint"));
    fprintf(out, LABEL "%s at %g Hz", "Source", header_text(status, "source_format"),
            header_number(status, "sample_rate_hz"));
    if (header_number(status, "measured_rate_hz") == 0)
        fputs(", but NO SAMPLES are coming", out);
    fprintf(out, "\n" LABEL "%.0f; missing: %.0f, clipped: %.0f%s\n", "Samples",
            header_number(status, "samples"), header_number(status, "missing_samples"),
            header_number(status, "clipped_samples"),
            header_is_true(status, "clipping") ? ", CLIPPING now" : "");
    if (!isnan(header_number(status, "load")))
        fprintf(out, LABEL "%.1f %% of a core, buffer %.0f %% full\n", "Load",
                100 * header_number(status, "load"), 100 * header_number(status, "buffer_fill"));
}

static void print_cut(const json_t *status, FILE *out)
{
    fprintf(out, LABEL, "Tool");
    if (header_is_true(status, "locked"))
        fprintf(out, "in cut %.0f, at %.0f rpm", header_number(status, "cut"),
                header_number(status, "rpm"));
    else if (header_is_true(status, "cutting"))
        fprintf(out, "in cut %.0f, speed not found", header_number(status, "cut"));
    else
        fprintf(out, "in air; cuts so far: %.0f", fmax(header_number(status, "cut"), 0));
    if (json_is_boolean(json_object_get(status, "trigger_on")))
        fprintf(out, "; trigger %s", header_is_true(status, "trigger_on") ? "on" : "off");
    fprintf(out, "; %s\n", header_is_true(status, "zeroed") ? "zeroed" : "not zeroed");
    if (*header_text(status, "pending"))
        fprintf(out, LABEL "%s, for the end of the cut\n", "Pending",
                header_text(status, "pending"));
}

static void print_recorder(const json_t *recorder, FILE *out)
{
    fprintf(out, LABEL "%s; mode: %s", "Recording",
            header_is_true(recorder, "recording") ? "yes" : "no", header_text(recorder, "mode"));
    if (!isnan(header_number(recorder, "free_bytes")))
        fprintf(out, ", %.1f GB free", 1e-9 * header_number(recorder, "free_bytes"));
    if (header_number(recorder, "unrecorded_samples") > 0)
        fprintf(out, ", samples NOT RECORDED: %.0f", header_number(recorder, "unrecorded_samples"));
    fputc('\n', out);
    if (*header_text(recorder, "file"))
        fprintf(out, LABEL "%s\n", "Capture", header_text(recorder, "file"));
    if (*header_text(recorder, "problem"))
        fprintf(out, LABEL "%s\n", "Problem", header_text(recorder, "problem"));
}

static void print_settings(const json_t *settings, const char *group, FILE *out)
{
    const char *key;
    json_t *value;
    json_object_foreach(json_object_get(settings, group), key, value)
    {
        char *shown = json_tree_text(value, JSON_FULL_DIGITS, true);
        fprintf(out, "  %s.%s = %s\n", group, key, shown ? shown : "");
        free(shown);
    }
}

void status_print(const json_t *status, FILE *out)
{
    print_source(status, out);
    print_cut(status, out);
    print_recorder(json_object_get(status, "recorder"), out);
    fprintf(out, LABEL "compensation: %s, up to %g Hz\n", "Settings",
            header_text(status, "compensation"), header_number(status, "band_hz"));
    print_settings(json_object_get(status, "settings"), "tool", out);
    print_settings(json_object_get(status, "settings"), "cut", out);
}
