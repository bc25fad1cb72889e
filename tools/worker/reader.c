#include "tools/worker/reader.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"

#define MIN_READ_POINTS 4
#define MAX_COUNT 9e15
/* Far beyond any force, and its square is still a float. */
#define MAX_FORCE_N 1e15f

typedef struct {
    const char *key;
    double *value;
    double min, max; /* a key that is absent counts as 0 */
} Field;

static bool read_fields(const json_t *object, const Field *fields, size_t count, Error *error)
{
    for (const Field *field = fields; field < fields + count; field++) {
        const json_t *value = json_object_get(object, field->key);
        *field->value = json_number_value(value);
        if ((value && !json_is_number(value)) || *field->value < field->min ||
            *field->value > field->max)
            return error_set(error, "its %s is no number from %g to %g", field->key, field->min,
                             field->max);
    }
    return true;
}

static bool read_pitch(const json_t *list, Tool *tool, Error *error)
{
    tool->pitch_count = json_array_size(list);
    bool valid = tool->pitch_count <= MAX_FLUTES;
    for (size_t i = 0; valid && i < tool->pitch_count; i++) {
        tool->pitch_deg[i] = json_number_value(json_array_get(list, i));
        valid = tool->pitch_deg[i] >= 1 && tool->pitch_deg[i] <= 360;
    }
    return valid || error_set(error, "its pitch_deg is no list of up to %d angles", MAX_FLUTES);
}

static bool read_operation(const json_t *settings, Operation *operation, Error *error)
{
    const json_t *tool = json_object_get(settings, "tool"), *cut = json_object_get(settings, "cut");
    double flutes = 0;
    const Field tool_fields[] = {
        {"flutes", &flutes, 0, MAX_FLUTES},
        {"diameter_mm", &operation->tool.diameter_mm, 0, 1e6},
        {"corner_radius_mm", &operation->tool.corner_radius_mm, 0, 1e6},
        {"helix_deg", &operation->tool.helix_deg, -80, 80},
        {"rake_deg", &operation->tool.rake_deg, -60, 60},
        {"edge_radius_mm", &operation->tool.edge_radius_mm, 0, 10},
        {"runout_mm", &operation->tool.runout_mm, 0, 10},
        {"runout_angle_deg", &operation->tool.runout_angle_deg, -360, 360},
    };
    const Field cut_fields[] = {
        {"feed_per_tooth_mm", &operation->cut.feed_per_tooth_mm, 0, 100},
        {"axial_depth_mm", &operation->cut.axial_depth_mm, 0, 1e6},
        {"radial_depth_mm", &operation->cut.radial_depth_mm, 0, 1e6},
    };
    if (!read_fields(tool, tool_fields, COUNT_OF(tool_fields), error) ||
        !read_fields(cut, cut_fields, COUNT_OF(cut_fields), error))
        return false;
    operation->tool.flutes = (size_t)flutes;
    /* The model's sums stay finite for any tool of a micrometre or more. */
    if (operation->tool.diameter_mm < 1e-3)
        operation->tool.diameter_mm = 0;
    operation->cut.strategy = header_says(cut, "strategy", "up")     ? STRATEGY_UP
                              : header_says(cut, "strategy", "down") ? STRATEGY_DOWN
                                                                     : STRATEGY_UNKNOWN;
    return read_pitch(json_object_get(tool, "pitch_deg"), &operation->tool, error);
}

static bool read_force(const Message *message, Observation *observation, Force *force, Error *error)
{
    if (message->points < MIN_READ_POINTS || message->points > MAX_POINTS)
        return error_set(error, "its points are not from %d to %d", MIN_READ_POINTS, MAX_POINTS);
    memset(force, 0, message->points * sizeof *force);
    bool any = false;
    for (size_t axis = 0; axis < AXES; axis++) {
        const float *column = message_channel(message, force_channels[axis]);
        any |= observation->has_axis[axis] = column;
        for (size_t p = 0; column && p < message->points; p++) {
            float value = column[p * message->channel_count];
            force[p][axis] = value;
            if (!(fabsf(value) < MAX_FORCE_N))
                observation->revolution.flags |= FLAG_GAP;
        }
    }
    observation->revolution.points = message->points;
    observation->revolution.force = force;
    return any || error_set(error, "it has none of the channels fx, fy and fz");
}

bool observation_read(const Message *message, Observation *observation, Force force[MAX_POINTS],
                      Error *error)
{
    const json_t *header = message->header;
    Revolution *revolution = &observation->revolution;
    *observation = (Observation){0};
    revolution->flags = header_flags(header);
    if (header_says(header, "angle_zero", angle_zero_name(ANGLE_ZERO_TOOL)))
        revolution->angle_zero = ANGLE_ZERO_TOOL;
    double cut = 0, number = 0, lowpass_order = 0;
    const Field fields[] = {
        {"cut", &cut, 1, MAX_COUNT},
        {"revolution", &number, 1, MAX_COUNT},
        {"time_s", &revolution->time_s, 0, 1e10},
        {"duration_s", &revolution->duration_s, 1e-6, 1e3},
        {"first_tooth_deg", &revolution->first_tooth_deg, 0, 360},
        {"band_hz", &observation->band_hz, 1e-3, 1e12},
        {"lowpass_order", &lowpass_order, 0, 100},
    };
    if (!read_fields(header, fields, COUNT_OF(fields), error) ||
        !read_operation(json_object_get(header, "settings"), &observation->operation, error) ||
        !read_force(message, observation, force, error))
        return error_prefix(error, "passed over a revolution");
    Toolpath path = {header_number(header, "heading_deg"), header_number(header, "entry_deg"),
                     header_number(header, "exit_deg"), NAN};
    bool known = fabs(path.heading_deg) < MAX_COUNT && path.entry_deg >= 0 &&
                 path.entry_deg < path.exit_deg && path.exit_deg <= 180;
    revolution->toolpath = known ? path : UNKNOWN_TOOLPATH;
    observation->lowpass_order = (size_t)lowpass_order;
    revolution->cut = (uint64_t)cut;
    revolution->number = (uint64_t)number;
    return true;
}
