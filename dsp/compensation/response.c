#include "dsp/compensation/response.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"

#define TIGHT_ROLL_OFF 1.15 /* the least, where a table ends soon after the band */
#define DEFAULT_BAND 1.3    /* times the lowest mode */

double feed_rotation(FeedDirection direction, size_t cut_axis, size_t sensor_axis)
{
    static const double cosine[] = {1, 0, -1, 0}, sine[] = {0, 1, 0, -1};
    double c = cosine[direction], s = sine[direction];
    const double rotation[AXES][AXES] = {{c, s, 0}, {-s, c, 0}, {0, 0, 1}};
    return rotation[cut_axis][sensor_axis];
}

void sensor_shifts_at(const PipelineParams *params, double time_s, double shifts[AXES])
{
    const ModeCourse *course = params->hindsight.course;
    for (size_t axis = 0; axis < AXES; axis++)
        shifts[axis] = log1p(params->sensor.shift[axis]) +
                       (course ? course_shift_at(course, axis, time_s) : 0);
}

static void gather_inputs(Response *response)
{
    const PipelineParams *params = response->params;
    double skew_s = params->compensation.method == COMPENSATION_NONE
                        ? 0
                        : params->layout.channel_skew_us * 1e-6;
    for (size_t c = 0; c < params->channels.count; c++) {
        const Channel *channel = &params->channels.channels[c];
        if (channel->role > ROLE_FZ)
            continue;
        FilterInput wanted = {channel->role, skew_s * (double)channel->column};
        size_t i = 0;
        while (i < response->input_count && (response->inputs[i].axis != wanted.axis ||
                                             response->inputs[i].delay_s != wanted.delay_s))
            i++;
        response->inputs[i] = wanted;
        response->input_count = MAX(response->input_count, i + 1);
        response->input_of[c] = i;
        response->measured[wanted.axis] = true;
    }
}

/* INFINITY when there is no mode to undo. */
static double lowest_mode_hz(const Response *response)
{
    double lowest_hz = INFINITY;
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisModes *modes = &response->params->sensor.axes[axis];
        for (size_t m = 0; response->measured[axis] && m < modes->count; m++)
            lowest_hz = fmin(lowest_hz, modes->modes[m].frequency_hz);
    }
    return lowest_hz;
}

static bool limit_to_table(Response *response, Error *error)
{
    const MeasuredFrf *table = &response->params->sensor.measured;
    double lowered = 1;
    for (size_t axis = 0; axis < AXES; axis++)
        lowered = fmin(lowered, exp(response->shifts[axis]));
    double last_hz = lowered * table->rows[table->count - 1].frequency_hz;
    double good_hz = fmin(lowered * measured_coherent_hz(table), last_hz / TIGHT_ROLL_OFF);
    response->table_ends_band = good_hz < response->band_hz;
    response->band_hz = fmin(response->band_hz, good_hz);
    response->stop_hz = fmin(response->stop_hz, fmin(ROLL_OFF * response->band_hz, last_hz));
    if (response->band_hz <= 0)
        return error_set(error, "sensor.measured: its coherence is too poor for any band; repeat "
                                "the impact test, or set sensor.model to \"modes\"");
    return measured_inverse_init(&response->table, table, response->measured, error);
}

bool response_init(Response *response, const PipelineParams *params, Error *error)
{
    *response = (Response){.params = params};
    sensor_shifts_at(params, 0, response->shifts);
    gather_inputs(response);
    if (!response->input_count)
        return error_set(error, "channels: there is no force channel; name one fx, fy or fz");

    const CompensationParams *compensation = &params->compensation;
    bool inverse = compensation->method == COMPENSATION_INVERSE;
    response->from_table = inverse && sensor_uses_table(&params->sensor);
    double rate_hz = params->layout.sample_rate_hz;
    double band_hz = compensation->band_hz > 0    ? compensation->band_hz
                     : params->sensor.band_hz > 0 ? params->sensor.band_hz
                     : response->from_table       ? rate_hz
                                                  : DEFAULT_BAND * lowest_mode_hz(response);
    response->flat = compensation->method == COMPENSATION_NONE ||
                     (isinf(band_hz) && params->layout.channel_skew_us == 0);
    response->band_hz = response->flat ? rate_hz / 2 : fmin(band_hz, HIGHEST_BAND * rate_hz);
    response->stop_hz = inverse ? fmin(ROLL_OFF * response->band_hz, rate_hz / 2) : rate_hz / 2;
    return !response->from_table || limit_to_table(response, error);
}

/* Reading over force in the sensor's frame. An axis that is not measured is taken to carry none. */
static Matrix sensor_matrix(const Response *response, double frequency_hz)
{
    const PipelineParams *params = response->params;
    Matrix matrix;
    for (size_t j = 0; j < AXES; j++) {
        double complex dynamics =
            params->compensation.method == COMPENSATION_INVERSE
                ? axis_response(&params->sensor.axes[j], frequency_hz / exp(response->shifts[j]))
                : 1;
        for (size_t i = 0; i < AXES; i++)
            matrix.at[i][j] = response->measured[i] && response->measured[j]
                                  ? params->sensor.crosstalk[i][j] * dynamics
                                  : i == j;
    }
    return matrix;
}

Force response_static_reading(const Response *response, size_t axis)
{
    Matrix matrix = response->from_table ? matrix_inverse(measured_inverse_at(&response->table, 0))
                                         : sensor_matrix(response, 0);
    FeedDirection direction = response->params->operation.cut.feed_direction;
    Force reading = {0};
    for (size_t k = 0; k < AXES; k++)
        for (size_t i = 0; i < AXES; i++)
            for (size_t j = 0; j < AXES; j++)
                reading[k] += (float)(feed_rotation(direction, k, i) * creal(matrix.at[i][j]) *
                                      feed_rotation(direction, axis, j));
    return reading;
}

/* Each row, which gives the force along one axis, moves with that axis's modes. */
static Matrix table_inverse(const Response *response, double frequency_hz)
{
    Matrix inverse, moved;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!axis || response->shifts[axis] != response->shifts[axis - 1])
            moved =
                measured_inverse_at(&response->table, frequency_hz / exp(response->shifts[axis]));
        memcpy(inverse.at[axis], moved.at[axis], sizeof inverse.at[axis]);
    }
    return inverse;
}

void response_at(const Response *response, double frequency_hz, double complex *matrix)
{
    Matrix inverse = response->from_table ? table_inverse(response, frequency_hz)
                                          : matrix_inverse(sensor_matrix(response, frequency_hz));
    FeedDirection direction = response->params->operation.cut.feed_direction;
    for (size_t i = 0; i < response->input_count; i++) {
        const FilterInput *input = &response->inputs[i];
        double complex delay = cexp(-2 * I * M_PI * frequency_hz * input->delay_s);
        for (size_t axis = 0; axis < AXES; axis++) {
            double complex sum = 0;
            for (size_t j = 0; j < AXES; j++)
                sum += feed_rotation(direction, axis, j) * inverse.at[j][input->axis];
            matrix[axis * response->input_count + i] = sum * delay;
        }
    }
}

double response_sensor_peak(const Response *response)
{
    double peak = 1;
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisModes *modes = &response->params->sensor.axes[axis];
        for (size_t m = 0; m < modes->count; m++)
            peak = fmax(peak, cabs(axis_response(modes, modes->modes[m].frequency_hz)));
    }
    return peak;
}
