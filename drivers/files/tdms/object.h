/* An object of a TDMS file, which is the file itself, a group or a channel, with those of its
 * properties that bear on its samples. */
#pragma once

#include "drivers/files/common/window.h"
#include "dsp/input/scan.h"

#define TDMS_TEXT_SIZE 128
#define MAX_SCALES 4
#define SCALE_TERMS 4

typedef enum {
    SCALE_NONE, /* it passes on DAQmx's raw codes */
    SCALE_POLYNOMIAL,
    SCALE_OTHER,
} ScaleKind;

typedef struct {
    ScaleKind kind;
    bool has_input;
    double input; /* the number of the scale that feeds it; any other is the raw data */
    double coefficients[SCALE_TERMS];
} TdmsScale;

typedef struct {
    char unit[TDMS_TEXT_SIZE];
    double step_s;  /* 0 if it has none */
    bool not_timed; /* the step is in another unit */
    bool scaled;    /* the scales have been applied already */
    size_t scale_count;
    TdmsScale scales[MAX_SCALES];
} Properties;

typedef struct {
    char *path; /* such as /'group'/'channel' */
    size_t path_length;
    Properties properties;
    NumberType type;       /* of kind 0 if its values are not real numbers */
    uint64_t length;       /* in samples */
    const char *objection; /* why it cannot be read, or NULL */
    bool cut;              /* it has samples in a last segment that is cut short */
    bool had_scales;       /* when its last samples were stored */
} Object;

/* `text` is empty if the value is a number. */
void object_set_property(Object *object, const char *name, const char *text, double number);
void object_names(const Object *object, char group[TDMS_TEXT_SIZE], char channel[TDMS_TEXT_SIZE]);
/* Joins the scales into one cubic. False if they do not make one. */
bool properties_polynomial(const Properties *properties, double coefficients[SCALE_TERMS]);
