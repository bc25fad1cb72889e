#include "tools/study/loads.h"

#include "dsp/cutting/prediction.h"
#include "tools/calibrate/law_fit.h"

typedef struct {
    double coefficients[MAX_COEFFICIENTS]; /* NaN for one that the cut does not determine */
    bool poor;
    Load load;
} CutLoad;

typedef struct {
    CutLoads *loads;
    Plan *plan;
    const Recordings *recordings;
    double band_hz;
    size_t rows[MAX_TABLE_ROWS];
} LoadJobs;

static bool add_column(DataColumn **column, Plan *plan, const char *name, Error *error)
{
    if ((*column = data_table_add(plan->table, name, error)))
        (*column)->optional = true;
    return *column;
}

bool loads_add_columns(CutLoads *loads, Plan *plan, Error *error)
{
    for (size_t i = 0; i < linear_law.coefficient_count; i++)
        if (!add_column(&loads->coefficients[i], plan, linear_law.coefficients[i].name, error))
            return false;
    return add_column(&loads->torque_nm, plan, "torque_nm", error) &&
           add_column(&loads->power_w, plan, "power_w", error) &&
           add_column(&loads->spindle_share, plan, "spindle_share", error) &&
           add_column(&loads->peak_spindle_share, plan, "peak_spindle_share", error);
}

static bool predict_load(const PlanRow *row, CutLoad *out, Error *error)
{
    if (!row->model.law)
        return error_set(error, "without a recording, it needs a model in the settings");
    Radii radii;
    Cutter *cutter = cutter_create(&row->operation, error);
    bool ok = cutter && radii_of_tool(&row->operation.tool, &radii, error);
    if (ok)
        out->load = prediction_of_cut(cutter, &radii, &row->model).load;
    cutter_destroy(cutter);
    return ok;
}

static bool take_fit(const LawFit *fit, CutLoad *out, Error *error)
{
    const Calibration *calibration = fit->calibration;
    const CutFit *cut = calibration->cuts;
    const bool *has_axis = fit->input.cuts->has_axis;
    if (!has_axis[AXIS_X] || !has_axis[AXIS_Y])
        return error_set(error, "it needs both Fx and Fy");
    if (cut->mistake)
        return error_set(error, "the force would fit far better with %s", cut->mistake);
    for (size_t i = 0; i < linear_law.coefficient_count; i++)
        out->coefficients[i] =
            calibration->determined[i] ? calibration->material.coefficients[i] : NAN;
    out->poor = cut->misfit > POOR_MISFIT;
    cutter_process(fit->measured->cutter, &cut->mounting.radii, &calibration->material);
    out->load = load_of_cutter(fit->measured->cutter);
    return true;
}

static bool fit_cut(void *context, size_t index, void *result, Error *error)
{
    const LoadJobs *jobs = context;
    const PlanRow *row = &jobs->plan->rows[jobs->rows[index]];
    if (!row->folder)
        return predict_load(row, result, error);
    LawFit *fit = law_fit_create(error);
    bool ok =
        fit &&
        processed_cuts_read(&fit->input, row->folder, row->cut, &(SettingsLayers){0}, error) &&
        law_fit_check_cut(fit->input.cuts, jobs->band_hz, error) &&
        law_fit_process(fit, &linear_law, jobs->band_hz, error) && take_fit(fit, result, error);
    law_fit_destroy(fit);
    return ok;
}

/* A spindle that is programmed to its top speed may measure a little faster. */
static void take_load(const LoadJobs *jobs, size_t row, const Load *load)
{
    const PlanRow *test = &jobs->plan->rows[row];
    double programmed_rpm = test->operation.cut.rpm > 0 ? test->operation.cut.rpm : NAN;
    double rpm = test->folder ? jobs->recordings->joined[JOINED_RPM]->numbers[row] : programmed_rpm;
    SpindleUse use = spindle_use_of_load(&test->spindle, rpm, load);
    if (isnan(use.torque_nm))
        use = spindle_use_of_load(&test->spindle, programmed_rpm, load);
    jobs->loads->torque_nm->numbers[row] = load->mean_torque_nm;
    jobs->loads->power_w->numbers[row] = power_of_torque_w(load->mean_torque_nm, rpm);
    jobs->loads->spindle_share->numbers[row] = use.mean_share;
    jobs->loads->peak_spindle_share->numbers[row] = use.peak_share;
    if (test->spindle.count && isnan(use.torque_nm))
        notes_add(&jobs->plan->notes, row, "spindle.curve gives nothing at this speed");
    if (use.mean_share > 1)
        notes_add(&jobs->plan->notes, row, "the cut takes more than spindle.curve can give");
}

static bool finish_cut(void *context, size_t index, const void *result, const Error *failure,
                       __attribute__((unused)) Error *error)
{
    const LoadJobs *jobs = context;
    const CutLoad *cut = result;
    Notes *notes = &jobs->plan->notes;
    size_t row = jobs->rows[index];
    if (failure) {
        notes_add(notes, row, "no coefficients or torque: %s", failure->message);
        return true;
    }
    for (size_t i = 0; jobs->plan->rows[row].folder && i < linear_law.coefficient_count; i++)
        jobs->loads->coefficients[i]->numbers[row] = cut->coefficients[i];
    if (cut->poor)
        notes_add(notes, row,
                  "the linear law leaves over %.0f %% of the force unexplained, so the cut's "
                  "coefficients and torque are rough",
                  100 * POOR_MISFIT);
    take_load(jobs, row, &cut->load);
    return true;
}

bool loads_fit(CutLoads *loads, Plan *plan, const Recordings *recordings, bool wanted,
               double band_hz, Error *error)
{
    LoadJobs jobs = {loads, plan, recordings, band_hz, {0}};
    TaskList tasks = {0, &jobs, sizeof(CutLoad), true, fit_cut, finish_cut};
    for (size_t row = 0; row < plan->table->row_count; row++) {
        const PlanRow *test = &plan->rows[row];
        if ((wanted && test->folder) || (test->spindle.count && !plan->problem->texts[row]))
            jobs.rows[tasks.count++] = row;
    }
    return parallel_run(&tasks, error);
}
