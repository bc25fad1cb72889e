#include "dsp/cutting/force_model.h"

#include "base/macros.h"
#include "tests/dsp/cutting/operations.h"

static const Material titanium = {&linear_law, {1616, 1140, 400, 54, 15, 5}};

/* Altintas's integral of the linear law over a tooth's angle, for a chip of feed x sin(angle). */
static void add_integral(double feed, double angle, double weight, double force[AXES])
{
    const double *k = titanium.coefficients;
    double s = sin(angle), c = cos(angle), sin_sin = (angle - s * c) / 2, sin_cos = s * s / 2;
    force[AXIS_X] += weight * (-feed * (k[0] * sin_cos + k[1] * sin_sin) - k[3] * s + k[4] * c);
    force[AXIS_Y] += weight * (feed * (k[0] * sin_sin - k[1] * sin_cos) - k[3] * c - k[4] * s);
    force[AXIS_Z] += weight * (-feed * k[2] * c + k[5] * angle);
}

TEST(the_linear_law_matches_its_closed_form_along_a_helix)
{
    /* So large a tool that its trochoids are circles. It cuts from 60 to 180 degrees. */
    Operation operation = operation_of(3, 1000, 0.1, 750, STRATEGY_DOWN);
    operation.cut.axial_depth_mm = 400;
    for (int helix_deg = -45; helix_deg <= 75; helix_deg += 30) {
        operation.tool.helix_deg = helix_deg;
        ForceModel *model = model_of(&operation, NULL, &titanium, ALL_TEETH);
        double lag = 2 * 400 * tan(radians(helix_deg)) / 1000;
        for (int angle_deg = 0; angle_deg < 360; angle_deg += 7) {
            double expected[AXES] = {0};
            for (int pass = -3; pass <= 3; pass++) {
                double tip = radians(angle_deg + 120 * pass);
                add_integral(0.1, CLAMP(tip, M_PI / 3, M_PI), 400 / lag, expected);
                add_integral(0.1, CLAMP(tip - lag, M_PI / 3, M_PI), -400 / lag, expected);
            }
            ToolForce force = force_model_at(model, radians(angle_deg));
            for (size_t axis = 0; axis < AXES; axis++)
                assert_near(force.axis_n[axis], expected[axis], 5e-4 * 400 * 215);
        }
        force_model_destroy(model);
    }
}

TEST(a_straight_tooth_feels_the_law_itself)
{
    Operation operation = operation_of(2, 1000, 0.1, 500, STRATEGY_UP);
    ForceModel *model = model_of(&operation, NULL, &titanium, 1);
    ToolForce force = force_model_at(model, radians(180 + 30.2));
    assert_near(force.tangential_n, 161.6 * sin(radians(30.2)) + 54, 0.05);
    assert_near(force.radial_n, 114.0 * sin(radians(30.2)) + 15, 0.05);
    assert_near(force_model_at(model, radians(30.2)).tangential_n, 0, 1e-9);
    force_model_destroy(model);
}

TEST(the_harmonics_are_those_of_the_revolution)
{
    Operation operation = operation_of(3, 10, 0.05, 3, STRATEGY_DOWN);
    operation.tool = (Tool){
        3, 10, .helix_deg = 40, .runout_mm = 0.02, .pitch_count = 3, .pitch_deg = {110, 120, 130}};
    ForceModel *model = model_of(&operation, NULL, &titanium, ALL_TEETH);
    Harmonics harmonics = {.top_order = MAX_ORDERS, .has_axis = {true, true, true}};
    force_model_harmonics(model, &harmonics);
    for (int order = 0; order <= MAX_ORDERS; order++) {
        for (size_t axis = 0; axis < AXES; axis++) {
            double complex sum = 0;
            for (int p = 0; p < 1000; p++)
                sum += force_model_at(model, TURN_RAD * p / 1000).axis_n[axis] *
                       cexp(-I * (TURN_RAD * p * order / 1000));
            assert_near(cabs(sum / 1000 - harmonics.orders[axis][order]), 0, 0.01);
        }
    }
    force_model_destroy(model);
}

/* Run 1 of Apari Perez and Casiraghi (2013), who measured 1.73 N. */
TEST(the_micro_law_gives_the_published_peak)
{
    Operation operation = operation_of(2, 0.4964, 0.003, 0.25, STRATEGY_UP);
    operation.tool = (Tool){2, 0.4964, 30, .edge_radius_mm = 0.004, .runout_mm = 0.00085};
    operation.cut.axial_depth_mm = 0.05;
    Material p20 = material_typical(&micro_law);
    ForceModel *model = model_of(&operation, NULL, &p20, 0);
    double peak_n = 0;
    for (int angle_deg = 0; angle_deg < 360; angle_deg++)
        peak_n = fmax(peak_n, fabs(force_model_at(model, radians(angle_deg)).axis_n[AXIS_Y]));
    assert_near(peak_n, 1.73, 0.05);
    force_model_destroy(model);
}

RUN_TESTS(cmocka_unit_test(the_linear_law_matches_its_closed_form_along_a_helix),
          cmocka_unit_test(a_straight_tooth_feels_the_law_itself),
          cmocka_unit_test(the_harmonics_are_those_of_the_revolution),
          cmocka_unit_test(the_micro_law_gives_the_published_peak))
