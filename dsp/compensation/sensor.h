/* The dynamometer's frequency response: reading = crosstalk x (FRF x force), with each axis's FRF
 * a sum of modes; or else reading = measured x force, with the whole matrix from a table. */
#pragma once

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

#include "dsp/axes.h"

#define MAX_MODES 8
/* So many still fit into the header of a capture. */
#define MAX_MEASURED_ROWS 1600
#define MIN_MEASURED_ROWS 8

typedef struct {
    double frequency_hz;
    double damping; /* ratio to critical */
    double static_gain;
    double frequency_sd_hz, damping_sd; /* 0: not known */
} Mode;

typedef struct {
    size_t count; /* none: the axis reads the force as it is */
    Mode modes[MAX_MODES];
} AxisModes;

typedef struct {
    double frequency_hz;
    double coherence;
    double complex frf[AXES][AXES]; /* what axis i reads of a unit force along axis j */
} MeasuredRow;

/* By rising frequency. The rows belong to whoever made them, as a rule the settings, and a copy of
 * the Sensor only borrows them. A pipeline reads them while it is created, and never after. */
typedef struct {
    size_t count;
    MeasuredRow *rows;
} MeasuredFrf;

typedef enum {
    SENSOR_DEFAULT, /* the table if there is one */
    SENSOR_MODES,
    SENSOR_MEASURED,
} SensorModel;

typedef struct {
    AxisModes axes[AXES];
    double crosstalk[AXES][AXES];
    MeasuredFrf measured;
    SensorModel model;
    double band_hz;     /* up to where the impact test can be trusted; 0: not known */
    double shift[AXES]; /* the share by which each axis's response has moved up in frequency */
} Sensor;

static inline double sensor_mode_hz(const Sensor *sensor, size_t axis, size_t mode)
{
    return sensor->axes[axis].modes[mode].frequency_hz * (1 + sensor->shift[axis]);
}

#define COURSE_KNOTS 17

/* A further shift that changes along a recording, as the logarithm of its factor. The knots are
 * evenly spaced in time, and it is constant before and after them. */
typedef struct {
    double from_s, to_s;
    double shifts[COURSE_KNOTS][AXES];
} ModeCourse;

double course_time_s(const ModeCourse *course, size_t knot);
/* In knots, from 0. */
double course_place(const ModeCourse *course, double time_s);
double course_shift_at(const ModeCourse *course, size_t axis, double time_s);

static inline bool sensor_uses_table(const Sensor *sensor)
{
    return sensor->measured.count && sensor->model != SENSOR_MODES;
}

/* Whether there is a response to undo: a table, or modes on one of `axes`. NULL stands for all. */
static inline bool sensor_is_known(const Sensor *sensor, const bool *axes)
{
    bool known = sensor_uses_table(sensor);
    for (size_t axis = 0; axis < AXES; axis++)
        known |= (!axes || axes[axis]) && sensor->axes[axis].count;
    return known;
}

/* To so many significant digits, so that a file of settings is short, and is just what was proved.
 */
double to_digits(double value, int digits);
Mode mode_rounded(const Mode *mode);
/* Reading over force of one axis, before cross-talk. A lag has a negative phase. */
double complex axis_response(const AxisModes *axis, double frequency_hz);
