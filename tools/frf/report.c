/* report.html of an impact test. */
#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "tools/common/report/plot.h"
#include "tools/common/report/report.h"
#include "tools/frf/impact.h"

#define SHOWN_OVER_BAND 1.35
#define SHOWN_OVER_MODE 1.1

enum {
    CURVE_H1,
    CURVE_H2,
    CURVE_FIT,
    CURVE_ACROSS, /* one for each of the other two axes */
    CURVE_H1_PHASE = CURVE_ACROSS + AXES - 1,
    CURVE_FIT_PHASE,
    CURVE_COHERENCE,
    CURVES
};

typedef struct {
    size_t count;
    const double *frequency_hz;
    double *values; /* [CURVES][count] */
} Curves;

static Series curve(const Curves *curves, size_t which, const char *label, SeriesStyle style,
                    Colour colour)
{
    return (Series){label,
                    style,
                    colour,
                    curves->count,
                    curves->frequency_hz,
                    .y = curves->values + which * curves->count};
}

/* From -270 to 90, so that neither 0 nor -180, where a sensor mostly stands, is at the edge. */
static double phase_deg(double complex value)
{
    return carg(value * I) * 180 / M_PI - 90;
}

static void fill_curves(const Curves *curves, const Identified *identified, size_t axis)
{
    const Frf *frf = &identified->frf;
    for (size_t k = 0; k < curves->count; k++) {
        const FrfPoint *point = &frf->entries[axis][axis][k];
        double complex fitted = fit_at(&identified->axes[axis].fit, frf->frequency_hz[k], 0);
        double values[CURVES] = {[CURVE_H1] = cabs(point->h1),
                                 [CURVE_H2] = isnan(point->coherence) ? NAN : cabs(point->h2),
                                 [CURVE_FIT] = cabs(fitted),
                                 [CURVE_H1_PHASE] = phase_deg(point->h1),
                                 [CURVE_FIT_PHASE] = phase_deg(fitted),
                                 [CURVE_COHERENCE] = point->coherence};
        for (size_t n = 1; n < AXES; n++) {
            const FrfPoint *across = frf->entries[(axis + n) % AXES][axis];
            values[CURVE_ACROSS + n - 1] = across ? cabs(frf_smoothed(frf, across, k)) : NAN;
        }
        for (size_t c = 0; c < CURVES; c++)
            curves->values[c * curves->count + k] = values[c];
    }
}

static void plot_bode(FILE *out, const ImpactTest *test, const Curves *curves, size_t axis)
{
    Colour colour = (Colour)axis;
    bool coherent = hits_accepted(&test->hits, axis) > 1;
    double top_hz = curves->frequency_hz[curves->count - 1];
    Mark marks[] = {
        {"beyond the band", COLOUR_GREY, test->identified.sensor.band_hz, top_hz, false},
        {NULL, COLOUR_WARNING, TRUSTED_COHERENCE, .horizontal = true},
    };
    Plot plot = {.x = {"Frequency (Hz)", .max = top_hz}, .marks = marks, .mark_count = 1};
    const Series gains[] = {
        curve(curves, CURVE_H2, coherent ? "H2" : NULL, SERIES_LINE, COLOUR_GREY),
        curve(curves, CURVE_H1, test->hits.count ? "H1" : "FRF", SERIES_LINE, colour),
        curve(curves, CURVE_FIT, "Modal fit", SERIES_DASHED, COLOUR_BLACK),
    };
    plot.title = "Gain";
    plot.y = (Scale){"Reading over force", .log = true};
    plot.series = gains;
    plot.series_count = COUNT_OF(gains);
    report_plot(out, &plot);

    const Series phases[] = {curve(curves, CURVE_H1_PHASE, NULL, SERIES_LINE, colour),
                             curve(curves, CURVE_FIT_PHASE, NULL, SERIES_DASHED, COLOUR_BLACK)};
    marks[0].label = NULL;
    plot.title = "Phase";
    plot.size = PLOT_STRIP;
    plot.y = (Scale){"Phase (°)", .min = -270, .max = 90, .step = 90};
    plot.series = phases;
    plot.series_count = COUNT_OF(phases);
    report_plot(out, &plot);

    const Series coherence = curve(curves, CURVE_COHERENCE, NULL, SERIES_LINE, colour);
    plot.title = "Coherence";
    plot.y = (Scale){"Coherence", .min = 0.5, .max = 1, .step = 0.25};
    plot.series = &coherence;
    plot.series_count = 1;
    plot.mark_count = COUNT_OF(marks);
    if (coherent)
        report_plot(out, &plot);
}

static void plot_across(FILE *out, const Frf *frf, const Curves *curves, size_t axis)
{
    Series series[AXES - 1];
    size_t count = 0;
    for (size_t n = 1; n < AXES; n++) {
        size_t other = (axis + n) % AXES;
        if (frf->entries[other][axis])
            series[count++] =
                curve(curves, CURVE_ACROSS + n - 1, axis_name(other), SERIES_LINE, (Colour)other);
    }
    if (count)
        report_plot(out,
                    &(Plot){"The other axes", .size = PLOT_HALF,
                            .x = {"Frequency (Hz)", .max = curves->frequency_hz[curves->count - 1]},
                            .y = {"Reading over force", .log = true}, .series = series,
                            .series_count = count});
}

static void plot_example(FILE *out, const ImpactTest *test, size_t axis)
{
    const AxisValidation *validation = &test->validation.axes[axis];
    const Score *after = &validation->scores[chosen_kind(test)];
    double step_ms = 1e3 * validation->example_step_s;
    const Series series[] = {
        {"Reading", SERIES_LINE, COLOUR_GREY, EXAMPLE_POINTS, .x_step = step_ms,
         .y = validation->scores[VALIDATION_READING].example_n},
        {"Compensated", SERIES_LINE, (Colour)axis, isnan(after->misfit) ? 0 : EXAMPLE_POINTS,
         .x_step = step_ms, .y = after->example_n},
        {"Hammer", SERIES_DASHED, COLOUR_BLACK, EXAMPLE_POINTS, .x_step = step_ms,
         .y = validation->hammer_n},
    };
    report_plot(out,
                &(Plot){validation->left_out ? "A hit left out" : "A hit",
                        "The compensated force is limited to the band, and the hammer's is not.",
                        PLOT_HALF, .x = {.label = "Time (ms)"}, .y = {.label = "Force (N)"},
                        .series = series, .series_count = COUNT_OF(series)});
}

static void put_figures(FILE *out, const ImpactTest *test)
{
    const Sensor *sensor = &test->identified.sensor;
    size_t good = 0;
    for (size_t axis = 0; axis < AXES; axis++)
        good += hits_accepted(&test->hits, axis);
    ShortString hits = short_string_of("%zu of %zu", good, test->hits.count);
    const KeyFigure figures[] = {
        {"Trusted band", sensor->band_hz, 0, "Hz", NULL},
        {"Compensation", .text = sensor_uses_table(sensor) ? "Measured table" : "Modes"},
        {"Good hits", .text = hits.text},
        {"Misfit before", 100 * test->validation.misfits[VALIDATION_READING], 1, "%", NULL},
        {"Misfit after", 100 * test->validation.misfits[chosen_kind(test)], 2, "%", NULL},
    };
    report_figures(out, figures, test->has_validation ? COUNT_OF(figures) : 2);
    for (size_t i = 0; i < test->warning_count; i++)
        report_warning(out, "%s", test->warnings[i].text);
    if (!test->warning_count)
        report_all_clear(out, "Nothing in this test is in doubt.");
}

static void put_modes(FILE *out, const Identified *identified)
{
    static const char *const headings[] = {"\tAxis", "Frequency (Hz)", "Damping ratio",
                                           "Static gain", NULL};
    report_heading(out, "Modes");
    ReportTable table = report_table_begin(out, headings);
    for (size_t axis = 0; axis < AXES; axis++) {
        const ModalFit *fit = &identified->axes[axis].fit;
        const Mode none = {NAN, NAN, .static_gain = fit->flat_gain};
        for (size_t m = 0; frf_has_axis(&identified->frf, axis) && m < MAX(fit->modes.count, 1);
             m++) {
            const Mode *mode = fit->modes.count ? &fit->modes.modes[m] : &none;
            report_table_text(&table, "%s", axis_name(axis));
            report_table_number(&table, mode->frequency_hz, mode->frequency_hz < 100 ? 2 : 1);
            report_table_number(&table, mode->damping, 5);
            report_table_text(&table, "%#.4g", mode->static_gain);
        }
    }
    report_table_end(&table);
}

static void put_validation(FILE *out, const ImpactTest *test)
{
    static const char *const headings[] = {"\tAxis",
                                           "\tHits",
                                           "Misfit before (%)",
                                           "With modes (%)",
                                           "With the table (%)",
                                           "Flat before (Hz)",
                                           "Flat after (Hz)",
                                           NULL};
    report_heading(out, "Proof");
    report_paragraph(
        out,
        "Hits go through the filter that the daemon uses. The misfit is the RMS difference "
        "from the hammer's force up to %.0f Hz, with the hits' own noise in it. Flat means "
        "a gain within 10 %%.",
        test->validation.band_hz);
    ReportTable table = report_table_begin(out, headings);
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisValidation *validation = &test->validation.axes[axis];
        if (!validation->hits)
            continue;
        report_table_text(&table, "%s", axis_name(axis));
        report_table_text(&table, "%zu %s", validation->hits,
                          validation->left_out ? "left out" : "of the fit");
        for (size_t kind = 0; kind < VALIDATION_KINDS; kind++)
            report_table_number(&table, 100 * validation->scores[kind].misfit, 2);
        report_table_number(&table, validation->scores[VALIDATION_READING].flat_hz, 0);
        report_table_number(&table, validation->scores[chosen_kind(test)].flat_hz, 0);
    }
    report_table_end(&table);
}

static void put_hits(FILE *out, const ImpactTest *test)
{
    static const char *const headings[] = {"Hit",      "\tSource",   "Time (s)",  "\tAxis",
                                           "Peak (N)", "Width (µs)", "\tVerdict", NULL};
    report_section(out, "Hits");
    ReportTable table = report_table_begin(out, headings);
    for (size_t h = 0; h < test->hits.count; h++) {
        const Hit *hit = &test->hits.items[h];
        report_table_number(&table, (double)h + 1, 0);
        report_table_text(&table, "%s", test->sources[hit->recording]);
        report_table_number(&table, hit->time_s, 3);
        report_table_text(&table, "%s", axis_name(hit->axis));
        report_table_number(&table, hit->peak_n, report_decimals(hit->peak_n, 3));
        report_table_number(&table, 1e6 * hit->width / test->hits.sample_rate_hz, 0);
        report_table_text(&table, "%s%s", hit->verdict ? "Rejected: " : "Accepted",
                          verdict_advice(hit->verdict));
    }
    report_table_end(&table);
}

/* A mode above the band shapes the compensation too, so the plots show it if it was measured. */
static double shown_hz(const Identified *identified)
{
    const Frf *frf = &identified->frf;
    double top_hz = SHOWN_OVER_BAND * identified->sensor.band_hz;
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisFindings *found = &identified->axes[axis];
        double fitted_hz =
            fmin(FIT_OVER_BAND * found->trusted_hz, frf->frequency_hz[frf->count - 1]);
        for (size_t m = 0; m < found->fit.modes.count; m++)
            if (found->fit.modes.modes[m].frequency_hz < fitted_hz)
                top_hz = fmax(top_hz, SHOWN_OVER_MODE * found->fit.modes.modes[m].frequency_hz);
    }
    return top_hz;
}

bool impact_write_report(const ImpactTest *test, FILE *out, Error *error)
{
    const Identified *identified = &test->identified;
    const Frf *frf = &identified->frf;
    Curves curves = {MIN_MEASURED_ROWS, frf->frequency_hz,
                     calloc(CURVES * frf->count, sizeof(double))};
    if (!curves.values)
        return error_out_of_memory(error);
    double top_hz = shown_hz(identified);
    while (curves.count < frf->count && frf->frequency_hz[curves.count] <= top_hz)
        curves.count++;

    ShortString subject = short_string_of("%s", test->sources[0]);
    if (test->source_count > 1)
        short_string_add(&subject, " and %zu more", test->source_count - 1);
    report_begin(out, "Impact test", subject.text);
    put_figures(out, test);
    put_modes(out, identified);
    if (test->has_validation)
        put_validation(out, test);
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!frf_has_axis(frf, axis))
            continue;
        report_section(out, "Force along %s", axis_name(axis));
        fill_curves(&curves, identified, axis);
        plot_bode(out, test, &curves, axis);
        plot_across(out, frf, &curves, axis);
        if (test->has_validation)
            plot_example(out, test, axis);
    }
    if (test->hits.count)
        put_hits(out, test);
    report_settings(out, test->settings);
    report_end(out);
    free(curves.values);
    return true;
}
