#include "drivers/files/tdms/object.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "drivers/files/common/units.h"

void object_set_property(Object *object, const char *name, const char *text, long double value)
{
    Properties *properties = &object->properties;
    double number = (double)value;
    /* Programs often write the properties after the samples, but then only once. */
    bool changed = false;
    if (strcmp(name, "wf_increment") == 0) {
        changed =
            properties->step_s != number && properties->step_s != 0 && properties->step_s != 1;
        properties->step_s = number;
    } else if (strcmp(name, "unit_string") == 0) {
        changed = properties->unit[0] && strcmp(properties->unit, text) != 0;
        snprintf(properties->unit, sizeof properties->unit, "%s", text);
    } else if (cell_is_one_of(cell_of(name), "ni_unitdescription|unit|units|")) {
        snprintf(properties->other_unit, sizeof properties->other_unit, "%s", text);
    } else if (strcmp(name, "wf_xunit_string") == 0) {
        const Unit *unit = unit_find(cell_of(text));
        bool timed = unit && strcmp(unit->base, "s") == 0;
        properties->not_timed = text[0] && !timed && strncasecmp(text, "sec", 3) != 0;
        properties->time_unit_s = timed ? unit->scale : 0;
    } else if (strcmp(name, "wf_start_time") == 0 && isfinite(number)) {
        properties->stamp.clock_s = value;
        properties->stamp.given = true;
    } else if (strcmp(name, "wf_start_offset") == 0 && isfinite(number)) {
        properties->stamp.offset_s = number;
        properties->stamp.given = true;
    } else if (strcmp(name, "NI_Scaling_Status") == 0) {
        properties->scaled = strcmp(text, "scaled") == 0;
    } else {
        changed =
            scales_set_property(&properties->scales, name, text, number) && object->had_scales;
    }
    if (changed && object->length > 0)
        object->objection = "its rate, unit or scale changes";
}

static double time_unit_s(const Object *object)
{
    return object->properties.time_unit_s > 0 ? object->properties.time_unit_s : 1;
}

/* LabVIEW gives a step of 1 to an array that came with no timing. */
double object_step_s(const Object *object)
{
    double step_s = object->properties.step_s * time_unit_s(object);
    return step_s > 0 && step_s != 1 ? step_s : 0;
}

const char *object_unit(const Object *object)
{
    return object->properties.unit[0] ? object->properties.unit : object->properties.other_unit;
}

StartStamp object_stamp(const Object *object)
{
    StartStamp stamp = object->properties.stamp;
    stamp.offset_s *= time_unit_s(object);
    return stamp;
}

/* Quotes inside a name are doubled. */
static const char *take_name(const char *c, char *name)
{
    char *end = name;
    if (strncmp(c, "/'", 2) == 0)
        for (c += 2; *c && (*c != '\'' || *++c == '\''); c++)
            if (end < name + TDMS_TEXT_SIZE - 1)
                *end++ = *c;
    *end = '\0';
    return c;
}

void object_names(const Object *object, char group[TDMS_TEXT_SIZE], char channel[TDMS_TEXT_SIZE])
{
    take_name(take_name(object->path, group), channel);
}
