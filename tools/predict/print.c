#include "tools/predict/print.h"

#include <assert.h>
#include <stdlib.h>

#include "base/macros.h"
#include "base/number.h"
#include "wire/describe.h"

#define PREDICTION_VERSION 1

static void print_figure(const char *label, double value, const char *unit, const char *needs,
                         FILE *out)
{
    if (isnan(value))
        fprintf(out, "%-16s needs %s\n", label, needs);
    else
        fprintf(out, "%-16s %.*f %s\n", label, (int)CLAMP(3 - floor(log10(fabs(value))), 0, 9),
                value, unit);
}

static void print_axes(const double values[AXES], FILE *out)
{
    for (size_t axis = 0; axis < AXES; axis++)
        fprintf(out, " %10.5g", values[axis]);
}

static void print_teeth(const Prediction *prediction, const Law *law, FILE *out)
{
    fprintf(out, "tooth  entry deg  exit deg    area mm2  mean chip mm     feed mm   radial mm%s\n",
            law ? "  peak Fx N  peak Fy N  peak Fz N" : "");
    for (size_t t = 0; t < prediction->tooth_count; t++) {
        const ToothPrediction *tooth = &prediction->teeth[t];
        const ToothCut *cut = &tooth->cut;
        fprintf(out, "%5zu", tooth->index + 1);
        if (cut->cuts)
            fprintf(out, " %10.2f %9.2f %11.4g %13.4g %11.4g %11.4g", cut->entry_deg, cut->exit_deg,
                    cut->area_mm2, cut->mean_chip_mm, cut->feed_per_tooth_mm, cut->radial_depth_mm);
        else
            fputs("  does not cut", out);
        if (cut->cuts && law)
            print_axes(tooth->load.peak_n, out);
        fputc('\n', out);
    }
}

void prediction_print_text(const Prediction *prediction, const Law *law, const SpindleUse *spindle,
                           FILE *out)
{
    const Load *load = &prediction->load;
    print_teeth(prediction, law, out);
    if (law) {
        fprintf(out, "\n%-16s %10s %10s %10s\n%-16s", "", "Fx N", "Fy N", "Fz N", "mean force");
        print_axes(load->mean_n, out);
        fprintf(out, "\n%-16s", "peak force");
        print_axes(load->peak_n, out);
        fputc('\n', out);
    }
    fputc('\n', out);
    const char *speed = law ? "cut.rpm" : "--model and cut.rpm";
    print_figure("cutting speed", prediction->cutting_speed_m_per_min, "m/min", "cut.rpm", out);
    print_figure("feed rate", prediction->feed_rate_mm_per_min, "mm/min", "cut.rpm", out);
    print_figure("removal rate", prediction->removal_rate_mm3_per_min, "mm3/min", "cut.rpm", out);
    print_figure("mean chip", prediction->mean_chip_mm, "mm", "a tooth that cuts", out);
    print_figure("mean torque", load->mean_torque_nm, "N m", "--model", out);
    print_figure("peak torque", load->peak_torque_nm, "N m", "--model", out);
    print_figure("mean power", prediction->mean_power_w, "W", speed, out);
    print_figure("peak power", prediction->peak_power_w, "W", speed, out);
    print_figure("roughness", prediction->roughness_um, "um, peak to valley", "", out);
    print_figure("tip deflection", prediction->deflection_um, "um",
                 law ? "tool.overhang_mm" : "--model and tool.overhang_mm", out);
    if (isnan(spindle->torque_nm))
        return;
    print_figure("spindle torque", spindle->torque_nm, "N m at this speed", "", out);
    print_figure("spindle power", spindle->power_w, "W at this speed", "", out);
    print_figure("mean share", 100 * spindle->mean_share, "% of that", "--model", out);
    print_figure("peak share", 100 * spindle->peak_share, "% of that", "--model", out);
}

static void put(JsonWriter *json, const char *key, double value)
{
    json_put_number(json, key, value, MEASURED_DIGITS);
}

static void put_load(JsonWriter *json, const Load *load)
{
    static const bool all[AXES] = {true, true, true};
    describe_axes(json, "peak_n", load->peak_n, all);
    describe_axes(json, "mean_n", load->mean_n, all);
    put(json, "resultant_n", load->peak_resultant_n);
    put(json, "tangential_n", load->peak_tangential_n);
    put(json, "radial_n", load->peak_radial_n);
}

static void put_tooth(JsonWriter *json, const ToothPrediction *tooth, const Law *law)
{
    json_open_object(json, NULL);
    json_put_count(json, "tooth", tooth->index + 1);
    json_put_bool(json, "cutting", tooth->cut.cuts);
    put(json, "radius_offset_mm", tooth->radius_offset_mm);
    put(json, "entry_deg", tooth->cut.entry_deg);
    put(json, "exit_deg", tooth->cut.exit_deg);
    put(json, "area_mm2", tooth->cut.area_mm2);
    put(json, "mean_chip_mm", tooth->cut.mean_chip_mm);
    put(json, "max_chip_mm", tooth->cut.max_chip_mm);
    put(json, "feed_per_tooth_mm", tooth->cut.feed_per_tooth_mm);
    put(json, "radial_depth_mm", tooth->cut.radial_depth_mm);
    if (law)
        put_load(json, &tooth->load);
    json_close_object(json);
}

void prediction_print_json(const Prediction *prediction, const Law *law, const SpindleUse *spindle,
                           FILE *out)
{
    char text[1024 * (MAX_FLUTES + 1)];
    JsonWriter json = json_writer(text, sizeof text);
    json_open_object(&json, NULL);
    json_put_count(&json, "version", PREDICTION_VERSION);
    json_put_string(&json, "law", law ? law->name : NULL);
    json_open_array(&json, "teeth");
    for (size_t t = 0; t < prediction->tooth_count; t++)
        put_tooth(&json, &prediction->teeth[t], law);
    json_close_array(&json);
    if (law)
        put_load(&json, &prediction->load);
    put(&json, "cutting_speed_m_per_min", prediction->cutting_speed_m_per_min);
    put(&json, "feed_rate_mm_per_min", prediction->feed_rate_mm_per_min);
    put(&json, "removal_rate_mm3_per_min", prediction->removal_rate_mm3_per_min);
    put(&json, "mean_chip_mm", prediction->mean_chip_mm);
    put(&json, "torque_nm", prediction->load.mean_torque_nm);
    put(&json, "peak_torque_nm", prediction->load.peak_torque_nm);
    put(&json, "power_w", prediction->mean_power_w);
    put(&json, "peak_power_w", prediction->peak_power_w);
    put(&json, "roughness_um", prediction->roughness_um);
    put(&json, "deflection_um", prediction->deflection_um);
    put(&json, "spindle_torque_nm", spindle->torque_nm);
    put(&json, "spindle_power_w", spindle->power_w);
    put(&json, "spindle_share", spindle->mean_share);
    put(&json, "peak_spindle_share", spindle->peak_share);
    json_close_object(&json);
    assert(!json.overflowed);
    fprintf(out, "%s\n", text);
}

static void print_cell(const char *separator, double value, FILE *out)
{
    char text[NUMBER_SIZE];
    int length = (int)(number_write_rounded(text, value, MEASURED_DIGITS) - text);
    fprintf(out, "%s%.*s", separator, length, text);
}

/* `forces` holds the total, and then each tooth. */
static void print_csv(const ToolForce *forces, size_t flutes, size_t points, FILE *out)
{
    fputs("angle_deg,fx_n,fy_n,fz_n,ft_n,fr_n", out);
    for (size_t t = 1; t <= flutes; t++)
        for (const char *name = "xyztr"; *name; name++)
            fprintf(out, ",tooth%zu_f%c_n", t, *name);
    for (size_t p = 0; p < points; p++) {
        print_cell("\n", 360 * (double)p / (double)points, out);
        for (size_t part = 0; part <= flutes; part++) {
            const ToolForce *force = &forces[part * points + p];
            for (size_t axis = 0; axis < AXES; axis++)
                print_cell(",", force->axis_n[axis], out);
            print_cell(",", force->tangential_n, out);
            print_cell(",", force->radial_n, out);
        }
    }
    fputc('\n', out);
}

static void print_columns(const ToolForce *forces, size_t points, FILE *out)
{
    for (size_t p = 0; p < points; p++) {
        for (size_t axis = 0; axis < AXES; axis++)
            print_cell(axis ? "\t" : "", forces[p].axis_n[axis], out);
        fputc('\n', out);
    }
}

bool prediction_print_table(Cutter *cutter, const Material *material, size_t points, bool csv,
                            FILE *out, Error *error)
{
    size_t flutes = cutter->operation.tool.flutes;
    ToolForce *forces = calloc((flutes + 1) * points, sizeof *forces);
    if (!forces)
        return error_out_of_memory(error);
    for (size_t part = 0; part <= flutes; part++) {
        force_model_process(cutter->model, cutter->kinematics, material,
                            part ? part - 1 : ALL_TEETH);
        for (size_t p = 0; p < points; p++)
            forces[part * points + p] =
                force_model_at(cutter->model, TURN_RAD * (double)p / (double)points);
    }
    if (csv)
        print_csv(forces, flutes, points, out);
    else
        print_columns(forces, points, out);
    free(forces);
    return true;
}
