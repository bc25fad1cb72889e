#include "dsp/cutting/kinematics.h"

#include <string.h>

#include "base/macros.h"
#include "dsp/random.h"
#include "tests/dsp/cutting/operations.h"

static ToothCut tooth_of(const Operation *operation, size_t tooth)
{
    Kinematics *kinematics = kinematics_of(operation, NULL);
    ToothCut cut = kinematics_tooth(kinematics, tooth);
    kinematics_destroy(kinematics);
    return cut;
}

/* The case of Apari Perez and Casiraghi (2013), worked out separately for exact trochoids. */
TEST(run_out_shares_the_chip_as_tabulated)
{
    static const struct {
        double runout_um, large_um2, small_um2, small_arc_deg;
    } rows[] = {{0, 753, 753, 90}, {1, 1106, 400, 70.8}, {2, 1368, 138, 48.3}, {3.01, 1506, 0, 0}};
    for (size_t r = 0; r < COUNT_OF(rows); r++) {
        Operation operation = operation_of(2, 0.503, 0.003, 0.2515, STRATEGY_UP);
        operation.tool.runout_mm = rows[r].runout_um / 1000;
        ToothCut large = tooth_of(&operation, 0), small = tooth_of(&operation, 1);
        assert_near(large.area_mm2 * 1e6, rows[r].large_um2, 0.02 * rows[r].large_um2);
        assert_near(small.area_mm2 * 1e6, rows[r].small_um2, 0.02 * rows[r].small_um2);
        assert_near(small.exit_deg - small.entry_deg, rows[r].small_arc_deg, 1);
    }
}

/* Runs 1, 18 and 21 of the same thesis. */
TEST(the_smaller_tooth_enters_where_published)
{
    static const struct {
        double diameter_mm, feed_mm, radial_mm, runout_mm, entry_deg;
    } runs[] = {{0.4964, 0.003, 0.25, 0.00085, 16.25},
                {0.518, 0.003, 0.375, 0.00225, 48.65},
                {0.4971, 0.002, 0.375, 0.00155, 50.86}};
    for (size_t r = 0; r < COUNT_OF(runs); r++) {
        Operation operation =
            operation_of(2, runs[r].diameter_mm, runs[r].feed_mm, runs[r].radial_mm, STRATEGY_UP);
        operation.tool.runout_mm = runs[r].runout_mm;
        assert_near(tooth_of(&operation, 1).entry_deg, runs[r].entry_deg, 0.2);
    }
}

TEST(an_even_tool_has_the_figures_of_the_handbook)
{
    Operation operation = operation_of(3, 20, 0.01, 5, STRATEGY_DOWN);
    ToothCut cut = tooth_of(&operation, 2);
    assert_near(cut.entry_deg, 120, 0.01);
    assert_near(cut.exit_deg, 180, 0.05);
    assert_near(cut.mean_chip_mm, 2 * 0.01 * 5 / (radians(60) * 20), 1e-5);
    assert_near(cut.max_chip_mm, 0.01 * sin(radians(60)), 1e-5);
    assert_near(cut.radial_depth_mm, 5, 1e-3);
    assert_near(cut.feed_per_tooth_mm, 0.01, 2e-5);
}

/* Two paths meet at the crest between them, half a feed behind the later one. A model of circles
 * about a resting axis enters at 0. */
TEST(a_trochoid_enters_at_the_crest_of_the_feed_mark)
{
    Operation operation = operation_of(1, 2, 0.2, 2, STRATEGY_UNKNOWN);
    ToothCut cut = tooth_of(&operation, 0);
    double entry = radians(cut.entry_deg), exit = radians(cut.exit_deg) - M_PI;
    assert_near(sin(entry) + 0.2 * entry / TURN_RAD, -0.1, 1e-4);
    assert_near(-sin(exit) + 0.2 * exit / TURN_RAD, -0.1, 1e-4);
}

TEST(any_teeth_together_remove_what_the_feed_brings)
{
    Random random = random_stream(1, 0);
    for (uint64_t draw = 0; draw < 6000;) {
        size_t flutes = (size_t)random_uniform(random, draw++, 1, 13);
        double feed_mm = random_uniform(random, draw++, 0.005, 0.05), turn = 0, area_mm2 = 0;
        Operation operation = operation_of(flutes, 10, feed_mm, 10, STRATEGY_UNKNOWN);
        Tool *tool = &operation.tool;
        Radii radii = {0};
        for (tool->pitch_count = 0; tool->pitch_count < flutes; tool->pitch_count++) {
            turn += tool->pitch_deg[tool->pitch_count] = random_uniform(random, draw++, 1, 2);
            radii.offset_mm[tool->pitch_count] = random_uniform(random, draw++, -2 * feed_mm, 0);
        }
        for (size_t t = 0; t < flutes; t++)
            tool->pitch_deg[t] *= 360 / turn;
        radii_level(&radii, flutes);
        Kinematics *kinematics = kinematics_of(&operation, &radii);
        for (size_t t = 0; t < flutes; t++)
            area_mm2 += kinematics_tooth(kinematics, t).area_mm2;
        kinematics_destroy(kinematics);
        assert_near(area_mm2 / (10 * feed_mm * (double)flutes), 1, 1e-3);
        draw += 100;
    }
}

TEST(a_tooth_stops_cutting_at_the_feed_made_since_the_tooth_before)
{
    Operation operation = operation_of(2, 10, 0.05, 10, STRATEGY_UNKNOWN);
    operation.tool = (Tool){2, 10, .runout_mm = 0.03, .pitch_count = 2, .pitch_deg = {120, 240}};
    assert_near(tooth_of(&operation, 1).max_chip_mm, 0.1 / 3 - 0.03, 1e-5);
    operation.tool.runout_mm = 0.04;
    assert_false(tooth_of(&operation, 1).cuts);
    assert_near(tooth_of(&operation, 1).clearance_mm, 0.04 - 0.1 / 3, 1e-5);
}

TEST(the_faces_of_the_stock_bound_the_arc)
{
    Operation operation = operation_of(2, 10, 0.05, 10, STRATEGY_UNKNOWN);
    Kinematics *kinematics = kinematics_of(&operation, NULL);
    kinematics_process(kinematics, &(Radii){0}, &(Stock){2.5, INFINITY, -INFINITY, INFINITY});
    assert_near(kinematics_tooth(kinematics, 0).entry_deg, 30, 0.01);
    assert_near(kinematics_tooth(kinematics, 0).exit_deg, 150, 0.01);
    kinematics_process(kinematics, &(Radii){0}, &(Stock){-INFINITY, 2.5, 0, INFINITY});
    assert_near(kinematics_tooth(kinematics, 1).exit_deg, 30, 0.01);
    kinematics_destroy(kinematics);
}

static void assert_refused(Operation operation, const char *setting)
{
    Error error;
    Radii radii;
    if (radii_of_tool(&operation.tool, &radii, &error))
        assert_null(kinematics_create(&operation, &error));
    assert_non_null(strstr(error.message, setting));
}

TEST(an_impossible_cut_is_refused_by_its_setting)
{
    assert_refused(operation_of(2, 10, 0.05, 5, STRATEGY_UNKNOWN), "cut.strategy");
    assert_refused(operation_of(2, 0.5, 3, 0.25, STRATEGY_UP), "cut.feed_per_tooth_mm");
    Operation operation = operation_of(2, 10, 0.05, 5, STRATEGY_UP);
    operation.tool = (Tool){2, 10, .pitch_count = 2, .pitch_deg = {170, 170}};
    assert_refused(operation, "tool.pitch_deg");
    operation.tool = (Tool){4, 10, .runout_mm = 0.01, .runout_angle_deg = 50};
    assert_refused(operation, "tool.runout_angle_deg");
    operation.tool = (Tool){4, 10, .runout_mm = 5};
    assert_refused(operation, "tool.runout_mm");
}

RUN_TESTS(cmocka_unit_test(run_out_shares_the_chip_as_tabulated),
          cmocka_unit_test(the_smaller_tooth_enters_where_published),
          cmocka_unit_test(an_even_tool_has_the_figures_of_the_handbook),
          cmocka_unit_test(a_trochoid_enters_at_the_crest_of_the_feed_mark),
          cmocka_unit_test(any_teeth_together_remove_what_the_feed_brings),
          cmocka_unit_test(a_tooth_stops_cutting_at_the_feed_made_since_the_tooth_before),
          cmocka_unit_test(the_faces_of_the_stock_bound_the_arc),
          cmocka_unit_test(an_impossible_cut_is_refused_by_its_setting))
