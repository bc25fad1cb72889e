/* Whether some segments prove the modes of one axis of a sensor that was never tapped. */
#pragma once

#include "dsp/ringing/likelihood.h"

/* Times the highest mode. Above, undoing it would amplify what the cut has not shown. */
#define TRUSTED_BAND M_SQRT2
#define NO_RINGING 0.5 /* the damping of a mode that only rolls off */
/* The usual dampings of a bare sensor, and of a plate with its workpiece and clamps. Each is also
 * the step that cannot miss such a mode. */
#define SHARP 0.015
#define BROAD 0.06

typedef struct {
    Likelihood *likelihood;
    Pool pool;
    const TappedSensor *tapped; /* for its band */
    size_t axis;
} AxisEvidence;

typedef struct {
    double nats; /* by which some modes fit better than others */
    bool proven;
} ModeProof;

static inline AxisModes one_mode(double frequency_hz, double damping)
{
    return (AxisModes){1, {{.frequency_hz = frequency_hz, .damping = damping, .static_gain = 1}}};
}

/* Within the width of a broad one. */
static inline bool has_mode_near(const AxisModes *modes, double frequency_hz)
{
    for (size_t m = 0; m < modes->count; m++)
        if (fabs(log(modes->modes[m].frequency_hz / frequency_hz)) < BROAD)
            return true;
    return false;
}

/* Of the slowest cut. */
double proof_tooth_hz(const AxisEvidence *evidence);
/* Loads and calibrates the likelihood for these modes. */
void proof_load(const AxisEvidence *evidence, const AxisModes *modes);
ModeProof proof_compare(const AxisEvidence *evidence, const AxisModes *before,
                        const AxisModes *after);
/* A helix and an anti-aliasing filter roll the force off as a mode does. So modes must also beat
 * one that does not ring. */
bool proof_of_ringing(const AxisEvidence *evidence, const AxisModes *modes);
/* The share by which it changes the force to undo the modes, which are in rising order. */
double proof_change(const AxisEvidence *evidence, const AxisModes *modes);
