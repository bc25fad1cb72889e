#include "dsp/modal/least_squares.h"

#include <float.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_multifit_nlinear.h>

#include "base/macros.h"
#include "dsp/compensation/matrix.h"

/* An iteration that lowers the cost by less than this share, twice in a row, is the last. */
#define STALLED 1e-4
#define LEAST_DAMPING 1e-5
/* A mode this far above the data is a constant. */
#define HIGHEST_OVER_TOP 30
#define MAX_TERMS (2 * MAX_MODES + 1)

/* The parameters are the delay, and then these for each mode, or else the flat gain alone. */
enum {
    FREQUENCY,
    DAMPING,
    GAIN,
    PER_MODE
};

typedef struct {
    double low, high;
} Range;

typedef struct {
    const FitData *data;
    size_t mode_count;
    Range frequency, damping;
    double delay_unit_s; /* 0 holds the delay at 0 */
} Problem;

static double complex laplace(double frequency_hz, double window_per_s)
{
    return window_per_s + I * (2 * M_PI * frequency_hz);
}

/* Far cheaper than C's division, which guards against an overflow that cannot happen here. */
static double complex reciprocal(double complex value)
{
    return conj(value) * (1 / squared(value));
}

double complex mode_shape_at(const Mode *mode, double frequency_hz, double window_per_s)
{
    double complex r = laplace(frequency_hz, window_per_s) / (2 * M_PI * mode->frequency_hz);
    return reciprocal(1 + r * (r + 2 * mode->damping));
}

double complex fit_at(const ModalFit *fit, double frequency_hz, double window_per_s)
{
    double complex sum = fit->modes.count ? 0 : fit->flat_gain;
    for (const Mode *mode = fit->modes.modes; mode < fit->modes.modes + fit->modes.count; mode++)
        sum += mode->static_gain * mode_shape_at(mode, frequency_hz, window_per_s);
    return sum * cexp(-laplace(frequency_hz, window_per_s) * fit->delay_s);
}

double fit_static_gain(const ModalFit *fit)
{
    return creal(fit_at(fit, 0, 0));
}

void least_squares_gains(const FitData *data, const Mode *modes, size_t count, double delay_s,
                         bool with_constant, double *gains)
{
    size_t size = count + 1;
    double normal[MAX_TERMS * MAX_TERMS] = {0};
    for (size_t a = 0; a < size; a++)
        gains[a] = 0;
    for (const FitPoint *point = data->points; point < data->points + data->count; point++) {
        double complex terms[MAX_TERMS];
        double complex value = point->weight * point->value *
                               cexp(laplace(point->frequency_hz, data->window_per_s) * delay_s);
        for (size_t a = 0; a < size; a++) {
            terms[a] = point->weight * (a < count ? mode_shape_at(&modes[a], point->frequency_hz,
                                                                  data->window_per_s)
                                                  : with_constant);
            gains[a] += creal(conj(terms[a]) * value);
            for (size_t b = 0; b <= a; b++)
                normal[a * size + b] += creal(conj(terms[a]) * terms[b]);
        }
    }
    /* Two modes may be all but the same. */
    for (size_t a = 0; a < size; a++)
        normal[a * size + a] = normal[a * size + a] > 0 ? normal[a * size + a] * (1 + 1e-9) : 1;
    gsl_matrix_view matrix = gsl_matrix_view_array(normal, size, size);
    gsl_vector_view solution = gsl_vector_view_array(gains, size);
    gsl_linalg_cholesky_decomp1(&matrix.matrix);
    gsl_linalg_cholesky_svx(&matrix.matrix, &solution.vector);
}

/* A free parameter stands for a value in a range, through the logistic curve of its logarithm. */
static double value_of(Range range, double parameter)
{
    return range.low * pow(range.high / range.low, 1 / (1 + exp(-parameter)));
}

static double share_of(Range range, double value)
{
    return CLAMP(log(value / range.low) / log(range.high / range.low), 1e-4, 1 - 1e-4);
}

static double parameter_of(Range range, double value)
{
    return -log(1 / share_of(range, value) - 1);
}

/* Of the value's logarithm, by the parameter. */
static double slope_of(Range range, double value)
{
    double share = share_of(range, value);
    return log(range.high / range.low) * share * (1 - share);
}

static ModalFit unpack(const Problem *problem, const gsl_vector *parameters)
{
    const double *all = parameters->data;
    ModalFit fit = {.modes.count = problem->mode_count,
                    .flat_gain = problem->mode_count ? 0 : all[1],
                    .delay_s = all[0] * problem->delay_unit_s};
    for (size_t m = 0; m < problem->mode_count; m++) {
        const double *own = all + 1 + m * PER_MODE;
        fit.modes.modes[m] =
            (Mode){value_of(problem->frequency, own[FREQUENCY]),
                   value_of(problem->damping, own[DAMPING]), .static_gain = own[GAIN]};
    }
    return fit;
}

static int residuals(const gsl_vector *parameters, void *context, gsl_vector *out)
{
    const Problem *problem = context;
    ModalFit fit = unpack(problem, parameters);
    for (size_t k = 0; k < problem->data->count; k++) {
        const FitPoint *point = &problem->data->points[k];
        double complex miss =
            point->weight *
            (fit_at(&fit, point->frequency_hz, problem->data->window_per_s) - point->value);
        gsl_vector_set(out, 2 * k, creal(miss));
        gsl_vector_set(out, 2 * k + 1, cimag(miss));
    }
    return GSL_SUCCESS;
}

static int jacobian(const gsl_vector *parameters, void *context, gsl_matrix *out)
{
    const Problem *problem = context;
    ModalFit fit = unpack(problem, parameters);
    double by_frequency[MAX_MODES], by_damping[MAX_MODES];
    for (size_t m = 0; m < fit.modes.count; m++) {
        by_frequency[m] = slope_of(problem->frequency, fit.modes.modes[m].frequency_hz);
        by_damping[m] = slope_of(problem->damping, fit.modes.modes[m].damping);
    }
    for (size_t k = 0; k < problem->data->count; k++) {
        const FitPoint *point = &problem->data->points[k];
        double complex s = laplace(point->frequency_hz, problem->data->window_per_s);
        double complex slopes[1 + MAX_MODES * PER_MODE], sum = fit.flat_gain;
        slopes[1] = 1;
        for (size_t m = 0; m < fit.modes.count; m++) {
            const Mode *mode = &fit.modes.modes[m];
            double complex r = s / (2 * M_PI * mode->frequency_hz),
                           *own = slopes + 1 + m * PER_MODE;
            double complex shape = reciprocal(1 + r * (r + 2 * mode->damping));
            double complex common = 2 * mode->static_gain * shape * shape * r;
            own[FREQUENCY] = common * (r + mode->damping) * by_frequency[m];
            own[DAMPING] = -common * mode->damping * by_damping[m];
            own[GAIN] = shape;
            sum += mode->static_gain * shape;
        }
        slopes[0] = -s * problem->delay_unit_s * sum;
        double complex scale = point->weight * cexp(-s * fit.delay_s);
        double *real = gsl_matrix_ptr(out, 2 * k, 0),
               *imaginary = gsl_matrix_ptr(out, 2 * k + 1, 0);
        for (size_t p = 0; p < out->size2; p++) {
            real[p] = creal(scale * slopes[p]);
            imaginary[p] = cimag(scale * slopes[p]);
        }
    }
    return GSL_SUCCESS;
}

static void pack(const Problem *problem, const ModalFit *fit, double *all)
{
    double gains[MAX_MODES + 1];
    least_squares_gains(problem->data, fit->modes.modes, fit->modes.count, fit->delay_s,
                        !fit->modes.count, gains);
    all[0] = problem->delay_unit_s > 0 ? fit->delay_s / problem->delay_unit_s : 0;
    all[1] = gains[0];
    for (size_t m = 0; m < fit->modes.count; m++) {
        double *own = all + 1 + m * PER_MODE;
        own[FREQUENCY] = parameter_of(problem->frequency, fit->modes.modes[m].frequency_hz);
        own[DAMPING] = parameter_of(problem->damping, fit->modes.modes[m].damping);
        own[GAIN] = gains[m];
    }
}

static double cost_of(const gsl_multifit_nlinear_workspace *solver)
{
    double cost;
    gsl_blas_ddot(solver->f, solver->f, &cost);
    return cost;
}

/* From the covariance of the fit, scaled by its residual. Errors that neighbouring points share
 * count as those of a first-order autoregression. */
static void set_deviations(const Problem *problem, gsl_multifit_nlinear_workspace *solver,
                           ModalFit *fit)
{
    size_t size = solver->x->size, count = solver->f->size;
    double values[(1 + MAX_MODES * PER_MODE) * (1 + MAX_MODES * PER_MODE)], lagged = 0;
    gsl_matrix_view covariance = gsl_matrix_view_array(values, size, size);
    if (count <= size ||
        gsl_multifit_nlinear_covar(solver->J, 0, &covariance.matrix) != GSL_SUCCESS)
        return;
    for (size_t i = 2; i < count; i++)
        lagged += gsl_vector_get(solver->f, i) * gsl_vector_get(solver->f, i - 2);
    double shared = CLAMP(lagged / fit->cost, 0, 1 - 2 / (double)count);
    double variance = fit->cost / (double)(count - size) * (1 + shared) / (1 - shared);
    for (size_t m = 0; m < fit->modes.count; m++) {
        Mode *mode = &fit->modes.modes[m];
        size_t f = 1 + m * PER_MODE + FREQUENCY, d = 1 + m * PER_MODE + DAMPING;
        double of_frequency = slope_of(problem->frequency, mode->frequency_hz) *
                              sqrt(variance * values[f * size + f]);
        double of_damping =
            slope_of(problem->damping, mode->damping) * sqrt(variance * values[d * size + d]);
        /* Past these, all that is known is that the mode is there. */
        mode->frequency_sd_hz = mode->frequency_hz * fmax(fmin(of_frequency, 1), FLT_EPSILON);
        mode->damping_sd = mode->damping * fmax(fmin(of_damping, 1), FLT_EPSILON);
    }
}

bool least_squares_refine(const FitData *data, ModalFit *fit, int iterations, Error *error)
{
    double top_hz = data->points[data->count - 1].frequency_hz;
    Problem problem = {
        .data = data,
        .mode_count = fit->modes.count,
        .frequency = {fmax(data->points[0].frequency_hz, 0.1),
                      CLAMP(HIGHEST_OVER_TOP * top_hz, 1, 1e8)},
        .damping = {LEAST_DAMPING, 1},
        .delay_unit_s = data->with_delay ? 1 / (2 * M_PI * top_hz) : 0,
    };
    size_t size = 1 + MAX(PER_MODE * fit->modes.count, 1);
    gsl_multifit_nlinear_fdf equations = {
        .f = residuals, .df = jacobian, .n = 2 * data->count, .p = size, .params = &problem};
    gsl_multifit_nlinear_parameters options = gsl_multifit_nlinear_default_parameters();
    options.solver = gsl_multifit_nlinear_solver_mcholesky;
    gsl_multifit_nlinear_workspace *solver =
        gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &options, equations.n, size);
    if (!solver)
        return error_out_of_memory(error);

    double start[1 + MAX_MODES * PER_MODE];
    pack(&problem, fit, start);
    gsl_vector_view view = gsl_vector_view_array(start, size);
    gsl_multifit_nlinear_init(&view.vector, &equations, solver);
    for (int iteration = 0, stalls = 0; iteration < iterations && stalls < 2; iteration++) {
        double before = cost_of(solver);
        if (gsl_multifit_nlinear_iterate(solver) != GSL_SUCCESS)
            break;
        stalls = cost_of(solver) > (1 - STALLED) * before ? stalls + 1 : 0;
    }
    *fit = unpack(&problem, solver->x);
    fit->cost = cost_of(solver);
    set_deviations(&problem, solver, fit);
    gsl_multifit_nlinear_free(solver);
    return true;
}
