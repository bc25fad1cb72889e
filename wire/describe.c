#include "wire/describe.h"

#include <math.h>

/* Gives back any decimal that a person would type. */
#define SETTING_DIGITS 15

void describe_flags(JsonWriter *json, unsigned flags)
{
    json_open_array(json, "flags");
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++)
        if (flags & 1U << bit)
            json_put_string(json, NULL, flag_name(bit));
    json_close_array(json);
}

static void put_if_known(JsonWriter *json, const char *key, double value)
{
    if (value != 0)
        json_put_number(json, key, value, SETTING_DIGITS);
}

static void describe_tool(JsonWriter *json, const Tool *tool)
{
    json_open_object(json, "tool");
    if (tool->flutes)
        json_put_count(json, "flutes", tool->flutes);
    put_if_known(json, "diameter_mm", tool->diameter_mm);
    put_if_known(json, "corner_radius_mm", tool->corner_radius_mm);
    json_put_number(json, "helix_deg", tool->helix_deg, SETTING_DIGITS);
    json_put_number(json, "rake_deg", tool->rake_deg, SETTING_DIGITS);
    put_if_known(json, "edge_radius_mm", tool->edge_radius_mm);
    put_if_known(json, "runout_mm", tool->runout_mm);
    put_if_known(json, "runout_angle_deg", tool->runout_angle_deg);
    if (tool->pitch_count) {
        json_open_array(json, "pitch_deg");
        for (size_t i = 0; i < tool->pitch_count; i++)
            json_put_number(json, NULL, tool->pitch_deg[i], SETTING_DIGITS);
        json_close_array(json);
    }
    json_close_object(json);
}

void describe_operation(JsonWriter *json, const Operation *operation)
{
    static const char *const directions[] = {"+x", "+y", "-x", "-y"};
    const Cut *cut = &operation->cut;
    describe_tool(json, &operation->tool);
    json_open_object(json, "cut");
    put_if_known(json, "rpm", cut->rpm);
    put_if_known(json, "feed_per_tooth_mm", cut->feed_per_tooth_mm);
    put_if_known(json, "axial_depth_mm", cut->axial_depth_mm);
    put_if_known(json, "radial_depth_mm", cut->radial_depth_mm);
    if (cut->strategy != STRATEGY_UNKNOWN)
        json_put_string(json, "strategy", cut->strategy == STRATEGY_UP ? "up" : "down");
    json_put_string(json, "feed_direction", directions[cut->feed_direction]);
    json_close_object(json);
}

void describe_event(JsonWriter *json, const Event *event)
{
    json_put_string(json, "event", event_name(event->kind));
    json_put_bool(json, "warning", event_is_warning(event->kind));
    json_put_count(json, "sample", event->sample);
    if (event->kind == EVENT_GAP)
        json_put_count(json, "count", event->count);
    json_put_number(json, "time_s", event->time_s, TIME_DIGITS);
    if (event->cut)
        json_put_count(json, "cut", event->cut);
    else
        json_put_string(json, "cut", NULL);
    json_put_string(json, "message", event->message);
}

void describe_axes(JsonWriter *json, const char *key, const double values[AXES],
                   const bool has_axis[AXES])
{
    json_open_array(json, key);
    for (size_t axis = 0; axis < AXES; axis++)
        json_put_number(json, NULL, has_axis[axis] ? values[axis] : NAN, MEASURED_DIGITS);
    json_close_array(json);
}

void describe_teeth(JsonWriter *json, const ToothPeak *teeth, size_t count,
                    const bool has_axis[AXES])
{
    json_open_array(json, "teeth");
    for (size_t i = 0; i < count; i++) {
        json_open_object(json, NULL);
        json_put_number(json, "resultant_n", teeth[i].resultant_n, MEASURED_DIGITS);
        describe_axes(json, "peak_n", teeth[i].axis_n, has_axis);
        json_close_object(json);
    }
    json_close_array(json);
}

void describe_mode(JsonWriter *json, const Mode *mode)
{
    json_open_object(json, NULL);
    json_put_number(json, "frequency_hz", mode->frequency_hz, MEASURED_DIGITS);
    json_put_number(json, "damping", mode->damping, MEASURED_DIGITS);
    json_put_number(json, "static_gain", mode->static_gain, MEASURED_DIGITS);
    json_put_number(json, "frequency_sd_hz",
                    mode->frequency_sd_hz > 0 ? mode->frequency_sd_hz : NAN, MEASURED_DIGITS);
    json_put_number(json, "damping_sd", mode->damping_sd > 0 ? mode->damping_sd : NAN,
                    MEASURED_DIGITS);
    json_close_object(json);
}

void describe_angles(JsonWriter *json, double angle_sd_deg, Toolpath path)
{
    json_put_number(json, "angle_sd_deg", angle_sd_deg, MEASURED_DIGITS);
    json_put_number(json, "heading_deg", path.heading_deg, MEASURED_DIGITS);
    json_put_number(json, "entry_deg", path.entry_deg, MEASURED_DIGITS);
    json_put_number(json, "exit_deg", path.exit_deg, MEASURED_DIGITS);
}

static void describe_plateaus(JsonWriter *json, const CutSummary *summary,
                              const bool has_axis[AXES])
{
    json_open_array(json, "plateaus");
    for (size_t i = 0; i < summary->plateau_count; i++) {
        json_open_object(json, NULL);
        json_put_number(json, "start_s", summary->plateaus[i].start_s, TIME_DIGITS);
        json_put_number(json, "end_s", summary->plateaus[i].end_s, TIME_DIGITS);
        describe_axes(json, "mean_n", summary->plateaus[i].mean_n, has_axis);
        if (any_axis(summary->has_moment))
            describe_axes(json, "mean_nm", summary->plateaus[i].mean_nm, summary->has_moment);
        json_close_object(json);
    }
    json_close_array(json);
}

void describe_cut(JsonWriter *json, const CutSummary *summary, const bool has_axis[AXES])
{
    bool periodic = summary->revolutions > 0;
    json_put_count(json, "cut", summary->cut);
    json_put_number(json, "start_s", summary->start_s, TIME_DIGITS);
    json_put_number(json, "end_s", summary->end_s, TIME_DIGITS);
    json_put_number(json, "rpm", periodic ? summary->rpm : NAN, MEASURED_DIGITS);
    json_put_count(json, "revolutions", summary->revolutions);
    json_put_count(json, "averaged", periodic ? summary->averaged : 0);
    describe_flags(json, summary->flags);
    json_put_string(json, "angle_zero", periodic ? angle_zero_name(summary->angle_zero) : NULL);
    describe_axes(json, "zero_n", summary->zero_n, has_axis);
    describe_axes(json, "drift_n_per_s", summary->drift_n_per_s, has_axis);
    describe_axes(json, "mean_n", summary->mean_n, has_axis);
    if (any_axis(summary->has_moment))
        describe_axes(json, "mean_nm", summary->mean_nm, summary->has_moment);
    bool zeroed = !(summary->flags & FLAG_UNZEROED);
    json_put_number(json, "zero_sd_n", zeroed ? summary->zero_sd_n : NAN, MEASURED_DIGITS);
    json_put_number(json, "hum_hz", summary->hum_hz > 0 ? summary->hum_hz : NAN, MEASURED_DIGITS);
    describe_axes(json, "hum_n", summary->hum_n, has_axis);
    describe_plateaus(json, summary, has_axis);
    describe_angles(json, periodic ? summary->angle_sd_deg : NAN,
                    periodic ? summary->toolpath : UNKNOWN_TOOLPATH);
    json_put_number(json, "mean_torque_nm", summary->mean_torque_nm, MEASURED_DIGITS);
    json_put_number(json, "mean_power_w", summary->mean_power_w, MEASURED_DIGITS);
    describe_axes(json, "sensor_shift", summary->sensor_shift, (bool[]){true, true, true});
    json_open_array(json, "teeth_u95_n");
    for (size_t i = 0; periodic && i < summary->tooth_count; i++)
        json_put_number(json, NULL, COVERAGE_95 * summary->tooth_sd_n[i], MEASURED_DIGITS);
    json_close_array(json);
    describe_teeth(json, summary->teeth, periodic ? summary->tooth_count : 0, has_axis);
}
