#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/macros.h"
#include "config/settings_builder.h"

/* Lets seven pitches be written with two decimals. */
#define PITCH_TOLERANCE_DEG 0.05
/* Below this share, undoing a sum or a matrix would give little but amplified noise. */
#define NEARLY_SINGULAR 1e-3

/* Leads the message with where `field` was given, and where `other` was, which may be NULL. */
static bool blame(const SettingsBuilder *builder, const void *field, const void *other,
                  Error *error)
{
    const char *place = settings_builder_place(builder, field);
    const char *other_place = other ? settings_builder_place(builder, other) : NULL;
    if (other_place && strcmp(place, other_place) != 0)
        return error_prefix(error, "%s and %s", place, other_place);
    return error_prefix(error, "%s", place);
}

/* For a length that cannot exceed `share` of the diameter. */
static bool check_length(const SettingsBuilder *builder, const char *name, const double *length_mm,
                         double share, const char *remedy, Error *error)
{
    const double *diameter_mm = &builder->settings->operation.tool.diameter_mm;
    if (*diameter_mm == 0 || *length_mm <= share * *diameter_mm)
        return true;
    error_set(error, "%s is %s, too much for a tool.diameter_mm of %s. %s", name,
              short_string_of_number(*length_mm).text, short_string_of_number(*diameter_mm).text,
              remedy);
    return blame(builder, length_mm, diameter_mm, error);
}

static bool check_lengths(const SettingsBuilder *builder, Error *error)
{
    const Tool *tool = &builder->settings->operation.tool;
    const Cut *cut = &builder->settings->operation.cut;
    const char *unit = "Is it in millimetres?";
    return check_length(builder, "cut.radial_depth_mm", &cut->radial_depth_mm, 1,
                        "A slot is as wide as the tool", error) &&
           check_length(builder, "cut.feed_per_tooth_mm", &cut->feed_per_tooth_mm, 0.5, unit,
                        error) &&
           check_length(builder, "tool.corner_radius_mm", &tool->corner_radius_mm, 0.5,
                        "A ball end has half the diameter", error) &&
           check_length(builder, "tool.runout_mm", &tool->runout_mm, 0.5, unit, error) &&
           check_length(builder, "tool.edge_radius_mm", &tool->edge_radius_mm, 0.5, unit, error);
}

static bool check_pitch(const SettingsBuilder *builder, Error *error)
{
    const Tool *tool = &builder->settings->operation.tool;
    if (!tool->pitch_count)
        return true;
    if (tool->pitch_count != tool->flutes) {
        error_set(error, "tool.pitch_deg has %zu angles, so tool.flutes must be %zu",
                  tool->pitch_count, tool->pitch_count);
        return blame(builder, tool->pitch_deg, &tool->flutes, error);
    }
    double sum_deg = 0;
    for (size_t i = 0; i < tool->pitch_count; i++)
        sum_deg += tool->pitch_deg[i];
    if (fabs(sum_deg - 360) <= PITCH_TOLERANCE_DEG)
        return true;
    error_set(error, "tool.pitch_deg must add up to 360, not %g", sum_deg);
    return blame(builder, tool->pitch_deg, NULL, error);
}

static bool check_modes(const SettingsBuilder *builder, int axis, Error *error)
{
    const AxisModes *modes = &builder->settings->sensor.axes[axis];
    double sum = 0, size = 0;
    for (size_t i = 0; i < modes->count; i++) {
        const Mode *mode = &modes->modes[i];
        if (modes->count > 1 && !settings_builder_place(builder, &mode->static_gain)) {
            error_set(error,
                      "sensor.%c has several modes, so each needs its static_gain; those of a "
                      "calibrated sensor add up to 1",
                      'x' + axis);
            return blame(builder, &mode->damping, NULL, error);
        }
        sum += mode->static_gain;
        size += fabs(mode->static_gain);
    }
    if (fabs(sum) >= NEARLY_SINGULAR * size)
        return true;
    error_set(error, "the static gains of sensor.%c cancel, so the axis would read no steady force",
              'x' + axis);
    return blame(builder, modes->modes, NULL, error);
}

static bool check_crosstalk(const SettingsBuilder *builder, Error *error)
{
    const Sensor *sensor = &builder->settings->sensor;
    const double *x = sensor->crosstalk[AXIS_X], *y = sensor->crosstalk[AXIS_Y],
                 *z = sensor->crosstalk[AXIS_Z];
    /* The product of the rows' lengths is the determinant that they would have at right angles. */
    double determinant = 0, bound = 1;
    for (int i = 0; i < AXES; i++) {
        int j = (i + 1) % AXES, k = (i + 2) % AXES;
        const double *row = sensor->crosstalk[i];
        determinant += x[i] * (y[j] * z[k] - y[k] * z[j]);
        bound *= hypot(hypot(row[0], row[1]), row[2]);
    }
    if (fabs(determinant) > NEARLY_SINGULAR * bound)
        return true;
    error_set(error, "sensor.crosstalk is singular, so it cannot be undone. It has about 1 on its "
                     "diagonal, and 0.013 elsewhere for 1.3 %%");
    return blame(builder, sensor->crosstalk, NULL, error);
}

static bool check_measured(const SettingsBuilder *builder, Error *error)
{
    const Sensor *sensor = &builder->settings->sensor;
    const MeasuredFrf *table = &sensor->measured;
    if (!table->count && sensor->model == SENSOR_MEASURED) {
        error_set(error, "sensor.model is \"measured\", but there is no sensor.measured: add the "
                         "sensor.cfg of dyno frf, or choose \"modes\"");
        return blame(builder, &sensor->model, NULL, error);
    }
    if (table->count && table->count < MIN_MEASURED_ROWS) {
        error_set(error, "sensor.measured needs at least %d rows", MIN_MEASURED_ROWS);
        return blame(builder, table, NULL, error);
    }
    for (size_t i = 0; i < table->count; i++) {
        const MeasuredRow *row = &table->rows[i];
        bool rises = i ? row->frequency_hz > row[-1].frequency_hz : row->frequency_hz >= 0;
        if (rises && row->coherence >= 0 && row->coherence <= 1)
            continue;
        error_set(error, "sensor.measured[%zu]: %s", i,
                  rises ? "the second number is the coherence, which is from 0 to 1"
                        : "the first number is the frequency, which must rise from 0 or above");
        return blame(builder, row, NULL, error);
    }
    return true;
}

/* Whoever gives modes after a table, perhaps one that a capture carries, expects them to count. */
static void warn_of_idle_modes(const SettingsBuilder *builder)
{
    const Sensor *sensor = &builder->settings->sensor;
    const void *fields[] = {sensor->axes[AXIS_X].modes, sensor->axes[AXIS_Y].modes,
                            sensor->axes[AXIS_Z].modes, sensor->crosstalk};
    for (size_t i = 0; i < COUNT_OF(fields) && sensor_uses_table(sensor); i++)
        if (settings_builder_is_later(builder, fields[i], &sensor->measured) &&
            settings_builder_is_later(builder, fields[i], &sensor->model)) {
            log_warning("%s: modes and crosstalk are not undone, as the measured table of %s is. "
                        "To use them, set sensor.model to \"modes\"",
                        settings_builder_place(builder, fields[i]),
                        settings_builder_place(builder, &sensor->measured));
            return;
        }
}

static bool check_compensation(const SettingsBuilder *builder, Error *error)
{
    const CompensationParams *compensation = &builder->settings->compensation;
    if (compensation->method != COMPENSATION_LOWPASS || compensation->band_hz > 0)
        return true;
    error_set(error, "compensation.method \"lowpass\" needs compensation.band_hz, its cut-off");
    return blame(builder, &compensation->method, NULL, error);
}

static bool check_channel(const SettingsBuilder *builder, size_t index, Error *error)
{
    const ChannelSetting *entries = builder->settings->channels.entries;
    const Channel *channel = &entries[index].channel;
    bool is_logic = role_is_logic(channel->role);
    const double *idle = is_logic ? &channel->newtons_per_volt : &channel->threshold_v;
    if (settings_builder_place(builder, idle)) {
        if (is_logic)
            error_set(error, "channels[%zu]: the %s takes threshold_v, not newtons_per_volt", index,
                      role_names[channel->role]);
        else
            error_set(error, "channels[%zu]: only the trigger takes threshold_v, or the tacho",
                      index);
        return blame(builder, idle, NULL, error);
    }

    for (size_t i = 0; i < index && channel->role >= ROLE_TRIGGER; i++)
        if (entries[i].channel.role == channel->role) {
            error_set(error, "channels may have only one %s", role_names[channel->role]);
            return blame(builder, &entries[i].channel.role, &channel->role, error);
        }
    return true;
}

static bool check_spans(const SettingsBuilder *builder, const char *name, const TimeSpans *spans,
                        Error *error)
{
    for (size_t i = 0; i < spans->count; i++)
        if (spans->spans_s[i][1] <= spans->spans_s[i][0]) {
            error_set(error, "%s has a span from %g to %g s; give the earlier time first", name,
                      spans->spans_s[i][0], spans->spans_s[i][1]);
            return blame(builder, &spans->spans_s[i][1], NULL, error);
        }
    return true;
}

bool settings_builder_check(const SettingsBuilder *builder, Error *error)
{
    for (size_t i = 0; i < builder->settings->channels.count; i++)
        if (!check_channel(builder, i, error))
            return false;
    for (int axis = 0; axis < AXES; axis++)
        if (!check_modes(builder, axis, error))
            return false;
    warn_of_idle_modes(builder);
    return check_crosstalk(builder, error) && check_measured(builder, error) &&
           check_compensation(builder, error) && check_lengths(builder, error) &&
           check_pitch(builder, error) &&
           check_spans(builder, "detection.air_s", &builder->settings->detection.air, error) &&
           check_spans(builder, "detection.cuts_s", &builder->settings->detection.cuts, error);
}
