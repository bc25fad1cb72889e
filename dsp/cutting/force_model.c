#include "dsp/cutting/force_model.h"

#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_sf_trig.h>
#include <stdlib.h>
#include <string.h>

enum {
    TANGENTIAL = AXES,
    RADIAL,
    COMPONENTS
};

/* Every slice of the tool cuts the same chips as its tip, only later. So the force is the load at
 * the tip, averaged over the angle by which the helix lags, times the depth of cut. */
struct ForceModel {
    Tool tool;
    double depth_mm;
    double lag_cells;                             /* of the top of the cut behind the tip */
    double complex order_factors[MAX_ORDERS + 1]; /* from the transform of the load to newtons */
    double load_n_per_mm[COMPONENTS][CELLS];      /* at the tip: the mean over each cell */
    double sums_n_per_mm[COMPONENTS][CELLS + 1];  /* of the cells before each one */
    bool summed;                                  /* a fit needs only harmonics, and never sums */
    gsl_fft_real_wavetable *wavetable;
    gsl_fft_real_workspace *workspace;
};

ForceModel *force_model_create(const Operation *operation, Error *error)
{
    ForceModel *model = calloc(1, sizeof *model);
    if (!model || !(model->wavetable = gsl_fft_real_wavetable_alloc(CELLS)) ||
        !(model->workspace = gsl_fft_real_workspace_alloc(CELLS))) {
        force_model_destroy(model);
        error_out_of_memory(error);
        return NULL;
    }
    const Tool *tool = &operation->tool;
    model->tool = *tool;
    model->depth_mm = operation->cut.axial_depth_mm;
    double lag_rad = 2 * model->depth_mm * tan(radians(tool->helix_deg)) / tool->diameter_mm;
    model->lag_cells = lag_rad / CELL_RAD;
    for (int k = 0; k <= MAX_ORDERS; k++)
        model->order_factors[k] = model->depth_mm / CELLS * gsl_sf_sinc(k * lag_rad / TURN_RAD) *
                                  cexp(-I * (k * (lag_rad + CELL_RAD) / 2));
    return model;
}

static void add_chip(ForceModel *model, const Chip *chip, const Material *material)
{
    EdgeLoad load = material->law->load(material->coefficients, &model->tool, chip->thickness_mm,
                                        chip->angle_rad);
    double tangential = chip->share * load.tangential, radial = chip->share * load.radial;
    model->load_n_per_mm[AXIS_X][chip->cell] -= tangential * chip->cos + radial * chip->sin;
    model->load_n_per_mm[AXIS_Y][chip->cell] += tangential * chip->sin - radial * chip->cos;
    model->load_n_per_mm[AXIS_Z][chip->cell] += chip->share * load.axial;
    model->load_n_per_mm[TANGENTIAL][chip->cell] += tangential;
    model->load_n_per_mm[RADIAL][chip->cell] += radial;
}

void force_model_process(ForceModel *model, const Kinematics *kinematics, const Material *material,
                         size_t tooth)
{
    memset(model->load_n_per_mm, 0, sizeof model->load_n_per_mm);
    model->summed = false;
    for (size_t t = 0; t < model->tool.flutes; t++) {
        if (tooth != ALL_TEETH && tooth != t)
            continue;
        size_t count;
        const Chip *chips = kinematics_chips(kinematics, t, &count);
        for (size_t c = 0; c < count; c++)
            add_chip(model, &chips[c], material);
    }
}

static void sum_cells(ForceModel *model)
{
    for (size_t c = 0; c < CELLS; c++)
        for (size_t i = 0; i < COMPONENTS; i++)
            model->sums_n_per_mm[i][c + 1] =
                model->sums_n_per_mm[i][c] + model->load_n_per_mm[i][c];
    model->summed = true;
}

/* The integral of the load from angle 0 to a position in cells, which may lie in any turn. */
static void integrate(const ForceModel *model, double position, double integral[COMPONENTS])
{
    double turns = floor(position / CELLS), within = position - turns * CELLS;
    size_t cell = (size_t)fmin(fmax(within, 0), CELLS - 1);
    for (size_t i = 0; i < COMPONENTS; i++)
        integral[i] = turns * model->sums_n_per_mm[i][CELLS] + model->sums_n_per_mm[i][cell] +
                      (within - (double)cell) * model->load_n_per_mm[i][cell];
}

ToolForce force_model_at(ForceModel *model, double angle_rad)
{
    if (!model->summed)
        sum_cells(model);
    /* With straight flutes, a window of one cell interpolates linearly. */
    double width = fmax(fabs(model->lag_cells), 1);
    double middle = angle_rad / CELL_RAD - model->lag_cells / 2;
    double before[COMPONENTS], force[COMPONENTS];
    integrate(model, middle - width / 2, before);
    integrate(model, middle + width / 2, force);
    for (size_t i = 0; i < COMPONENTS; i++)
        force[i] = (force[i] - before[i]) * model->depth_mm / width;
    return (ToolForce){
        {force[AXIS_X], force[AXIS_Y], force[AXIS_Z]}, force[TANGENTIAL], force[RADIAL]};
}

void force_model_harmonics(const ForceModel *model, Harmonics *harmonics)
{
    harmonics->zeroed = true;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!harmonics->has_axis[axis])
            continue;
        double packed[CELLS];
        memcpy(packed, model->load_n_per_mm[axis], sizeof packed);
        gsl_fft_real_transform(packed, 1, CELLS, model->wavetable, model->workspace);
        harmonics->orders[axis][0] = packed[0] * model->order_factors[0];
        for (size_t k = 1; k <= harmonics->top_order; k++)
            harmonics->orders[axis][k] =
                (packed[2 * k - 1] + I * packed[2 * k]) * model->order_factors[k];
    }
}

void force_model_destroy(ForceModel *model)
{
    if (!model)
        return;
    gsl_fft_real_wavetable_free(model->wavetable);
    gsl_fft_real_workspace_free(model->workspace);
    free(model);
}
