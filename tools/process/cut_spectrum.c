#include "tools/process/cut_spectrum.h"

#include <stdlib.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "dsp/spectral/spectrum.h"
#include "tools/common/report/plot.h"

#define MOST_HARMONICS 60 /* that a plot of this size can show apart */
#define BEYOND_BAND 1.25

struct CutSpectrum {
    const RunInfo *run;
    Spectrum *spectrum;
    double amplitudes[AXES][STRETCH_SAMPLES / 2];
};

CutSpectrum *cut_spectrum_create(const RunInfo *run, Error *error)
{
    CutSpectrum *plot = calloc(1, sizeof *plot);
    if (!plot) {
        error_out_of_memory(error);
        return NULL;
    }
    plot->run = run;
    if ((plot->spectrum = spectrum_create(error)))
        return plot;
    free(plot);
    return NULL;
}

static size_t mark_modes(const RunInfo *run, Mark marks[AXES * MAX_MODES])
{
    size_t count = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisModes *modes = &run->settings->sensor.axes[axis];
        for (size_t i = 0; i < modes->count; i++)
            marks[count++] = (Mark){.colour = COLOUR_GREY,
                                    .from = sensor_mode_hz(&run->settings->sensor, axis, i)};
    }
    return count;
}

void cut_spectrum_plot(CutSpectrum *plot, const CutSummary *cut, Sampler *sampler, FILE *out)
{
    static const char *const labels[AXES] = {"Fx", "Fy", "Fz"};
    const RunInfo *run = plot->run;
    Passage passage = sampler_finish(sampler, (uint64_t)llround(cut->end_s * run->sample_rate_hz),
                                     STRETCH_SAMPLES);
    size_t size = STRETCH_SAMPLES, count = 0;
    while (size > passage.count)
        size /= 2;
    if (size < SPECTRUM_MIN_SIZE)
        return;
    size_t skipped = (passage.count - size) / 2;
    double bin_hz = run->sample_rate_hz / (double)size;
    double top_hz = fmin(run->sample_rate_hz / 2, BEYOND_BAND * run->pipeline.band_hz);

    Series series[AXES + 1];
    double spindle_hz = cut->rpm / 60, peaks[MOST_HARMONICS] = {0};
    size_t harmonics = cut->revolutions ? (size_t)fmin(top_hz / spindle_hz, MOST_HARMONICS) : 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!run->pipeline.has_axis[axis])
            continue;
        const float *found = spectrum_process(
            plot->spectrum, (const float *)(passage.force + skipped) + axis, FORCE_LANES, size);
        if (isnan(found[0]))
            return;
        for (size_t bin = 0; bin < size / 2; bin++)
            plot->amplitudes[axis][bin] = found[bin];
        for (size_t k = 0; k < harmonics; k++) {
            size_t bin = (size_t)lround((double)(k + 1) * spindle_hz / bin_hz);
            peaks[k] = fmax(peaks[k], found[MIN(bin, size / 2 - 1)]);
        }
        series[count++] = (Series){labels[axis], SERIES_LINE,      (Colour)axis,
                                   size / 2,     .x_step = bin_hz, .y = plot->amplitudes[axis]};
    }
    if (harmonics)
        series[count++] =
            (Series){"Spindle harmonics",   SERIES_POINTS,        COLOUR_BLACK, harmonics,
                     .x_first = spindle_hz, .x_step = spindle_hz, .y = peaks};
    Mark marks[AXES * MAX_MODES];
    size_t mark_count = mark_modes(run, marks);
    ShortString caption = short_string_of("Over %.3g s from %.3f s.%s", 1 / bin_hz,
                                          (double)(passage.first + skipped) / run->sample_rate_hz,
                                          mark_count ? " The sensor's modes are dashed." : "");
    report_plot(out, &(Plot){.title = "Spectrum",
                             .caption = caption.text,
                             .size = PLOT_HALF,
                             .x = {"Frequency (Hz)", .max = top_hz},
                             .y = {.label = "Amplitude (N)"},
                             .series = series,
                             .series_count = count,
                             .marks = marks,
                             .mark_count = mark_count});
}

void cut_spectrum_destroy(CutSpectrum *plot)
{
    if (plot)
        spectrum_destroy(plot->spectrum);
    free(plot);
}
