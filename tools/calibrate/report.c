#include "tools/calibrate/report.h"

#include "base/macros.h"
#include "tools/common/report/plot.h"
#include "tools/common/report/report.h"

#define PLOT_POINTS 361

static void add_figures(const LawFit *law_fit, FILE *out)
{
    const Calibration *calibration = law_fit->calibration;
    const Law *law = calibration->material.law;
    double misfit = NAN, left_out = NAN;
    size_t determined = 0;
    for (size_t c = 0; c < calibration->cut_count; c++) {
        misfit = fmax(misfit, calibration->cuts[c].misfit);
        left_out = fmax(left_out, calibration->cuts[c].left_out_misfit);
    }
    for (size_t i = 0; i < law->coefficient_count; i++)
        determined += calibration->determined[i];
    ShortString share = short_string_of("%zu of %zu", determined, law->coefficient_count);
    const KeyFigure figures[] = {
        {"Law", .text = law->name},
        {"Cuts", .value = (double)calibration->cut_count},
        {"Coefficients determined", .text = share.text},
        {"Largest misfit", 100 * misfit, 1, .unit = "%"},
        {"Largest when left out", 100 * left_out, 1, .unit = "%"},
    };
    report_figures(out, figures, COUNT_OF(figures));
    for (size_t i = 0; i < law_fit->warning_count; i++)
        report_warning(out, "%s", law_fit->warnings[i].text);
    if (!law_fit->warning_count)
        report_all_clear(out, "No warnings: the cuts determine every coefficient.");
}

static void add_coefficients(const Calibration *calibration, FILE *out)
{
    static const char *const headings[] = {"\tCoefficient", "Value", "Standard uncertainty",
                                           "\tDetermined", NULL};
    const Law *law = calibration->material.law;
    report_heading(out, "The law");
    ReportTable table = report_table_begin(out, headings);
    for (size_t i = 0; i < law->coefficient_count; i++) {
        int decimals = report_decimals(calibration->uncertainty[i], 2);
        report_table_text(&table, "%s", law->coefficients[i].name);
        report_table_number(&table, calibration->material.coefficients[i], decimals);
        report_table_number(&table, calibration->uncertainty[i], decimals);
        report_table_text(&table, "%s", calibration->determined[i] ? "yes" : "no");
    }
    report_table_end(&table);
    report_paragraph(out, "These are rounded. To predict, use model.cfg, which has all digits.");
}

static void add_axes(ReportTable *table, const double values[AXES])
{
    double largest = fmax(fmax(values[AXIS_X], values[AXIS_Y]), values[AXIS_Z]);
    for (size_t axis = 0; axis < AXES; axis++)
        report_table_number(table, values[axis], isnan(largest) ? 0 : report_decimals(largest, 3));
}

static void add_errors(const LawFit *law_fit, FILE *out)
{
    static const char *const headings[] = {
        "\tCut",      "Run-out (µm)",   "Offset (°)",     "RMSE x (N)",     "RMSE y (N)",
        "RMSE z (N)", "Left out x (N)", "Left out y (N)", "Left out z (N)", NULL};
    report_heading(out, "The cuts");
    ReportTable table = report_table_begin(out, headings);
    for (size_t c = 0; c < law_fit->input.count; c++) {
        const CutFit *fit = &law_fit->calibration->cuts[c];
        report_table_text(&table, "%s", law_fit->input.cuts[c].name.text);
        if (fit->runout_is_lower_bound)
            report_table_text(&table, "≥\u00a0%.2f", 1e3 * fit->runout_mm);
        else
            report_table_text(&table, "%.2f\u00a0±\u00a0%.2f", 1e3 * fit->runout_mm,
                              1e3 * fit->runout_uncertainty_mm);
        report_table_number(&table, fit->offset_deg, 1);
        add_axes(&table, fit->rmse_n);
        add_axes(&table, fit->left_out_rmse_n);
    }
    report_table_end(&table);
    report_paragraph(out, "Errors are of the mean revolution, in the compared band. A cut is left "
                          "out by fitting the law to the others, and then only its own run-out "
                          "and offset. The misfit is the error as a share of the RMS force.");
}

static void add_plot(const LawFit *law_fit, size_t index, FILE *out)
{
    static const char *const labels[AXES] = {"Fx", "Fy", "Fz"};
    const Harmonics *sides[] = {&law_fit->measured[index].measured,
                                &law_fit->calibration->cuts[index].predicted};
    double values[2 * AXES][PLOT_POINTS];
    Series series[2 * AXES];
    size_t count = 0;
    for (size_t side = 0; side < 2; side++) {
        for (size_t axis = 0; axis < AXES; axis++) {
            if (!sides[0]->has_axis[axis])
                continue;
            double shift_n = sides[0]->zeroed
                                 ? 0
                                 : creal(sides[1]->orders[axis][0] - sides[side]->orders[axis][0]);
            for (size_t p = 0; p < PLOT_POINTS; p++)
                values[count][p] = harmonics_at(sides[side], axis, radians((double)p)) + shift_n;
            bool first_model = side && series[count - 1].style == SERIES_LINE;
            series[count] = (Series){.label = first_model ? "Model"
                                              : side      ? NULL
                                                          : labels[axis],
                                     .style = side ? SERIES_DASHED : SERIES_LINE,
                                     .colour = side ? COLOUR_BLACK : (Colour)axis,
                                     .count = PLOT_POINTS,
                                     .x_step = 1,
                                     .y = values[count]};
            count++;
        }
    }
    const double *whole_n = law_fit->whole[index].rmse_n;
    ShortString caption = short_string_of(
        "Both up to %.0f Hz%s. Misfit %.1f %%. RMSE against the whole mean revolution:",
        law_fit_band_hz(law_fit, index), sides[0]->zeroed ? "" : ", at the model's mean force",
        100 * law_fit->calibration->cuts[index].misfit);
    for (size_t axis = 0; axis < AXES; axis++)
        if (sides[0]->has_axis[axis])
            short_string_add(&caption, " %s\u00a0%.*f\u00a0N.", labels[axis],
                             report_decimals(whole_n[axis], 2), whole_n[axis]);
    report_plot(out, &(Plot){.title = law_fit->input.cuts[index].name.text,
                             .caption = caption.text,
                             .size = law_fit->input.count > 1 ? PLOT_HALF : PLOT_WIDE,
                             .x = {"Angle (°)", .max = 360, .step = 90},
                             .y = {.label = "Force (N)"},
                             .series = series,
                             .series_count = count});
}

static void add_settings(const LawFit *law_fit, FILE *out)
{
    static const char *const headings[] = {
        "\tCut",      "Flutes",      "Diameter (mm)", "Helix (°)",
        "Rake (°)",   "Edge (µm)",   "Speed (rpm)",   "Feed a tooth (mm)",
        "Axial (mm)", "Radial (mm)", "\tStrategy",    NULL};
    report_heading(out, "Settings used");
    ReportTable table = report_table_begin(out, headings);
    for (size_t c = 0; c < law_fit->input.count; c++) {
        const ProcessedCut *input = &law_fit->input.cuts[c];
        const Tool *tool = &input->operation.tool;
        const Cut *cut = &input->operation.cut;
        const double numbers[] = {
            (double)tool->flutes,   tool->diameter_mm,          tool->helix_deg,
            tool->rake_deg,         1e3 * tool->edge_radius_mm, round(input->rpm),
            cut->feed_per_tooth_mm, cut->axial_depth_mm,        cut->radial_depth_mm};
        report_table_text(&table, "%s", input->name.text);
        for (size_t i = 0; i < COUNT_OF(numbers); i++)
            report_table_text(&table, "%g", numbers[i]);
        report_table_text(&table, "%s",
                          cut->radial_depth_mm >= tool->diameter_mm ? "slot"
                          : cut->strategy == STRATEGY_UP            ? "up"
                                                                    : "down");
    }
    report_table_end(&table);
    report_paragraph(out, "The speed is measured. Each folder's settings.cfg has the rest.");
}

void law_fit_write_report(const LawFit *law_fit, FILE *out)
{
    ShortString subject = law_fit->input.cuts[0].name;
    if (law_fit->input.count > 1)
        short_string_add(&subject, " and %zu more", law_fit->input.count - 1);
    report_begin(out, "Calibration", subject.text);
    add_figures(law_fit, out);
    add_coefficients(law_fit->calibration, out);
    add_errors(law_fit, out);
    report_section(out, "Measurement and model");
    for (size_t c = 0; c < law_fit->input.count; c++)
        add_plot(law_fit, c, out);
    add_settings(law_fit, out);
    report_end(out);
}
