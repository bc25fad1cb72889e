#include "config/changes.h"

static void note_change(ShortString *changes, const char *key, double own, double given)
{
    if (own > 0 && given != own)
        short_string_add_item(changes,
                              short_string_of("%s = %g in place of %g", key, given, own).text);
}

ShortString changes_of_operation(const Operation *own, const Operation *given)
{
    ShortString changes = {""};
    note_change(&changes, "tool.flutes", (double)own->tool.flutes, (double)given->tool.flutes);
    note_change(&changes, "tool.diameter_mm", own->tool.diameter_mm, given->tool.diameter_mm);
    note_change(&changes, "cut.feed_per_tooth_mm", own->cut.feed_per_tooth_mm,
                given->cut.feed_per_tooth_mm);
    note_change(&changes, "cut.axial_depth_mm", own->cut.axial_depth_mm, given->cut.axial_depth_mm);
    note_change(&changes, "cut.radial_depth_mm", own->cut.radial_depth_mm,
                given->cut.radial_depth_mm);
    if (own->cut.strategy != STRATEGY_UNKNOWN && given->cut.strategy != own->cut.strategy)
        short_string_add_item(&changes, "the other cut.strategy");
    return changes;
}

static double first_mode_hz(const Sensor *sensor, size_t axis)
{
    return sensor->axes[axis].count ? sensor->axes[axis].modes[0].frequency_hz : 0;
}

ShortString changes_of_measurement(const Settings *own, const Settings *given)
{
    ShortString changes = changes_of_operation(&own->operation, &given->operation);
    for (size_t axis = 0; axis < AXES; axis++)
        note_change(&changes, short_string_of("sensor.%c[0].frequency_hz", "xyz"[axis]).text,
                    first_mode_hz(&own->sensor, axis), first_mode_hz(&given->sensor, axis));
    for (size_t i = 0; i < own->channels.count && i < given->channels.count; i++) {
        double scale = own->channels.entries[i].channel.newtons_per_volt;
        if (scale != 0 && scale != given->channels.entries[i].channel.newtons_per_volt) {
            short_string_add_item(&changes, "another newtons_per_volt");
            break;
        }
    }
    return changes;
}
