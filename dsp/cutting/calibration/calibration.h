/* Fits a force law to the mean revolutions of cuts, together with each cut's run-out and angle, and
 * says how far the result can be trusted. Every coefficient comes out finite. */
#pragma once

#include "dsp/cutting/calibration/joint_fit.h"

typedef struct {
    Mounting mounting;
    double offset_deg; /* see cutter_offset_deg */
    double runout_mm, runout_uncertainty_mm;
    bool runout_is_lower_bound; /* a tooth does not cut; the uncertainty is then NaN */
    /* In the compared band. An error is NaN for an axis that is not measured. */
    Harmonics predicted;
    double rmse_n[AXES];
    double misfit; /* the RMS that is left over all axes, over that of the measurement */
    /* The same under the law of the other cuts, with this cut's mounting fitted anew. They are NaN
     * when there is no other cut. */
    double left_out_rmse_n[AXES], left_out_mean_n[AXES], left_out_misfit;
    const char *mistake; /* see angle_fit_diagnose */
} CutFit;

typedef struct {
    Material material;
    double uncertainty[MAX_COEFFICIENTS]; /* one standard deviation */
    bool determined[MAX_COEFFICIENTS];
    size_t cut_count;
    CutFit cuts[];
} Calibration;

/* There are 1 to MAX_CUTS cuts, whose force is finite and not constant. */
Calibration *calibration_create(const Law *law, const MeasuredCut *cuts, size_t count,
                                Error *error);
void calibration_destroy(Calibration *calibration);
