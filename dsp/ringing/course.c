#include "dsp/ringing/course.h"

#define MOST_PIECES ((COURSE_KNOTS - 1) / 2)
#define LARGEST_SD 0.03 /* a vaguer estimate may as well be of something else */
#define TENSION 1.0     /* between neighbouring knots, which only holds those that have no data */

typedef struct {
    double at, shift, weight; /* `at` is the share of the span */
} ShiftPoint;

typedef struct {
    size_t pieces; /* with none, it is constant */
    double knots[MOST_PIECES + 2];
} Polyline;

static double polyline_at(const Polyline *line, double at)
{
    double place = CLAMP(at, 0, 1) * (double)line->pieces;
    const double *knot = &line->knots[(size_t)place];
    return knot[0] + (place - floor(place)) * (knot[1] - knot[0]);
}

/* Weighted least squares. The normal equations are tridiagonal, and are solved by Thomas's method.
 */
static Polyline polyline_fit(const ShiftPoint *points, size_t count, size_t stride, size_t pieces)
{
    Polyline line = {.pieces = pieces};
    double diagonal[MOST_PIECES + 2] = {0}, beside[MOST_PIECES + 2] = {0}, *right = line.knots;
    for (size_t i = 0; i < count; i += stride) {
        double place = CLAMP(points[i].at, 0, 1) * (double)pieces, share = place - floor(place);
        double weight = points[i].weight;
        size_t k = (size_t)place;
        diagonal[k] += weight * (1 - share) * (1 - share);
        diagonal[k + 1] += weight * share * share;
        beside[k] += weight * share * (1 - share);
        right[k] += weight * (1 - share) * points[i].shift;
        right[k + 1] += weight * share * points[i].shift;
    }
    diagonal[0] += TENSION;
    for (size_t k = 0; k < pieces; k++) {
        diagonal[k] += TENSION;
        beside[k] -= TENSION;
        diagonal[k + 1] += TENSION - beside[k] * beside[k] / diagonal[k];
        right[k + 1] -= beside[k] * right[k] / diagonal[k];
    }
    for (size_t k = pieces + 1; k-- > 0;)
        right[k] = (right[k] - beside[k] * right[k + 1]) / diagonal[k];
    return line;
}

/* The negative log-likelihood of each half of the points by the fit to the other. */
static double cross_validate(const ShiftPoint *points, size_t count, size_t pieces)
{
    double cost = 0;
    for (size_t half = 0; half < 2; half++) {
        Polyline line = polyline_fit(points + half, count - half, 2, pieces);
        for (size_t i = 1 - half; i < count; i += 2)
            cost +=
                points[i].weight * pow(points[i].shift - polyline_at(&line, points[i].at), 2) / 2;
    }
    return cost;
}

bool course_fit(Likelihood *likelihood, const SensorSurvey *survey, size_t axis, ModeCourse *course)
{
    ShiftPoint points[SURVEY_SEGMENTS];
    size_t count = 0, best = 0;
    for (const Segment *segment = survey->segments; segment < survey->segments + survey->count;
         segment++) {
        ShiftEstimate estimate =
            shift_estimate(likelihood, &(Pool){1, 1, segment, NULL}, &survey->tapped, axis);
        double at = (segment->time_s - course->from_s) / (course->to_s - course->from_s);
        if (estimate.sd < LARGEST_SD)
            points[count++] = (ShiftPoint){at, estimate.shift, 1 / (estimate.sd * estimate.sd)};
    }
    double least = count ? cross_validate(points, count, 0) : 0;
    for (size_t pieces = 1; pieces <= MOST_PIECES && 2 * (pieces + 1) <= count; pieces *= 2) {
        double cost = cross_validate(points, count, pieces);
        /* Where the points scatter more than they say, the evidence is that much weaker. */
        if (least - cost > PROVEN_NATS * fmax(cost / (double)count, 1)) {
            least = cost;
            best = pieces;
        }
    }
    if (!best)
        return false;
    Polyline line = polyline_fit(points, count, 1, best), mean = polyline_fit(points, count, 1, 0);
    for (size_t k = 0; k < COURSE_KNOTS; k++)
        course->shifts[k][axis] =
            polyline_at(&line, (double)k / (COURSE_KNOTS - 1)) - mean.knots[0];
    return true;
}
