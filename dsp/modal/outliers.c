#include "dsp/modal/outliers.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/compensation/matrix.h"
#include "dsp/modal/spectra.h"

#define ENOUGH_HITS 4
/* An outlier misses by so many times what is usual, and by this share at least. */
#define UNUSUAL_TIMES 4
#define LEAST_MISS 0.02
/* Only frequencies count that get this share of the hammer's highest power. */
#define WELL_EXCITED 0.1

/* Sums over the hits along one axis. */
typedef struct {
    double complex cross;
    double hammer;
} CrossSpectrumBin;

static bool counts(const Hit *hit, size_t axis)
{
    return hit->axis == axis && !hit->verdict;
}

/* The RMS by which a hit's reading misses what the other hits foretell, as a share of the force.
 * At a resonance the miss is divided by the gain, as compensation would. */
static double miss_of(Spectra *spectra, const Hit *hit, const CrossSpectrumBin *sums)
{
    const HitSpectra *own = spectra_process(spectra, hit);
    size_t bins = spectra_grid(spectra)->bins;
    double strongest = 0, wrong = 0, force = 0;
    for (size_t k = 0; k < bins; k++)
        strongest = fmax(strongest, sums[k].hammer);
    for (size_t k = 0; k < bins; k++) {
        double complex hammer = own->hammer[k], reading = own->readings[hit->axis][k];
        if (sums[k].hammer < WELL_EXCITED * strongest)
            continue;
        double complex frf =
            (sums[k].cross - reading * conj(hammer)) / (sums[k].hammer - squared(hammer));
        wrong += squared(reading - frf * hammer) / fmax(squared(frf), 1);
        force += squared(hammer);
    }
    return sqrt(wrong / force);
}

static bool reject_worst(Hits *hits, size_t axis, Spectra *spectra, CrossSpectrumBin *sums)
{
    size_t bins = spectra_grid(spectra)->bins, count = 0;
    memset(sums, 0, bins * sizeof *sums);
    Hit *end = hits->items + hits->count, *worst = NULL;
    for (const Hit *hit = hits->items; hit < end; hit++) {
        const HitSpectra *own = counts(hit, axis) ? spectra_process(spectra, hit) : NULL;
        for (size_t k = 0; own && k < bins; k++) {
            sums[k].cross += own->readings[axis][k] * conj(own->hammer[k]);
            sums[k].hammer += squared(own->hammer[k]);
        }
    }
    double misses[MAX_HITS], largest = LEAST_MISS;
    for (Hit *hit = hits->items; hit < end; hit++) {
        if (!counts(hit, axis))
            continue;
        misses[count] = miss_of(spectra, hit, sums);
        if (misses[count++] > largest) {
            largest = misses[count - 1];
            worst = hit;
        }
    }
    if (!worst || largest < UNUSUAL_TIMES * gsl_stats_median(misses, 1, count))
        return false;
    worst->verdict = HIT_OUTLIER;
    return true;
}

bool outliers_reject(Hits *hits, Error *error)
{
    for (size_t axis = 0; axis < AXES; axis++) {
        if (hits_accepted(hits, axis) < ENOUGH_HITS)
            continue;
        Spectra *spectra = spectra_create(hits, error);
        if (!spectra)
            return false;
        CrossSpectrumBin *sums = calloc(spectra_grid(spectra)->bins, sizeof *sums);
        bool good = sums || error_out_of_memory(error);
        while (sums && hits_accepted(hits, axis) >= ENOUGH_HITS &&
               reject_worst(hits, axis, spectra, sums))
            continue;
        free(sums);
        spectra_destroy(spectra);
        if (!good)
            return false;
    }
    return true;
}
