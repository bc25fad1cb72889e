#include "tools/calibrate/write.h"

#include "base/macros.h"
#include "tools/calibrate/report.h"
#include "tools/common/report/report.h"
#include "wire/describe.h"

#define CALIBRATION_VERSION 1
/* The micro law's coefficients nearly cancel. */
#define COEFFICIENT_DIGITS 10

static void print_axes(const double values[AXES], FILE *out)
{
    for (size_t axis = 0; axis < AXES; axis++)
        if (isnan(values[axis]))
            fprintf(out, " %9s", "-");
        else
            fprintf(out, " %9.3g", values[axis]);
}

/* A folder's name may hold a line end, which must not end a comment. */
static void print_name(const char *name, FILE *out)
{
    for (; *name; name++)
        fputc((unsigned char)*name < ' ' ? '?' : *name, out);
}

static void print_cuts(const LawFit *law_fit, const char *margin, FILE *out)
{
    fprintf(out, "%s%20s%-30s%s\n", margin, "", "  RMSE in N", "  the same when left out");
    fprintf(out,
            "%srun-out um offset deg        x         y         z         x         y         z"
            "  cut\n",
            margin);
    for (size_t c = 0; c < law_fit->input.count; c++) {
        const CutFit *fit = &law_fit->calibration->cuts[c];
        ShortString runout = short_string_of("%s%.2f", fit->runout_is_lower_bound ? ">= " : "",
                                             1e3 * fit->runout_mm);
        fprintf(out, "%s%10s %9.2f", margin, runout.text, fit->offset_deg);
        print_axes(fit->rmse_n, out);
        print_axes(fit->left_out_rmse_n, out);
        fputs("  ", out);
        print_name(law_fit->input.cuts[c].name.text, out);
        fputc('\n', out);
    }
}

static const char *verdict(const Calibration *calibration, size_t index)
{
    return calibration->determined[index] ? "" : ", not determined";
}

static void write_model(const LawFit *law_fit, FILE *out)
{
    const Calibration *calibration = law_fit->calibration;
    const Law *law = calibration->material.law;
    fprintf(out, "# From dyno calibrate %s, on these cuts:\n#\n", DYNOD_VERSION);
    print_cuts(law_fit, "# ", out);
    fprintf(out, "\nmodel = {\n  law = \"%s\";\n  coefficients = {\n", law->name);
    for (size_t i = 0; i < law->coefficient_count; i++) {
        ShortString setting =
            short_string_of("%s = %.*g;", law->coefficients[i].name, COEFFICIENT_DIGITS,
                            calibration->material.coefficients[i]);
        fprintf(out, "    %-32s # +- %.3g%s\n", setting.text, calibration->uncertainty[i],
                verdict(calibration, i));
    }
    fputs("  };\n};\n", out);
}

void law_fit_write_overview(const LawFit *law_fit, FILE *out)
{
    const Calibration *calibration = law_fit->calibration;
    const Law *law = calibration->material.law;
    for (size_t i = 0; i < law->coefficient_count; i++)
        fprintf(out, "%-14s %11.6g +- %.3g%s\n", law->coefficients[i].name,
                calibration->material.coefficients[i], calibration->uncertainty[i],
                verdict(calibration, i));
    fputc('\n', out);
    print_cuts(law_fit, "", out);
}

static void put_coefficient(const LawFit *law_fit, size_t index, JsonWriter *json)
{
    const Calibration *calibration = law_fit->calibration;
    json_open_object(json, NULL);
    json_put_string(json, "name", calibration->material.law->coefficients[index].name);
    json_put_number(json, "value", calibration->material.coefficients[index], COEFFICIENT_DIGITS);
    json_put_number(json, "uncertainty", calibration->uncertainty[index], MEASURED_DIGITS);
    json_put_bool(json, "determined", calibration->determined[index]);
    json_close_object(json);
}

static void put_mean(JsonWriter *json, const char *key, const Harmonics *harmonics)
{
    double mean_n[AXES];
    for (size_t axis = 0; axis < AXES; axis++)
        mean_n[axis] = creal(harmonics->orders[axis][0]);
    describe_axes(json, key, mean_n, harmonics->has_axis);
}

static void put_cut(const LawFit *law_fit, size_t index, JsonWriter *json)
{
    const ProcessedCut *cut = &law_fit->input.cuts[index];
    const CutFit *fit = &law_fit->calibration->cuts[index];
    const Harmonics *measured = &law_fit->measured[index].measured;
    json_open_object(json, NULL);
    json_put_string(json, "folder", cut->folder);
    json_put_count(json, "cut", cut->number);
    json_put_number(json, "rpm", cut->rpm, MEASURED_DIGITS);
    json_put_number(json, "band_hz", law_fit_band_hz(law_fit, index), MEASURED_DIGITS);
    json_put_number(json, "runout_mm", fit->runout_mm, MEASURED_DIGITS);
    json_put_number(json, "runout_uncertainty_mm", fit->runout_uncertainty_mm, MEASURED_DIGITS);
    json_put_bool(json, "runout_is_lower_bound", fit->runout_is_lower_bound);
    json_put_number(json, "offset_deg", fit->offset_deg, MEASURED_DIGITS);
    json_put_number(json, "misfit", fit->misfit, MEASURED_DIGITS);
    json_put_number(json, "left_out_misfit", fit->left_out_misfit, MEASURED_DIGITS);
    describe_axes(json, "rmse_n", fit->rmse_n, cut->has_axis);
    describe_axes(json, "left_out_rmse_n", fit->left_out_rmse_n, cut->has_axis);
    describe_axes(json, "whole_rmse_n", law_fit->whole[index].rmse_n, cut->has_axis);
    describe_axes(json, "peak_n", law_fit->whole[index].peak_n, cut->has_axis);
    json_put_bool(json, "mean_used", measured->zeroed);
    put_mean(json, "mean_n", measured);
    put_mean(json, "predicted_mean_n", &fit->predicted);
    describe_axes(json, "left_out_mean_n", fit->left_out_mean_n, cut->has_axis);
    json_open_object(json, "settings");
    describe_operation(json, &cut->operation);
    json_close_object(json);
    json_close_object(json);
}

static void put_warning(const LawFit *law_fit, size_t index, JsonWriter *json)
{
    json_put_string(json, NULL, law_fit->warnings[index].text);
}

/* One entry a line, for people who read or search the file. */
static void put_list(const LawFit *law_fit, const char *key, size_t count,
                     void (*put)(const LawFit *, size_t, JsonWriter *), JsonWriter *json)
{
    json_break_line(json, "\n ");
    json_open_array(json, key);
    for (size_t i = 0; i < count; i++) {
        json_break_line(json, "\n  ");
        put(law_fit, i, json);
    }
    json_close_array(json);
}

static void write_summary(const LawFit *law_fit, FILE *out)
{
    const Law *law = law_fit->calibration->material.law;
    JsonWriter json = json_stream_writer(out);
    json_open_object(&json, NULL);
    json_put_count(&json, "version", CALIBRATION_VERSION);
    json_put_string(&json, "program_version", DYNOD_VERSION);
    json_put_string(&json, "law", law->name);
    put_list(law_fit, "coefficients", law->coefficient_count, put_coefficient, &json);
    put_list(law_fit, "cuts", law_fit->input.count, put_cut, &json);
    put_list(law_fit, "warnings", law_fit->warning_count, put_warning, &json);
    json_break_line(&json, "\n");
    json_close_object(&json);
    fputc('\n', out);
}

static void print_forces(const Harmonics *harmonics, double angle_rad, FILE *out)
{
    for (size_t axis = 0; axis < AXES; axis++)
        if (harmonics->has_axis[axis])
            fprintf(out, ",%.7g", harmonics_at(harmonics, axis, angle_rad));
        else
            fputs(",nan", out);
}

static void write_curves(const LawFit *law_fit, FILE *out)
{
    fputs("index,angle_deg,fx_n,fy_n,fz_n,predicted_fx_n,predicted_fy_n,predicted_fz_n\n", out);
    for (size_t c = 0; c < law_fit->input.count; c++) {
        size_t points = law_fit->input.cuts[c].points;
        for (size_t p = 0; p < points; p++) {
            double angle_deg = 360 * (double)p / (double)points;
            fprintf(out, "%zu,%.9g", c + 1, angle_deg);
            print_forces(&law_fit->measured[c].measured, radians(angle_deg), out);
            print_forces(&law_fit->calibration->cuts[c].predicted, radians(angle_deg), out);
            fputc('\n', out);
        }
    }
}

static const struct {
    const char *name;
    void (*write)(const LawFit *law_fit, FILE *out);
} files[] = {
    {"model.cfg", write_model},
    {"fit.csv", write_curves},
    {REPORT_FILE, law_fit_write_report},
    {"summary.json", write_summary},
};

void law_fit_claim_files(Folder *folder)
{
    for (size_t i = 0; i < COUNT_OF(files); i++)
        folder_claim(folder, files[i].name);
}

bool law_fit_write_files(const LawFit *law_fit, Folder *folder, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        FILE *out = folder_open(folder, files[i].name, error);
        if (!out)
            return false;
        files[i].write(law_fit, out);
    }
    return folder_commit(folder, error);
}
