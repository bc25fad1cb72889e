#include "dsp/ringing/segment.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/compensation/response.h"
#include "dsp/vector.h"

#define LEAST_POINTS 16
#define MOST_POINTS (2 * MAX_SEGMENT_ORDERS)
#define LEAST_SIZE (LEAST_POINTS * LEAST_SEGMENT_TURNS)
#define SIZES 9
#define MOST_SIZE (LEAST_SIZE << (SIZES - 1))
#define HANN_BINS 1.5 /* its noise bandwidth */
/* The share of the force's power that may not repeat. With more the cut chatters, which shapes both
 * parts as a mode would. */
#define MOST_LOOSE 0.1
/* Points to a cycle at the band's end, which the sinc passes unchanged. */
#define OVERSAMPLING 2.4

struct SegmentAnalyser {
    const PipelineParams *params;
    const TappedSensor *tapped;
    const History *history;
    Readings *readings;
    Sinc sinc;
    fftwf_plan plans[SIZES];
    Force *turns;
    float *samples;
    float complex *spectrum;
};

SegmentAnalyser *segment_analyser_create(const PipelineParams *params, const TappedSensor *tapped,
                                         const History *history, Readings *readings, Error *error)
{
    SegmentAnalyser *analyser = calloc(1, sizeof *analyser);
    if (!analyser || !(analyser->turns = vector_calloc(MOST_SIZE, sizeof(Force))) ||
        !(analyser->samples = vector_calloc(MOST_SIZE, sizeof(float))) ||
        !(analyser->spectrum = vector_calloc(MOST_SIZE / 2 + 1, sizeof(float complex)))) {
        segment_analyser_destroy(analyser);
        error_out_of_memory(error);
        return NULL;
    }
    analyser->params = params;
    analyser->tapped = tapped;
    analyser->history = history;
    analyser->readings = readings;
    sinc_init(&analyser->sinc);
    for (int i = 0; i < SIZES; i++)
        analyser->plans[i] = fftwf_plan_dft_r2c_1d(LEAST_SIZE << i, analyser->samples,
                                                   analyser->spectrum, FFTW_ESTIMATE);
    return analyser;
}

static void transform(SegmentAnalyser *analyser, size_t axis, size_t size)
{
    Force along = {0};
    for (size_t a = 0; a < AXES; a++)
        along[a] = (float)feed_rotation(analyser->params->operation.cut.feed_direction, a, axis);
    for (size_t i = 0; i < size; i++)
        analyser->samples[i] = force_dot(analyser->turns[i], along) / (float)size;
    fftwf_execute(analyser->plans[__builtin_ctzl(size / LEAST_SIZE)]);
}

/* Under a Hann window, which confines a harmonic to three bins. */
static float complex windowed(const float complex *spectrum, size_t k)
{
    return k ? spectrum[k] - (spectrum[k - 1] + spectrum[k + 1]) / 2 : spectrum[0];
}

/* Returns the mean square of the part that does not repeat. */
static double split(const SegmentAnalyser *analyser, size_t axis, size_t turns, Segment *out)
{
    SyncLines *lines = &out->lines;
    double bin_hz = lines->spindle_hz[axis] / (double)turns, loose = 0, top = 0, top_bins = 0;
    for (size_t k = 0; k < lines->count * turns; k++) {
        size_t offset = k % turns;
        if (offset == 1 || offset == turns - 1)
            continue;
        double position = k ? grid_position(bin_hz * (double)k) : 0;
        float complex value = windowed(analyser->spectrum, k);
        float complex inverse = (float complex)tapped_inverse(analyser->tapped, axis, position);
        if (!offset) {
            lines->orders[axis][k / turns] = value / inverse;
        } else if (position >= 0 && position < GRID_BINS - 1) {
            size_t bin = (size_t)(position + 0.5);
            out->scatter.power[axis][bin] += (float)(squared(value) / (squared(inverse) * bin_hz));
            if (4 * k > 3 * lines->count * turns) {
                top += squared(value) / squared(inverse);
                top_bins++;
            }
            loose += 2 * squared(value) / HANN_BINS;
            out->scatter.weight[axis][bin] += (float)lines->level;
        }
    }
    lines->noise[axis] = top / fmax(top_bins, 1);
    return loose;
}

/* In pieces, as the readings come. Returns false if the turn is too long for that. */
static bool resample_readings(SegmentAnalyser *analyser, Span valid, Turn turn, size_t points,
                              Force *out)
{
    double reach = sinc_reach(turn, points) + 1;
    size_t piece = points;
    while (piece > 0 &&
           turn.length * (double)piece / (double)points + 2 * reach >= MAX_READINGS - 1)
        piece /= 2;
    double length = turn.length * (double)piece / (double)points;
    for (size_t p = 0; piece > 0 && p < points; p += piece, turn.start += length) {
        Span span = {MAX((int64_t)(turn.start - reach), valid.from),
                     MIN((int64_t)(turn.start + length + reach), valid.to)};
        History part = {.force = (Force *)readings_of(analyser->readings, span, (Force){0}),
                        .mask = MAX_READINGS - 1};
        resample_sinc(&analyser->sinc, &part, (Span){0, span.to - span.from},
                      (Turn){turn.start - (double)span.from, length}, piece, out + p);
    }
    return piece > 0;
}

bool segment_analyser_process(SegmentAnalyser *analyser, const SegmentRequest *request,
                              Segment *out)
{
    const History *history = analyser->history;
    size_t turns = request->turns, points = LEAST_POINTS;
    const double *starts = request->starts;
    double rate_hz = analyser->params->layout.sample_rate_hz;
    double spindle_hz = rate_hz * (double)turns / (starts[turns] - starts[0]);
    double orders = analyser->tapped->band_hz / spindle_hz;
    while ((double)points < OVERSAMPLING * orders && points < MOST_POINTS)
        points *= 2;
    for (; turns * points > MOST_SIZE; turns /= 2)
        starts += turns / 2;

    ForceStats stats = history_stats(history, (Span){(int64_t)starts[0], (int64_t)starts[turns]});
    double level = stats.variance + force_square(stats.mean), loose = 0;
    if (!(level > 0 && level < INFINITY))
        return false;
    Span valid = {history_oldest(history), history->released};
    for (size_t t = 0; t < turns; t++) {
        Turn turn = {starts[t], starts[t + 1] - starts[t]};
        if (!analyser->readings)
            resample_sinc(&analyser->sinc, history, valid, turn, points,
                          analyser->turns + t * points);
        else if (!resample_readings(analyser, valid, turn, points, analyser->turns + t * points))
            return false;
    }

    out->time_s = (starts[0] + starts[turns]) / 2 / rate_hz;
    memset(&out->scatter, 0, sizeof out->scatter);
    out->scatter.level = out->lines.level = level;
    out->scatter.parts = 1;
    out->lines.flutes = MAX(request->flutes, 1);
    out->lines.count = (size_t)fmin(orders + 0.5, (double)points / OVERSAMPLING);
    for (size_t axis = 0; axis < AXES; axis++) {
        out->lines.spindle_hz[axis] = spindle_hz / exp(request->shifts[axis]);
        transform(analyser, axis, turns * points);
        loose += split(analyser, axis, turns, out);
    }
    return out->lines.count > 1 && loose < MOST_LOOSE * level;
}

void segment_analyser_destroy(SegmentAnalyser *analyser)
{
    if (!analyser)
        return;
    for (size_t i = 0; i < SIZES; i++)
        if (analyser->plans[i])
            fftwf_destroy_plan(analyser->plans[i]);
    free(analyser->turns);
    free(analyser->samples);
    free(analyser->spectrum);
    free(analyser);
}

void scatter_add(Scatter *sum, double memory, const Scatter *part)
{
    sum->level = memory * sum->level + part->level;
    sum->parts = memory * sum->parts + part->parts;
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t bin = 0; bin < GRID_BINS; bin++) {
            sum->power[axis][bin] = (float)memory * sum->power[axis][bin] + part->power[axis][bin];
            sum->weight[axis][bin] =
                (float)memory * sum->weight[axis][bin] + part->weight[axis][bin];
        }
}
