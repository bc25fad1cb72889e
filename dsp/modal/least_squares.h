/* Fits a given number of modes to points of an FRF, from a start that is near enough. */
#pragma once

#include "base/error.h"
#include "dsp/compensation/sensor.h"

typedef struct {
    double frequency_hz;
    double complex value;
    double weight; /* 1 over its standard deviation */
} FitPoint;

typedef struct {
    size_t count;
    FitPoint *points; /* by rising frequency, all above 0 Hz */
    double window_per_s;
    bool with_delay;
    /* The cost of errors that neighbouring points share, which a false mode could fit. */
    double shared_cost;
} FitData;

typedef struct {
    AxisModes modes;
    double flat_gain; /* of an axis without modes */
    double delay_s;   /* by which the reading lags the hammer */
    double cost;      /* the sum of the squared, weighted errors */
} ModalFit;

/* A mode of static gain 1, as it is seen through the window. */
double complex mode_shape_at(const Mode *mode, double frequency_hz, double window_per_s);
double complex fit_at(const ModalFit *fit, double frequency_hz, double window_per_s);
double fit_static_gain(const ModalFit *fit);

/* The gains, [count + 1], of these modes and then of a constant that fit best, with nothing else
 * changed. Without `with_constant`, the last is 0. At most 2 MAX_MODES modes. */
void least_squares_gains(const FitData *data, const Mode *modes, size_t count, double delay_s,
                         bool with_constant, double *gains);
/* Improves everything in so many iterations at most, and sets the cost. The gains need no start. */
bool least_squares_refine(const FitData *data, ModalFit *fit, int iterations, Error *error);
