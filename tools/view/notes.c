#include "tools/view/notes.h"

#include "base/short_string.h"
#include "wire/describe.h"

void note_about(StoreWriter *writer, const PipelineParams *params, const char *format,
                const bool has_axis[AXES], double band_hz)
{
    JsonWriter *json = store_open_note(writer, "about");
    json_put_string(json, "format", format);
    json_put_number(json, "sample_rate_hz", params->layout.sample_rate_hz, TIME_DIGITS);
    json_put_number(json, "band_hz", band_hz, MEASURED_DIGITS);
    describe_operation(json, &params->operation);
    bool turned = params->operation.cut.feed_direction == FEED_PLUS_Y ||
                  params->operation.cut.feed_direction == FEED_MINUS_Y;
    json_open_array(json, "modes_hz");
    for (size_t axis = 0; axis < AXES; axis++) {
        size_t of_sensor = turned && axis != AXIS_Z ? 1 - axis : axis;
        const AxisModes *own = &params->sensor.axes[of_sensor];
        for (size_t i = 0; has_axis[axis] && i < own->count; i++)
            json_put_number(json, NULL, sensor_mode_hz(&params->sensor, of_sensor, i),
                            MEASURED_DIGITS);
    }
    json_close_array(json);
    bool known = sensor_is_known(&params->sensor, NULL);
    CompensationMethod method = params->compensation.method;
    json_put_string(json, "compensation",
                    method == COMPENSATION_LOWPASS            ? "lowpass"
                    : method == COMPENSATION_INVERSE && known ? "inverse"
                                                              : "none");
    json_close_object(json);
}

void note_warning(StoreWriter *writer, double time_s, const char *text)
{
    JsonWriter *json = store_open_note(writer, "warning");
    json_put_number(json, "time_s", time_s, TIME_DIGITS);
    json_put_string(json, "text", text);
    json_close_object(json);
}

void note_learnt_sensor(StoreWriter *writer, double force_change)
{
    if (force_change > 0)
        note_warning(writer, NAN,
                     short_string_of("the sensor's modes were learnt from this recording, which "
                                     "changes the force by %.0f %%. The report of dyno process "
                                     "says how sure they are",
                                     100 * force_change)
                         .text);
}

JsonWriter *note_open_cut(StoreWriter *writer, uint64_t number)
{
    if (number == MAX_LISTED_CUTS + 1)
        note_warning(writer, NAN,
                     short_string_of("only the first %d cuts are listed and marked; dyno process "
                                     "lists them all",
                                     MAX_LISTED_CUTS)
                         .text);
    return number <= MAX_LISTED_CUTS ? store_open_note(writer, "cut") : NULL;
}
