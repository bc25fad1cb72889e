/* The predicted force of each revolution of one operation, at the run-out and angle that the latest
 * revolutions show. Those are fitted a few times a second, which is what takes the time.
 * Only creation allocates. */
#pragma once

#include "base/error.h"
#include "dsp/cutting/law.h"
#include "dsp/monitor/observation.h"

enum {
    FORECAST_TANGENTIAL = AXES,
    FORECAST_RADIAL,
    FORECAST_CHANNELS
};

/* What is not known is NaN. */
typedef struct {
    /* At the revolution's points, or NULL. It lasts until the next call. */
    const float (*force_n)[FORECAST_CHANNELS];
    double rmse_n[AXES];
    double ratio; /* of the measured force to the predicted */
    double tangential_n, radial_n, torque_nm, power_w;
    double runout_mm, offset_deg;
    bool runout_is_lower_bound;
    bool runout_is_rough; /* no law at hand fits the force well */
} Forecast;

extern const Forecast unknown_forecast;

typedef struct Forecaster Forecaster;

/* With a material that has no law, it finds only the run-out and the angle. */
Forecaster *forecaster_create(const Operation *operation, const Material *material, size_t points,
                              Error *error);
Forecast forecaster_process(Forecaster *forecaster, const Observation *observation);
/* Says that angle zero may have moved. */
void forecaster_reset(Forecaster *forecaster);
void forecaster_destroy(Forecaster *forecaster);
