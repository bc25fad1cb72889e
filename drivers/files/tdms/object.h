/* An object of a TDMS file, which is the file itself, a group or a channel, with those of its
 * properties that bear on its samples. */
#pragma once

#include "drivers/files/common/window.h"
#include "drivers/files/tdms/chronology.h"
#include "drivers/files/tdms/scales.h"

#define TDMS_TEXT_SIZE 128

typedef struct {
    char unit[TDMS_TEXT_SIZE];
    char other_unit[TDMS_TEXT_SIZE]; /* from a property of another name than unit_string */
    double step_s;                   /* 0 if it has none */
    double time_unit_s;              /* of the step and the offset, if it is stated; else 0 */
    bool not_timed;                  /* the step is in another unit */
    bool scaled;                     /* the scales have been applied already */
    StartStamp stamp;
    TdmsScales scales;
} Properties;

typedef struct {
    char *path; /* such as /'group'/'channel' */
    size_t path_length;
    Properties properties;
    NumberType type; /* of kind 0 if its values are not real numbers */
    ScalerIds scalers;
    Chronology chronology;
    uint64_t length;       /* in samples */
    uint64_t lost;         /* the samples that a last segment says it has, and lacks */
    const char *objection; /* why it cannot be read, or NULL */
    bool cut;              /* it has samples in a last segment that is cut short */
    bool had_scales;       /* when its last samples were stored */
} Object;

/* `text` is empty if the value is a number or a time, which is in seconds since 1904. */
void object_set_property(Object *object, const char *name, const char *text, long double value);
/* 0 if it has none. */
double object_step_s(const Object *object);
const char *object_unit(const Object *object);
StartStamp object_stamp(const Object *object);
void object_names(const Object *object, char group[TDMS_TEXT_SIZE], char channel[TDMS_TEXT_SIZE]);
