#include "tools/dashboard/course.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/results.h"
#include "wire/header.h"

#define INTERVALS 600
#define MAX_INDEX 0x1p53

enum {
    SPEED,
    RUNOUT,
    RUNOUT_ROUGH,
    RUNOUT_BOUND, /* the run-out is this or more */
    FIRST_TOOTH,
    QUANTITIES = FIRST_TOOTH + MAX_FLUTES
};

typedef struct {
    uint64_t index; /* from the start of the run */
    double sums[QUANTITIES], counts[QUANTITIES];
} Interval;

struct Course {
    double step_s;
    uint64_t first, end;
    size_t teeth;
    Interval intervals[INTERVALS];
};

Course *course_create(double span_s, Error *error)
{
    Course *course = calloc(1, sizeof *course);
    if (course)
        course->step_s = span_s / INTERVALS;
    else
        error_out_of_memory(error);
    return course;
}

void course_reset(Course *course)
{
    course->first = course->end = course->teeth = 0;
    memset(course->intervals, 0, sizeof course->intervals);
}

void course_destroy(Course *course)
{
    free(course);
}

/* NULL for a revolution that does not count, or whose interval has gone by. */
static Interval *interval_of(Course *course, const json_t *header)
{
    double position = header_number(header, "time_s") / course->step_s;
    if (!header_is_steady(header) || !(position >= 0 && position < MAX_INDEX))
        return NULL;
    uint64_t index = (uint64_t)position;
    if (index + INTERVALS < course->end)
        return NULL;
    course->first = course->end ? MIN(course->first, index) : index;
    course->end = MAX(course->end, index + 1);
    if (course->end - course->first > INTERVALS)
        course->first = course->end - INTERVALS;

    Interval *interval = &course->intervals[index % INTERVALS];
    if (interval->index != index)
        *interval = (Interval){.index = index};
    return interval;
}

static void add(Interval *interval, size_t quantity, double value)
{
    if (!isfinite(value))
        return;
    interval->sums[quantity] += value;
    interval->counts[quantity]++;
}

void course_take_revolution(Course *course, const json_t *header)
{
    Interval *interval = interval_of(course, header);
    if (!interval)
        return;
    add(interval, SPEED, header_number(header, "rpm"));
    if (header_flags(header) & FLAG_CLIPPED)
        return;
    const json_t *teeth = json_object_get(header, "teeth");
    size_t count = MIN(json_array_size(teeth), MAX_FLUTES);
    course->teeth = MAX(course->teeth, count);
    for (size_t i = 0; i < count; i++)
        add(interval, FIRST_TOOTH + i, header_number(json_array_get(teeth, i), "resultant_n"));
}

void course_take_prediction(Course *course, const json_t *header)
{
    Interval *interval = interval_of(course, header);
    size_t kind = header_is_true(header, "runout_is_lower_bound") ? RUNOUT_BOUND
                  : header_is_true(header, "runout_is_rough")     ? RUNOUT_ROUGH
                                                                  : RUNOUT;
    if (interval && !(header_flags(header) & FLAG_CLIPPED))
        add(interval, kind, 1000 * header_number(header, "runout_mm"));
}

static void write_quantity(const Course *course, size_t quantity, const char *key, Reply *reply)
{
    float means[INTERVALS];
    for (uint64_t index = course->first; index < course->end; index++) {
        const Interval *interval = &course->intervals[index % INTERVALS];
        bool known = interval->index == index && interval->counts[quantity] > 0;
        means[index - course->first] =
            known ? (float)(interval->sums[quantity] / interval->counts[quantity]) : NAN;
    }
    reply_put_floats(reply, key, means, course->end - course->first);
}

void course_write(const Course *course, Reply *reply)
{
    reply_put_number(reply, "start", ((double)course->first + 0.5) * course->step_s);
    reply_put_number(reply, "step", course->step_s);
    reply_open(reply, "values");
    write_quantity(course, SPEED, "rpm", reply);
    write_quantity(course, RUNOUT, "runout_um", reply);
    write_quantity(course, RUNOUT_ROUGH, "rough_runout_um", reply);
    write_quantity(course, RUNOUT_BOUND, "least_runout_um", reply);
    for (size_t i = 0; i < course->teeth; i++) {
        char key[40];
        snprintf(key, sizeof key, "tooth%zu_resultant_n", i + 1);
        write_quantity(course, FIRST_TOOTH + i, key, reply);
    }
    reply_close(reply);
}
