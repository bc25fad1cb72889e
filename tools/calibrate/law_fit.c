#include "tools/calibrate/law_fit.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "tools/common/model_file.h"

/* The work grows with the cube of this. */
#define MAX_TEETH 600
#define FINE_POINTS 180
/* A sensor that rings still reads the mean force truly. */
#define RINGING_MEAN_WEIGHT 3
/* Mean forces are taken to have an offset when they worsen the rest of the fit by this much. */
#define OFFSET_FACTOR 1.5
#define OFFSET_MISFIT 0.005

const Law *law_from_option(const char *name, Error *error)
{
    ShortString names = {""};
    for (size_t i = 0; laws[i]; i++) {
        if (name && strcmp(laws[i]->name, name) == 0)
            return laws[i];
        short_string_add_item(&names, laws[i]->name);
    }
    error_set_usage(error, "--law must be one of %s", names.text);
    return NULL;
}

LawFit *law_fit_create(Error *error)
{
    LawFit *law_fit = calloc(1, sizeof *law_fit);
    if (!law_fit)
        error_out_of_memory(error);
    return law_fit;
}

static void warn(LawFit *law_fit, ShortString warning)
{
    assert(law_fit->warning_count < MAX_WARNINGS);
    law_fit->warnings[law_fit->warning_count++] = warning;
    log_warning("%s", warning.text);
}

static Harmonics varying_part(const Harmonics *harmonics)
{
    Harmonics varying = *harmonics;
    varying.zeroed = false;
    return varying;
}

static bool measure(const ProcessedCut *cut, double band_hz, MeasuredCut *out, Error *error)
{
    const char *missing = operation_missing(&cut->operation);
    if (missing)
        return error_set(error,
                         "the setting %s is missing; process the recording with it, or "
                         "give it here with --set if all cuts share it",
                         missing);
    Harmonics *measured = &out->measured;
    band_hz = fmin(band_hz, cut->exact_hz);
    measured->top_order = harmonics_top_order(band_hz, cut->rpm, cut->points);
    if (measured->top_order < cut->operation.tool.flutes)
        return error_set(error,
                         "the teeth pass at %.0f Hz, which is beyond the band of %.0f Hz or the "
                         "%zu points; raise --to-hz, compensation.band_hz or revolutions.points",
                         cut->rpm / 60 * (double)cut->operation.tool.flutes, band_hz, cut->points);
    for (size_t axis = 0; axis < AXES; axis++)
        measured->has_axis[axis] = cut->has_axis[axis];
    harmonics_from_points(measured, cut->mean, cut->points);
    double varying_n = harmonics_distance(measured, NULL);
    measured->zeroed = true;
    if (varying_n <= 1e-9 * harmonics_distance(measured, NULL))
        return error_set(error, "its force does not vary over the revolution");
    out->mean_weight = cut->compensated ? 1 : RINGING_MEAN_WEIGHT;
    return (out->cutter = cutter_create(&cut->operation, error));
}

bool law_fit_check_cut(const ProcessedCut *cut, double band_hz, Error *error)
{
    MeasuredCut measured = {0};
    bool ok = measure(cut, band_hz, &measured, error);
    cutter_destroy(measured.cutter);
    return ok;
}

static double varying_misfit(const LawFit *law_fit, const Calibration *calibration)
{
    double sum = 0;
    for (size_t c = 0; c < calibration->cut_count; c++) {
        Harmonics varying = varying_part(&law_fit->measured[c].measured);
        sum += pow(harmonics_distance(&varying, &calibration->cuts[c].predicted) /
                       harmonics_distance(&varying, NULL),
                   2);
    }
    return sqrt(sum / (double)calibration->cut_count);
}

static void use_doubtful_means(LawFit *law_fit, bool use)
{
    for (size_t c = 0; c < law_fit->input.count; c++)
        law_fit->measured[c].measured.zeroed = use || law_fit->input.cuts[c].zero_known;
}

/* A recording that starts mid-cut has no zero of ours, but mostly that of its amplifier. Its mean
 * force says much about the law, so it is used unless it contradicts the shape of the force. */
static bool weigh_doubtful_means(LawFit *law_fit, const Law *law, Error *error)
{
    ShortString names = {""};
    for (size_t c = 0; c < law_fit->input.count; c++)
        if (!law_fit->input.cuts[c].zero_known)
            short_string_add_item(&names, law_fit->input.cuts[c].name.text);
    if (!*names.text)
        return true;
    use_doubtful_means(law_fit, false);
    Calibration *without = calibration_create(law, law_fit->measured, law_fit->input.count, error);
    if (!without)
        return false;
    bool use = varying_misfit(law_fit, law_fit->calibration) <
               OFFSET_FACTOR * varying_misfit(law_fit, without) + OFFSET_MISFIT;
    use_doubtful_means(law_fit, use);
    calibration_destroy(use ? without : law_fit->calibration);
    if (!use)
        law_fit->calibration = without;
    warn(law_fit,
         short_string_of("no zero was found for %.300s. %s", names.text,
                         use ? "The mean force is used as recorded, so an offset of the amplifier "
                               "would be in the coefficients"
                             : "The mean force contradicts the shape of the force, as an offset "
                               "would, and is left out; --set detection.zero=false uses it"));
    return true;
}

static void compare_whole(LawFit *law_fit, size_t index)
{
    const ProcessedCut *cut = &law_fit->input.cuts[index];
    const MeasuredCut *measured = &law_fit->measured[index];
    WholeCut *whole = &law_fit->whole[index];
    whole->predicted = measured->measured;
    whole->predicted.top_order = harmonics_top_order(cut->exact_hz, cut->rpm, cut->points);
    predict_harmonics(measured->cutter, &law_fit->calibration->material,
                      &law_fit->calibration->cuts[index].mounting, &whole->predicted);
    for (size_t axis = 0; axis < AXES; axis++) {
        double squares = 0, peak_n = 0, offset_n = 0;
        if (!measured->measured.zeroed)
            offset_n = creal(measured->measured.orders[axis][0] - whole->predicted.orders[axis][0]);
        for (size_t p = 0; p < cut->points; p++) {
            double force_n = cut->mean[p][axis] - offset_n;
            double angle_rad = TURN_RAD * (double)p / (double)cut->points;
            squares += pow(force_n - harmonics_at(&whole->predicted, axis, angle_rad), 2);
            peak_n = fabs(force_n) > fabs(peak_n) ? force_n : peak_n;
        }
        whole->rmse_n[axis] = cut->has_axis[axis] ? sqrt(squares / (double)cut->points) : NAN;
        whole->peak_n[axis] = cut->has_axis[axis] ? peak_n : NAN;
    }
}

static void warn_of_cut(LawFit *law_fit, size_t index)
{
    const ProcessedCut *cut = &law_fit->input.cuts[index];
    const CutFit *fit = &law_fit->calibration->cuts[index];
    const char *name = cut->name.text;
    if (*cut->changes.text)
        warn(law_fit,
             short_string_of("%s: --config or --set replaces what it was processed with: %s. "
                             "Leave them out, unless that was wrong",
                             name, cut->changes.text));
    if (cut->clipped)
        warn(law_fit, short_string_of("%s: a channel clipped, so the peaks may be too low", name));
    /* On a finer grid, what folds back from beyond it is too weak to matter. */
    if (cut->points < FINE_POINTS && cut->exact_hz > cut->rpm / 60 * (double)cut->points / 2)
        warn(law_fit,
             short_string_of("%s: %zu points are too few for its band, which can bias the fit by "
                             "some per cent; process it again with more revolutions.points",
                             name, cut->points));
    if (fit->mistake)
        warn(law_fit, short_string_of("%s: the force would fit far better with %s; check channels, "
                                      "cut.feed_direction and cut.strategy, and process it again",
                                      name, fit->mistake));
    else if (fit->misfit > POOR_MISFIT)
        warn(law_fit,
             short_string_of("%s: the model leaves %.0f %% of the force unexplained; check tool "
                             "and cut, or try another law%s",
                             name, 100 * fit->misfit,
                             cut->compensated ? ""
                                              : ". The sensor is not compensated: if it rings, "
                                                "keep --to-hz well below its resonance"));
    if (fit->runout_is_lower_bound)
        warn(law_fit, short_string_of("%s: a tooth does not cut, so the run-out is %.3g um or more",
                                      name, 1e3 * fit->runout_mm));
}

static void warn_of_law(LawFit *law_fit)
{
    const Calibration *calibration = law_fit->calibration;
    const Law *law = calibration->material.law;
    ShortString open = {""}, bounded = {""}, axes = {""};
    for (size_t i = 0; i < law->coefficient_count; i++) {
        const Coefficient *coefficient = &law->coefficients[i];
        double value = calibration->material.coefficients[i];
        if (!calibration->determined[i])
            short_string_add_item(&open, coefficient->name);
        if (value <= coefficient->min || value >= coefficient->max)
            short_string_add_item(&bounded, coefficient->name);
    }
    for (size_t axis = 0; axis < AXES; axis++) {
        bool measured = false;
        for (size_t c = 0; c < law_fit->input.count; c++)
            measured |= law_fit->input.cuts[c].has_axis[axis];
        if (!measured)
            short_string_add_item(&axes, short_string_of("F%c", "xyz"[axis]).text);
    }
    const char *doubt = NULL;
    for (size_t c = 0; c < law_fit->input.count && !doubt; c++)
        doubt = model_doubt(law, &law_fit->input.cuts[c].operation.tool);
    if (doubt)
        warn(law_fit, short_string_of("%s", doubt));
    if (*axes.text)
        warn(law_fit, short_string_of("no cut has %s, so the model is untested there", axes.text));
    if (*open.text)
        warn(law_fit,
             short_string_of("the cuts do not determine %s. Other values fit about as well, so "
                             "trust the model only near these cuts, or add cuts at other feeds",
                             open.text));
    if (*bounded.text)
        warn(law_fit,
             short_string_of("the fit stopped at the limit of %s; the law may not suit these cuts",
                             bounded.text));
}

bool law_fit_process(LawFit *law_fit, const Law *law, double band_hz, Error *error)
{
    size_t teeth = 0;
    for (size_t c = 0; c < law_fit->input.count; c++) {
        const ProcessedCut *cut = &law_fit->input.cuts[c];
        if (!measure(cut, band_hz, &law_fit->measured[c], error))
            return error_prefix(error, "%s", cut->name.text);
        if ((teeth += cut->operation.tool.flutes) > MAX_TEETH)
            return error_set(error, "the cuts' tools may have %d teeth in all; take fewer cuts",
                             MAX_TEETH);
    }
    law_fit->calibration = calibration_create(law, law_fit->measured, law_fit->input.count, error);
    if (!law_fit->calibration || !weigh_doubtful_means(law_fit, law, error))
        return false;
    for (size_t c = 0; c < law_fit->input.count; c++) {
        compare_whole(law_fit, c);
        warn_of_cut(law_fit, c);
    }
    warn_of_law(law_fit);
    return true;
}

void law_fit_destroy(LawFit *law_fit)
{
    if (!law_fit)
        return;
    for (size_t c = 0; c < law_fit->input.count; c++)
        cutter_destroy(law_fit->measured[c].cutter);
    calibration_destroy(law_fit->calibration);
    processed_cuts_truncate(&law_fit->input, 0);
    free(law_fit);
}

double law_fit_band_hz(const LawFit *law_fit, size_t cut)
{
    return (double)law_fit->measured[cut].measured.top_order * law_fit->input.cuts[cut].rpm / 60;
}
