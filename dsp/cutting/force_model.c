#include "dsp/cutting/force_model.h"

#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_sf_trig.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/cutting/edge.h"

enum {
    TANGENTIAL = AXES,
    RADIAL,
    TORQUE, /* the tangential force that would give it at the full radius */
    COMPONENTS
};

/* Every slice of the cylinder cuts the same chips as its foot, only later. So its force is the load
 * there, averaged over the angle by which the helix lags, times its height. A rounded end is added
 * slice by slice. */
struct ForceModel {
    Tool tool;
    double depth_mm, corner_mm; /* the heights of the cylinder and of the rounding, in the cut */
    size_t corner_slices;
    double foot_cells; /* the lag of the cylinder's foot */
    double corner_n[COMPONENTS][CELLS];
    double lag_cells;                             /* of the top of the cut behind that foot */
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
    model->tool = operation->tool;
    model->corner_slices = CORNER_SLICES;
    force_model_set_depth(model, operation);
    return model;
}

void force_model_set_depth(ForceModel *model, const Operation *operation)
{
    const Tool *tool = &model->tool;
    double whole_mm = operation->cut.axial_depth_mm,
           rad_per_mm = operation_helix_lag_rad(operation) / whole_mm;
    model->corner_mm = fmin(tool->corner_radius_mm, whole_mm);
    model->depth_mm = whole_mm - model->corner_mm;
    double lag_rad = rad_per_mm * model->depth_mm, foot_rad = rad_per_mm * model->corner_mm;
    model->foot_cells = foot_rad / CELL_RAD;
    model->lag_cells = lag_rad / CELL_RAD;
    for (int k = 0; k <= MAX_ORDERS; k++)
        model->order_factors[k] = model->depth_mm / CELLS * gsl_sf_sinc(k * lag_rad / TURN_RAD) *
                                  cexp(-I * (k * (foot_rad + (lag_rad + CELL_RAD) / 2)));
}

void force_model_set_slices(ForceModel *model, size_t slices)
{
    model->corner_slices = slices;
}

static size_t cell_of(double position)
{
    return (size_t)(position - CELLS * floor(position / CELLS)) % CELLS;
}

static void add_load(double (*sums)[CELLS], size_t cell, const Chip *chip, EdgeLoad load,
                     double share, double radius_share)
{
    double tangential = share * load.tangential, radial = share * load.radial;
    sums[AXIS_X][cell] -= tangential * chip->cos + radial * chip->sin;
    sums[AXIS_Y][cell] += tangential * chip->sin - radial * chip->cos;
    sums[AXIS_Z][cell] += share * load.axial;
    sums[TANGENTIAL][cell] += tangential;
    sums[RADIAL][cell] += radial;
    sums[TORQUE][cell] += tangential * radius_share;
}

static void add_cylinder(ForceModel *model, const Kinematics *kinematics, const Material *material,
                         size_t tooth)
{
    size_t count;
    const Chip *chips = kinematics_chips(kinematics, tooth, &count);
    for (const Chip *chip = chips; chip < chips + count; chip++)
        add_load(model->load_n_per_mm, chip->cell, chip,
                 material->law->load(material->coefficients, &model->tool, chip->thickness_mm,
                                     chip->angle_rad),
                 chip->share, 1);
}

static void add_corner(ForceModel *model, const Kinematics *kinematics, const Material *material,
                       size_t tooth)
{
    for (size_t s = 0; s < model->corner_slices; s++) {
        EdgeSlice slice = edge_slice(&model->tool, model->corner_mm, s, model->corner_slices);
        Chip chips[CELLS];
        size_t count = kinematics_slice_chips(kinematics, tooth, slice.radius_share, chips);
        double lag = slice.lag_rad / CELL_RAD, later = lag - floor(lag);
        for (const Chip *chip = chips; chip < chips + count; chip++) {
            EdgeLoad load = edge_slice_force(&slice, material, &model->tool, chip->thickness_mm,
                                             chip->angle_rad);
            size_t cell = cell_of((double)chip->cell + lag);
            add_load(model->corner_n, cell, chip, load, (1 - later) * chip->share,
                     slice.radius_share);
            add_load(model->corner_n, (cell + 1) % CELLS, chip, load, later * chip->share,
                     slice.radius_share);
        }
    }
}

void force_model_process(ForceModel *model, const Kinematics *kinematics, const Material *material,
                         size_t tooth)
{
    memset(model->load_n_per_mm, 0, sizeof model->load_n_per_mm);
    if (model->corner_mm > 0)
        memset(model->corner_n, 0, sizeof model->corner_n);
    model->summed = false;
    for (size_t t = 0; t < model->tool.flutes; t++) {
        if (tooth != ALL_TEETH && tooth != t)
            continue;
        if (model->depth_mm > 0)
            add_cylinder(model, kinematics, material, t);
        if (model->corner_mm > 0)
            add_corner(model, kinematics, material, t);
    }
}

bool force_model_is_flat(const ForceModel *model)
{
    return model->corner_mm == 0;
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
    double middle = angle_rad / CELL_RAD - model->foot_cells - model->lag_cells / 2;
    double before[COMPONENTS], force[COMPONENTS];
    integrate(model, middle - width / 2, before);
    integrate(model, middle + width / 2, force);
    for (size_t i = 0; i < COMPONENTS; i++)
        force[i] = (force[i] - before[i]) * model->depth_mm / width;
    double position = angle_rad / CELL_RAD - 0.5, share = position - floor(position);
    for (size_t i = 0, cell = cell_of(position); model->corner_mm > 0 && i < COMPONENTS; i++)
        force[i] +=
            (1 - share) * model->corner_n[i][cell] + share * model->corner_n[i][(cell + 1) % CELLS];
    return (ToolForce){{force[AXIS_X], force[AXIS_Y], force[AXIS_Z]},
                       force[TANGENTIAL],
                       force[RADIAL],
                       force[TORQUE] * model->tool.diameter_mm / 2000};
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
        if (model->corner_mm == 0)
            continue;
        memcpy(packed, model->corner_n[axis], sizeof packed);
        gsl_fft_real_transform(packed, 1, CELLS, model->wavetable, model->workspace);
        harmonics->orders[axis][0] += packed[0] / CELLS;
        for (size_t k = 1; k <= harmonics->top_order; k++)
            harmonics->orders[axis][k] += (packed[2 * k - 1] + I * packed[2 * k]) / CELLS *
                                          cexp(-I * (double)k * CELL_RAD / 2);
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
