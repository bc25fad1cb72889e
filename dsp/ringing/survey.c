#include "dsp/ringing/survey.h"

#include <string.h>

double survey_band_hz(const PipelineParams *params)
{
    double lowest_hz = INFINITY;
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t m = 0; m < params->sensor.axes[axis].count; m++)
            lowest_hz = fmin(lowest_hz, params->sensor.axes[axis].modes[m].frequency_hz);
    if (isinf(lowest_hz) || sensor_uses_table(&params->sensor))
        return 0;
    return fmax(MODE_WINDOW * lowest_hz,
                fmax(params->compensation.band_hz, params->sensor.band_hz));
}

void survey_start(SensorSurvey *survey, const TappedSensor *tapped)
{
    if (!survey->count || tapped->band_hz < survey->tapped.band_hz)
        survey->tapped = *tapped;
    survey->from_s = INFINITY;
    survey->to_s = 0;
}

static void merge_least(SensorSurvey *survey)
{
    Segment *least = survey->segments, *end = survey->segments + survey->count;
    for (Segment *first = least; first + 1 < end; first++)
        if (first[0].scatter.parts + first[1].scatter.parts <
            least[0].scatter.parts + least[1].scatter.parts)
            least = first;
    const Segment *next = least + 1;
    scatter_add(&least->scatter, 1, &next->scatter);
    least->time_s += (next->time_s - least->time_s) * next->scatter.level / least->scatter.level;
    if (next->lines.level > least->lines.level)
        least->lines = next->lines;
    memmove(least + 1, least + 2, (size_t)(end - least - 2) * sizeof *least);
    survey->count--;
}

void survey_add(SensorSurvey *survey, const Segment *segment)
{
    if (survey->count == SURVEY_SEGMENTS)
        merge_least(survey);
    survey->segments[survey->count++] = *segment;
}
