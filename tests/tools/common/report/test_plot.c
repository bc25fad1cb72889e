#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "tests/support/unit.h"
#include "tools/common/report/html.h"
#include "tools/common/report/plot.h"
#include "tools/common/report/trace.h"

static char text[1 << 20];

static FILE *open_text(void)
{
    return fmemopen(text, sizeof text, "w");
}

/* One unit is one pixel. */
static const char *path_of(Series series)
{
    const Ruler ruler = {.max = 900, .end_px = 900};
    FILE *out = open_text();
    trace_series(out, &(Canvas){.x = ruler, .y = ruler}, &series);
    fclose(out);
    return text;
}

static void check_labels(Scale scale, Extent data, const double *expected, size_t count)
{
    Ruler ruler = ruler_lay_out(&scale, data, true, 0, 860, 90);
    size_t found = 0;
    for (size_t i = 0; i < ruler.tick_count; i++) {
        if (!ruler.ticks[i].labelled)
            continue;
        assert_true(found < count);
        assert_near(ruler.ticks[i].value, expected[found++], 1e-12);
    }
    assert_int_equal(found, count);
}

TEST(ticks_are_round)
{
    check_labels((Scale){0}, (Extent){-0.07, 0.42},
                 (double[]){-.1, -.05, 0, .05, .1, .15, .2, .25, .3, .35, .4, .45}, 12);
    check_labels((Scale){.max = 360, .step = 90}, (Extent){0}, (double[]){0, 90, 180, 270, 360}, 5);
    check_labels((Scale){.log = true}, (Extent){10, 1000},
                 (double[]){10, 20, 50, 100, 200, 500, 1000}, 7);
    check_labels((Scale){.log = true}, (Extent){0.01, 1e3}, (double[]){.01, .1, 1, 10, 100, 1e3},
                 6);
}

TEST(a_log_scale_gives_each_decade_the_same_room)
{
    Ruler ruler = ruler_lay_out(&(Scale){.log = true}, (Extent){1, 1000}, false, 300, 0, 40);
    assert_near(ruler_place(&ruler, 10), 200, 1e-9);
    assert_true(isnan(ruler_place(&ruler, 0)));
}

TEST(what_is_not_a_number_breaks_a_line_and_a_band)
{
    const double y[] = {1, 2, NAN, 4, INFINITY, 6}, high[] = {3, 3, 3, 5, 5, NAN};
    assert_string_equal(path_of((Series){.count = 6, .x_step = 10, .y = y}),
                        "M0.0 1.0h0L10.0 2.0M30.0 4.0h0M50.0 6.0h0");
    assert_string_equal(
        path_of((Series){.style = SERIES_BAND, .count = 6, .x_step = 10, .y = y, .y_high = high}),
        "M0.0 3.0L10.0 3.0L10.0 2.0L0.0 1.0ZM30.0 5.0L30.0 4.0Z");
}

TEST(a_long_series_is_thinned_and_keeps_its_peaks)
{
    static double y[500000];
    for (size_t i = 0; i < COUNT_OF(y); i++)
        y[i] = i % 7 ? 400 + 50 * sin((double)i) : NAN;
    y[123457] = 888;
    y[123458] = 11;
    for (SeriesStyle style = SERIES_LINE; style <= SERIES_ENVELOPE; style++) {
        path_of(
            (Series){.style = style, .count = COUNT_OF(y), .x_step = 0.0018, .y = y, .y_high = y});
        assert_true(strstr(text, " 888.0") && strstr(text, " 11.0"));
        assert_true(strlen(text) < (style == SERIES_POINTS ? 400000 : 60000));
    }
}

TEST(any_values_give_a_finite_picture)
{
    static const double odd[] = {0,      1,       1 + 1e-15, -1,  41400,
                                 1e-300, DBL_MAX, -DBL_MAX,  NAN, INFINITY};
    unsigned seed = 1;
    for (int round = 0; round < 3000; round++) {
        double v[12];
        for (size_t i = 0; i < COUNT_OF(v); i++)
            v[i] = odd[(size_t)rand_r(&seed) % COUNT_OF(odd)];
        int bits = rand_r(&seed);
        Series series = {"a",        (SeriesStyle)(round % 5), COLOUR_X, (size_t)bits % 4, v,
                         .y = v + 3, .y_high = v + 6};
        Mark mark = {"b", COLOUR_GREY, v[9], v[10], bits & 4};
        FILE *out = open_text();
        report_plot(out, &(Plot){.polar = bits & 8 && !series_is_area(&series),
                                 .x = {.log = bits & 16, .max = bits & 64 ? v[11] : 0},
                                 .y = {.log = bits & 32},
                                 .series = &series,
                                 .series_count = 1,
                                 .marks = &mark,
                                 .mark_count = 1});
        fclose(out);
        assert_true(!strstr(text, "nan") && !strstr(text, "inf") && strstr(text, "</figure>"));
    }
}

TEST(every_text_of_a_plot_is_escaped)
{
    const char *bad = "\"><script>";
    Series series = {.label = bad};
    Mark mark = {.label = bad, .from = 0.5};
    FILE *out = open_text();
    report_plot(out, &(Plot){bad, bad, .x = {bad}, .y = {bad}, &series, 1, &mark, 1});
    fclose(out);
    int count = 0;
    for (const char *at = text; (at = strstr(at, "&#34;&#62;&#60;script&#62;")); at++)
        count++;
    assert_int_equal(count, 7);
    assert_null(strstr(text, "<script"));
}

TEST(numbers_are_set_for_people)
{
    FILE *out = open_text();
    html_number(out, -1234567.26, 1);
    html_number(out, NAN, 1);
    html_number(out, 9999, 0);
    fclose(out);
    assert_string_equal(text, "\u22121\u202f234\u202f567.3\u20139999");
}

RUN_TESTS(cmocka_unit_test(ticks_are_round),
          cmocka_unit_test(a_log_scale_gives_each_decade_the_same_room),
          cmocka_unit_test(what_is_not_a_number_breaks_a_line_and_a_band),
          cmocka_unit_test(a_long_series_is_thinned_and_keeps_its_peaks),
          cmocka_unit_test(any_values_give_a_finite_picture),
          cmocka_unit_test(every_text_of_a_plot_is_escaped),
          cmocka_unit_test(numbers_are_set_for_people))
