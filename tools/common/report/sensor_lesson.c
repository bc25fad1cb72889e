#include "tools/common/report/sensor_lesson.h"

#include "base/short_string.h"
#include "tools/common/report/plot.h"
#include "tools/common/report/report.h"
#include "wire/describe.h"

static void describe_axis(JsonWriter *json, const SensorLesson *lesson, size_t axis)
{
    const AxisLesson *own = &lesson->axes[axis];
    bool shifted = own->outcome == AXIS_MOVED || own->outcome == AXIS_CONFIRMED;
    json_open_object(json, axis_name(axis));
    json_put_string(json, "outcome", axis_outcome_name(own->outcome));
    json_put_number(json, "peak_hz", own->outcome ? own->frequency_hz : NAN, MEASURED_DIGITS);
    json_put_number(json, "shift", shifted ? own->shift : NAN, MEASURED_DIGITS);
    json_put_number(json, "shift_sd", shifted ? own->shift_sd : NAN, MEASURED_DIGITS);
    json_put_number(json, "evidence_nats", own->nats, MEASURED_DIGITS);
    json_put_number(json, "force_change", own->cost, MEASURED_DIGITS);
    json_open_array(json, "course");
    const ModeCourse *course = &lesson->course;
    for (size_t k = 0; own->moving && k < COURSE_KNOTS; k++) {
        json_open_object(json, NULL);
        json_put_number(json, "time_s", course_time_s(course, k), TIME_DIGITS);
        json_put_number(json, "peak_hz", own->frequency_hz * exp(course->shifts[k][axis]),
                        MEASURED_DIGITS);
        json_close_object(json);
    }
    json_close_array(json);
    json_close_object(json);
}

void lesson_describe(JsonWriter *json, const SensorLesson *lesson)
{
    const Sensor *sensor = &lesson->sensor;
    json_put_string(json, "model", sensor_uses_table(sensor) ? "measured" : "modes");
    json_put_number(json, "band_hz", sensor->band_hz > 0 ? sensor->band_hz : NAN, MEASURED_DIGITS);
    json_open_object(json, "modes");
    for (size_t axis = 0; axis < AXES; axis++) {
        json_open_array(json, axis_name(axis));
        for (size_t m = 0; m < sensor->axes[axis].count; m++) {
            Mode mode = sensor->axes[axis].modes[m];
            mode.frequency_hz = sensor_mode_hz(sensor, axis, m);
            describe_mode(json, &mode);
        }
        json_close_array(json);
    }
    json_close_object(json);
    json_open_object(json, "axes");
    for (size_t axis = 0; axis < AXES; axis++)
        if (lesson->has_axis[axis])
            describe_axis(json, lesson, axis);
    json_close_object(json);
    json_put_number(json, "force_change", lesson->cost, MEASURED_DIGITS);
}

static ShortString frequencies_of(const AxisModes *modes)
{
    ShortString list = {""};
    for (const Mode *mode = modes->modes; mode < modes->modes + modes->count; mode++)
        short_string_add_item(&list, short_string_of("%.0f \u00b1 %.0f", mode->frequency_hz,
                                                     ceil(mode->frequency_sd_hz))
                                         .text);
    return list;
}

/* Some mode is the likeliest even of a sensor that does not ring, and that is no news. */
static AxisOutcome told_outcome(const AxisLesson *own)
{
    return own->outcome == AXIS_UNPROVEN && own->nats < HINT_NATS ? AXIS_UNSEEN : own->outcome;
}

static ShortString sentence_on(const SensorLesson *lesson, size_t axis)
{
    const AxisLesson *own = &lesson->axes[axis];
    const double(*shifts)[AXES] = lesson->course.shifts;
    ShortString course = short_string_of(". It is followed from %.0f to %.0f Hz",
                                         own->frequency_hz * exp(shifts[0][axis]),
                                         own->frequency_hz * exp(shifts[COURSE_KNOTS - 1][axis]));
    const char *moving = own->moving ? course.text : "";
    switch (told_outcome(own)) {
    case AXIS_UNPROVEN:
        return short_string_of(
            "a mode near %.0f Hz failed the check on other revolutions, and is not used",
            own->frequency_hz);
    case AXIS_CONFIRMED:
        return short_string_of("the given modes stay. The cuts put them at %+.2f \u00b1 %.2f %%, "
                               "which is no proven change",
                               100 * own->shift, 100 * own->shift_sd);
    case AXIS_MOVED:
        return short_string_of("the given modes are moved by %+.2f \u00b1 %.2f %%, which changes "
                               "the force by %.1f %%%s",
                               100 * own->shift, 100 * own->shift_sd, 100 * own->cost, moving);
    case AXIS_FOUND:
        return short_string_of("it rings at %s Hz, and undoing that changes the force by %.1f %%%s",
                               frequencies_of(&lesson->sensor.axes[axis]).text, 100 * own->cost,
                               moving);
    default:
        return short_string_of(lesson->segments < 2 ? "there are too few steady revolutions to tell"
                                                    : "the cuts show no mode");
    }
}

void lesson_print(FILE *out, const SensorLesson *lesson, bool all)
{
    for (size_t axis = 0; axis < AXES; axis++) {
        AxisOutcome outcome = told_outcome(&lesson->axes[axis]);
        if (lesson->has_axis[axis] && (all || outcome == AXIS_UNPROVEN || outcome >= AXIS_MOVED))
            fprintf(out, "Sensor %s: %s.\n", axis_name(axis), sentence_on(lesson, axis).text);
    }
}

static void report_modes(FILE *out, const Sensor *sensor)
{
    static const char *const headings[] = {"\tSensor axis", "Frequency (Hz)", "\u00b1", "Damping",
                                           "\u00b1",        "Static gain",    NULL};
    ReportTable table = report_table_begin(out, headings);
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t m = 0; m < sensor->axes[axis].count; m++) {
            const Mode *mode = &sensor->axes[axis].modes[m];
            report_table_text(&table, "%s", axis_name(axis));
            report_table_number(&table, sensor_mode_hz(sensor, axis, m), 1);
            report_table_number(&table, mode->frequency_sd_hz > 0 ? mode->frequency_sd_hz : NAN, 1);
            report_table_number(&table, mode->damping, 4);
            report_table_number(&table, mode->damping_sd > 0 ? mode->damping_sd : NAN, 4);
            report_table_number(&table, mode->static_gain, 3);
        }
    report_table_end(&table);
}

static void plot_change(FILE *out, const SensorLesson *lesson, size_t axis)
{
    double before[LESSON_POINTS], after[LESSON_POINTS], step = 360.0 / LESSON_POINTS;
    for (size_t p = 0; p < LESSON_POINTS; p++) {
        before[p] = lesson->before[p][axis];
        after[p] = lesson->after[p][axis];
    }
    Series series[] = {
        {"Before", SERIES_LINE, COLOUR_GREY, LESSON_POINTS, .x_step = step, .y = before},
        {"After", SERIES_LINE, (Colour)axis, LESSON_POINTS, .x_step = step, .y = after}};
    ShortString title =
        short_string_of("A mean revolution on the sensor's %s axis", axis_name(axis));
    report_plot(out, &(Plot){.title = title.text,
                             .size = PLOT_HALF,
                             .x = {"Angle (\u00b0)", .max = 360, .step = 60},
                             .y = {.label = "Force (N)"},
                             .series = series,
                             .series_count = COUNT_OF(series)});
}

void lesson_report(FILE *out, const SensorLesson *lesson)
{
    report_heading(out, "The sensor, from the cuts");
    for (size_t axis = 0; axis < AXES; axis++)
        if (lesson->has_axis[axis])
            report_paragraph(out, "Axis %s: %s.", axis_name(axis), sentence_on(lesson, axis).text);
    if (!lesson->changed)
        return;
    report_modes(out, &lesson->sensor);
    report_paragraph(out, "Each \u00b1 is one standard deviation. A cut cannot show the static "
                          "gain or the cross-talk, which stay as they were given.");
    for (size_t axis = 0; axis < AXES; axis++)
        if (lesson->axes[axis].outcome >= AXIS_MOVED)
            plot_change(out, lesson, axis);
}
