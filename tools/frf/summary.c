/* summary.json of an impact test. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/frf/impact.h"
#include "wire/describe.h"

/* Of the whole folder. It rises when a name goes or changes its meaning, not when one is added. */
#define FOLDER_VERSION 1
#define BYTES_PER_ESCAPE 6
#define BYTES_PER_HIT 512
#define OTHER_BYTES 16384

static void put_hits(JsonWriter *json, const ImpactTest *test)
{
    const Hits *hits = &test->hits;
    json_open_array(json, "hits");
    for (size_t h = 0; h < hits->count; h++) {
        const Hit *hit = &hits->items[h];
        json_open_object(json, NULL);
        json_put_string(json, "source", test->sources[hit->recording]);
        json_put_number(json, "time_s", hit->time_s, TIME_DIGITS);
        json_put_string(json, "axis", axis_name(hit->axis));
        json_put_bool(json, "accepted", !hit->verdict);
        json_put_string(json, "reason", verdict_name(hit->verdict));
        json_put_string(json, "advice", verdict_advice(hit->verdict));
        json_put_number(json, "peak_n", hit->peak_n, MEASURED_DIGITS);
        json_put_number(json, "width_s", hit->width / hits->sample_rate_hz, MEASURED_DIGITS);
        json_close_object(json);
    }
    json_close_array(json);
}

static void put_sensor(JsonWriter *json, const Identified *identified)
{
    const Sensor *sensor = &identified->sensor;
    json_put_string(json, "model", sensor_uses_table(sensor) ? "measured" : "modes");
    json_put_number(json, "band_hz", sensor->band_hz, MEASURED_DIGITS);
    json_open_object(json, "modes");
    for (size_t axis = 0; axis < AXES; axis++) {
        json_open_array(json, axis_name(axis));
        for (size_t m = 0; m < identified->axes[axis].fit.modes.count; m++)
            describe_mode(json, &sensor->axes[axis].modes[m]);
        json_close_array(json);
    }
    json_close_object(json);
    json_open_array(json, "crosstalk");
    for (size_t i = 0; i < AXES; i++) {
        json_open_array(json, NULL);
        for (size_t j = 0; j < AXES; j++)
            json_put_number(json, NULL, sensor->crosstalk[i][j], MEASURED_DIGITS);
        json_close_array(json);
    }
    json_close_array(json);
}

static void put_validation(JsonWriter *json, const Validation *validation, size_t axis)
{
    static const char *const kinds[] = {[VALIDATION_READING] = "before",
                                        [VALIDATION_MODES] = "modes",
                                        [VALIDATION_MEASURED] = "measured"};
    const AxisValidation *own = &validation->axes[axis];
    json_open_object(json, "proof");
    json_put_count(json, "hits", own->hits);
    json_put_bool(json, "left_out", own->left_out);
    json_put_number(json, "band_hz", validation->band_hz, MEASURED_DIGITS);
    for (size_t kind = 0; kind < VALIDATION_KINDS; kind++) {
        json_open_object(json, kinds[kind]);
        json_put_number(json, "misfit", own->scores[kind].misfit, MEASURED_DIGITS);
        json_put_number(json, "flat_hz", own->scores[kind].flat_hz, MEASURED_DIGITS);
        json_close_object(json);
    }
    json_close_object(json);
}

static void put_axes(JsonWriter *json, const ImpactTest *test)
{
    json_open_object(json, "axes");
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisFindings *found = &test->identified.axes[axis];
        if (!frf_has_axis(&test->identified.frf, axis))
            continue;
        json_open_object(json, axis_name(axis));
        json_put_count(json, "hits", hits_accepted(&test->hits, axis));
        json_put_number(json, "trusted_hz", found->trusted_hz, MEASURED_DIGITS);
        json_put_number(json, "static_gain", found->static_gain, MEASURED_DIGITS);
        json_put_number(json, "delay_s", found->fit.delay_s, MEASURED_DIGITS);
        json_put_number(json, "misfit", found->misfit, MEASURED_DIGITS);
        if (test->has_validation)
            put_validation(json, &test->validation, axis);
        json_close_object(json);
    }
    json_close_object(json);
}

bool impact_write_summary(const ImpactTest *test, FILE *out, Error *error)
{
    size_t size = OTHER_BYTES + BYTES_PER_HIT * test->hits.count +
                  BYTES_PER_ESCAPE * test->warning_count * sizeof(ShortString);
    for (size_t i = 0; i < test->source_count; i++)
        size += BYTES_PER_ESCAPE * (strlen(test->sources[i]) + 1);
    for (size_t h = 0; h < test->hits.count; h++)
        size += BYTES_PER_ESCAPE * strlen(test->sources[test->hits.items[h].recording]);
    char *buffer = malloc(size);
    if (!buffer)
        return error_out_of_memory(error);
    JsonWriter writer = json_writer(buffer, size), *json = &writer;
    json_open_object(json, NULL);
    json_put_count(json, "version", FOLDER_VERSION);
    json_put_string(json, "program_version", DYNOD_VERSION);
    json_open_array(json, "sources");
    for (size_t i = 0; i < test->source_count; i++)
        json_put_string(json, NULL, test->sources[i]);
    json_close_array(json);
    json_put_number(json, "sample_rate_hz", test->hits.count ? test->hits.sample_rate_hz : NAN,
                    TIME_DIGITS);
    json_open_array(json, "warnings");
    for (size_t i = 0; i < test->warning_count; i++)
        json_put_string(json, NULL, test->warnings[i].text);
    json_close_array(json);
    put_sensor(json, &test->identified);
    put_axes(json, test);
    put_hits(json, test);
    json_close_object(json);
    assert(!json->overflowed);
    fprintf(out, "%s\n", buffer);
    free(buffer);
    return true;
}
