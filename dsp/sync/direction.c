#include "dsp/sync/direction.h"

#include "base/macros.h"
#include "dsp/compensation/matrix.h"
#include "dsp/cutting/angles.h"
#include "dsp/phasor.h"
#include "dsp/sync/template.h"

#define LEAST_COHERENCE 0.5
/* The N-th power detector's bias, in radians for a change of shape as large as the force. Doubling
 * the depth or cutting the feed to a third moves it by two or three times this. */
#define POWER_BIAS 0.1
/* A shape that differs from the reference by this much no longer shares the model's error with it.
 */
#define OWN_ERROR 0.2

/* The mean of exp(i N (arg F + angle)), weighted by the square of the force. */
static double complex coherence_of(const Harmonics *harmonics, size_t flutes, int sense)
{
    size_t points = 4 * (harmonics->top_order + flutes);
    double complex sum = 0, step = cexp(I * TURN_RAD / (double)points), angle = 1;
    double weight = 1e-30;
    for (size_t p = 0; p < points; p++, angle = complex_product(angle, step)) {
        double complex x = 0, y = 0;
        for (size_t k = harmonics->top_order; k > 0; k--) {
            x = complex_product(x + harmonics->orders[AXIS_X][k], angle);
            y = complex_product(y + harmonics->orders[AXIS_Y][k], angle);
        }
        double complex force = CMPLX(creal(harmonics->orders[AXIS_X][0] + 2 * x),
                                     sense * creal(harmonics->orders[AXIS_Y][0] + 2 * y));
        double square = squared(force);
        double complex unit = complex_product(force, angle) / sqrt(square + 1e-60), power = square;
        for (size_t t = 0; t < flutes; t++)
            power = complex_product(power, unit);
        sum += power;
        weight += square;
    }
    return sum / weight;
}

double direction_init(DirectionDetector *detector, const Harmonics *reference, size_t flutes,
                      const Operation *operation, const Cut *cut)
{
    *detector = (DirectionDetector){.flutes = flutes, .reference = *reference, .sense = 1};
    if (!reference->has_axis[AXIS_X] || !reference->has_axis[AXIS_Y] || !flutes)
        return 0;
    if (operation && reference->top_order >= flutes) {
        detector->kind = DIRECTION_MODEL;
        engagement_model_init(&detector->model, operation, cut);
        double later = engagement_model_calibrate(&detector->model, reference);
        detector->engagement = detector->model.reference;
        harmonics_delay(&detector->reference, -later);
        return later / TURN_RAD;
    }
    double complex usual = coherence_of(reference, flutes, 1);
    double complex mirrored = coherence_of(reference, flutes, -1);
    detector->sense = cabs(mirrored) > cabs(usual) ? -1 : 1;
    detector->coherence = detector->sense > 0 ? usual : mirrored;
    if (cabs(detector->coherence) > LEAST_COHERENCE)
        detector->kind = DIRECTION_POWER;
    return 0;
}

bool direction_turn_reference(const DirectionDetector *detector, const Harmonics *revolution,
                              Harmonics *turned)
{
    const Harmonics *reference = &detector->reference;
    if (detector->kind == DIRECTION_NONE || !revolution->zeroed)
        return false;
    double turn = carg(harmonics_in_plane(revolution, 0) * conj(harmonics_in_plane(reference, 0)));
    *turned = *reference;
    harmonics_turn(turned, turn);
    harmonics_delay(turned, -detector->sense * turn);
    return true;
}

/* The RMS by which a revolution differs from the reference, over the smaller of the two. Where the
 * direction is known, a mere turn of the feed is no difference. */
static double shape_distance(const DirectionDetector *detector, const Harmonics *revolution,
                             double zero)
{
    Harmonics reference;
    if (!direction_turn_reference(detector, revolution, &reference))
        reference = detector->reference;
    harmonics_delay(&reference, TURN_RAD * zero);
    double apart = 0, own = 1e-30, other = 1e-30;
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t k = 0; k <= MIN(reference.top_order, revolution->top_order); k++) {
            double complex a = reference.orders[axis][k], b = revolution->orders[axis][k];
            double weight = k ? 2 : 1;
            apart += weight * squared(b - a);
            own += weight * squared(a);
            other += weight * squared(b);
        }
    return sqrt(apart / fmin(own, other));
}

/* Direction gives the angle only within a tooth's pitch, so the loop can slip by a tooth where the
 * teeth hardly show. Once the shape is the reference's again, run-out tells which tooth is which.
 */
static double slip_of(const DirectionDetector *detector, const Harmonics *revolution, double zero)
{
    double least = fmin(shape_distance(detector, revolution, zero) / 2, OWN_ERROR), slip = 0;
    for (size_t tooth = 1; tooth < detector->flutes && least > LEAST_CHANGE; tooth++) {
        double turns = (double)tooth / (double)detector->flutes;
        double distance = shape_distance(detector, revolution, zero + turns);
        slip = distance < least ? turns : slip;
        least = fmin(least, distance);
    }
    return slip;
}

DirectionReading direction_measure(DirectionDetector *detector, const Harmonics *revolution)
{
    if (detector->kind == DIRECTION_MODEL) {
        Engagement *fit = &detector->engagement;
        /* A fit stays near its start, so a shape that is the reference's starts there. */
        if (revolution->zeroed && shape_distance(detector, revolution, 0) < OWN_ERROR / 2)
            *fit = engagement_turned(&detector->model, &detector->model.reference, revolution, fit);
        *fit = engagement_fit(&detector->model, revolution, fit);
        double zero = engagement_value(&detector->model, fit, ENGAGEMENT_ZERO) / TURN_RAD;
        double own = fmin(shape_distance(detector, revolution, zero) / OWN_ERROR, 1);
        /* A fit that is far off counts as noise too, so that the tracker rides over it. */
        double excess = pow(fit->zero_sd / detector->model.reference.zero_sd, 2);
        return (DirectionReading){true, zero, slip_of(detector, revolution, zero), fmax(excess, 1),
                                  own * fit->zero_sd / TURN_RAD};
    }
    double complex coherence = detector->kind == DIRECTION_POWER
                                   ? coherence_of(revolution, detector->flutes, detector->sense)
                                   : 0;
    double size = cabs(coherence);
    if (size < LEAST_COHERENCE / 2)
        return (DirectionReading){.bias_sd = shape_distance(detector, revolution, 0) / TURN_RAD};
    double zero = carg(coherence * conj(detector->coherence)) / (double)detector->flutes / TURN_RAD;
    return (DirectionReading){true, zero, slip_of(detector, revolution, zero), 1 / (size * size),
                              POWER_BIAS * shape_distance(detector, revolution, zero) / size /
                                  TURN_RAD};
}

Toolpath direction_toolpath(const DirectionDetector *detector)
{
    if (detector->kind != DIRECTION_MODEL)
        return UNKNOWN_TOOLPATH;
    double values[ENGAGEMENT_UNKNOWNS];
    for (int i = 0; i < ENGAGEMENT_UNKNOWNS; i++)
        values[i] = engagement_value(&detector->model, &detector->engagement, i);
    return (Toolpath){
        .heading_deg = degrees(values[ENGAGEMENT_HEADING]),
        .entry_deg = CLAMP(degrees(values[ENGAGEMENT_ENTRY]), 0, 180),
        .exit_deg = CLAMP(degrees(values[ENGAGEMENT_EXIT]), 0, 180),
        .depth_share = exp(values[ENGAGEMENT_DEPTH]),
    };
}
