/* An FRF is sharp at its resonances, and its inverse at the antiresonances, so neither can be
 * interpolated. What is interpolated is (H - i)^-1, with H scaled to a static gain of 1: a sensor
 * only lags, so H keeps away from i, and this is bounded and smooth through both. */
#include "dsp/compensation/measured.h"

#include <gsl/gsl_statistics_double.h>

#define FAILED_COHERENCE 0.9
/* A bad stretch is passed over when a good one this many times as wide follows. */
#define BAD_STRETCH_WEIGHT 2
/* A gain g becomes g / (1 + (g / KNEE_GAIN)^4), which peaks at 0.57 KNEE_GAIN. */
#define KNEE_GAIN 87.0
#define NEIGHBOURS 4

bool measured_inverse_init(MeasuredInverse *inverse, const MeasuredFrf *table,
                           const bool has_axis[AXES], Error *error)
{
    inverse->table = table;
    for (size_t axis = 0; axis < AXES; axis++) {
        inverse->has_axis[axis] = has_axis[axis];
        inverse->static_gain[axis] = has_axis[axis] ? creal(table->rows[0].frf[axis][axis]) : 1;
        if (fabs(inverse->static_gain[axis]) < 1e-6)
            return error_set(error,
                             "sensor.measured: in its first row, %c reads nothing of a force along "
                             "itself, so it cannot be undone; tap along that axis too",
                             (int)('x' + axis));
    }
    return true;
}

/* Rows of a negative index are the mirror image, at negative frequencies. */
static const MeasuredRow *row_at(const MeasuredFrf *table, ptrdiff_t index)
{
    return &table->rows[index >= 0 ? index : -index - (table->rows[0].frequency_hz > 0)];
}

static double row_hz(const MeasuredFrf *table, ptrdiff_t index)
{
    return copysign(row_at(table, index)->frequency_hz, (double)index);
}

static Matrix smooth_form(const MeasuredInverse *inverse, ptrdiff_t index)
{
    const MeasuredRow *row = row_at(inverse->table, index);
    Matrix scaled = IDENTITY;
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            if (inverse->has_axis[i] && inverse->has_axis[j])
                scaled.at[i][j] =
                    (index < 0 ? conj(row->frf[i][j]) : row->frf[i][j]) / inverse->static_gain[i];
    return matrix_inverse(matrix_add(scaled, -I, IDENTITY));
}

/* Lagrange's polynomial through these rows. */
static Matrix interpolate(const MeasuredInverse *inverse, const ptrdiff_t rows[NEIGHBOURS],
                          double frequency_hz)
{
    Matrix sum = {0};
    for (size_t n = 0; n < NEIGHBOURS; n++) {
        double weight = 1;
        for (size_t other = 0; other < NEIGHBOURS; other++)
            if (other != n)
                weight *= (frequency_hz - row_hz(inverse->table, rows[other])) /
                          (row_hz(inverse->table, rows[n]) - row_hz(inverse->table, rows[other]));
        sum = matrix_add(sum, weight, smooth_form(inverse, rows[n]));
    }
    return sum;
}

static Matrix bounded_inverse(const MeasuredInverse *inverse, Matrix smooth)
{
    Matrix exact = matrix_inverse(matrix_add(matrix_inverse(smooth), I, IDENTITY));
    Matrix power = matrix_product(matrix_adjoint(exact), exact);
    Matrix brake = matrix_add(IDENTITY, pow(KNEE_GAIN, -4), matrix_product(power, power));
    Matrix bounded = matrix_product(exact, matrix_inverse(brake));
    /* Rounding wins only where the FRF is all but singular, and next to nothing is to be let by. */
    if (!(matrix_norm(bounded) < KNEE_GAIN))
        return (Matrix){0};
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            bounded.at[i][j] /= inverse->static_gain[j];
    return bounded;
}

Matrix measured_inverse_at(const MeasuredInverse *inverse, double frequency_hz)
{
    const MeasuredFrf *table = inverse->table;
    frequency_hz = fmin(frequency_hz, table->rows[table->count - 1].frequency_hz);
    ptrdiff_t below = -1, above = (ptrdiff_t)table->count - 2;
    while (above - below > 1) {
        ptrdiff_t middle = (below + above) / 2;
        *(table->rows[middle].frequency_hz <= frequency_hz ? &below : &above) = middle;
    }
    const ptrdiff_t rows[] = {below - 1, below, below + 1, below + 2};
    return bounded_inverse(inverse, interpolate(inverse, rows, frequency_hz));
}

double measured_inverse_noise(const MeasuredInverse *inverse, double below_hz)
{
    const MeasuredFrf *table = inverse->table;
    double misses[MAX_MEASURED_ROWS];
    size_t count = 0;
    for (ptrdiff_t k = 0; k + 2 < (ptrdiff_t)table->count && row_hz(table, k) < below_hz; k++) {
        const ptrdiff_t others[] = {k - 2, k - 1, k + 1, k + 2};
        Matrix foreseen = bounded_inverse(inverse, interpolate(inverse, others, row_hz(table, k)));
        Matrix found = bounded_inverse(inverse, smooth_form(inverse, k));
        misses[count++] = matrix_norm(matrix_add(found, -1, foreseen));
    }
    /* The median passes over the few rows at which the sensor itself is sharp. */
    return gsl_stats_median(misses, 1, count) / sqrt(AXES);
}

void band_search_add(BandSearch *search, double frequency_hz, bool good)
{
    search->debt_hz += (frequency_hz - search->last_hz) * (good ? -1 : BAD_STRETCH_WEIGHT);
    search->last_hz = frequency_hz;
    if (good && search->debt_hz <= 0) {
        search->end_hz = frequency_hz;
        search->debt_hz = 0;
    }
}

double measured_coherent_hz(const MeasuredFrf *table)
{
    BandSearch search = {0};
    for (const MeasuredRow *row = table->rows; row < table->rows + table->count; row++)
        band_search_add(&search, row->frequency_hz, row->coherence >= FAILED_COHERENCE);
    return search.end_hz;
}
