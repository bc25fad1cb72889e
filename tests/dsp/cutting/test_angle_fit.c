#include "dsp/cutting/angle_fit.h"

#include "base/macros.h"
#include "dsp/random.h"
#include "tests/dsp/cutting/operations.h"

/* A cut by the textbook, which shares nothing with the model: circular paths, and slices. */
typedef struct {
    Operation operation;
    Radii radii;
    double power, edge, radial_share;
    double zero_turns;
} Textbook;

static void add_slice(const Textbook *cut, size_t tooth, double angle, double force[AXES])
{
    const Tool *tool = &cut->operation.tool;
    double feed = cut->operation.cut.feed_per_tooth_mm, chip = INFINITY;
    double tip_y = (tool->diameter_mm / 2 + cut->radii.offset_mm[tooth]) * cos(angle);
    double wall_y = tool->diameter_mm / 2 - cut->operation.cut.radial_depth_mm;
    if (sin(angle) <= 0 || (cut->operation.cut.strategy == STRATEGY_UP ? tip_y : -tip_y) < wall_y)
        return;
    for (size_t other = 0; other < tool->flutes; other++) {
        double turns =
            (tooth_lag_rad(tool, tooth) - tooth_lag_rad(tool, other)) / TURN_RAD + (other >= tooth);
        chip = fmin(chip, turns * (double)tool->flutes * feed * sin(angle) +
                              cut->radii.offset_mm[tooth] - cut->radii.offset_mm[other]);
    }
    if (chip <= 0)
        return;
    double tangential = pow(chip / feed, cut->power) + cut->edge;
    double radial = cut->radial_share * (pow(chip / feed, 0.8 * cut->power) + cut->edge);
    force[AXIS_X] -= tangential * cos(angle) + radial * sin(angle);
    force[AXIS_Y] += tangential * sin(angle) - radial * cos(angle);
    force[AXIS_Z] -= 0.2 * tangential;
}

static Harmonics harmonics_of(const Textbook *cut, size_t top_order)
{
    const int points = 1500, slices = 50;
    const Tool *tool = &cut->operation.tool;
    Harmonics harmonics = {top_order, {true, true, true}, true, .orders = {{0}}};
    for (int p = 0; p < points; p++) {
        double t = (double)p / points, force[AXES] = {0};
        for (size_t tooth = 0; tooth < tool->flutes; tooth++)
            add_slice(cut, tooth, TURN_RAD * (t - cut->zero_turns) - tooth_lag_rad(tool, tooth),
                      force);
        for (size_t k = 0; k <= top_order; k++)
            for (size_t axis = 0; axis < AXES; axis++)
                harmonics.orders[axis][k] += force[axis] * cexp(-I * TURN_RAD * (double)k * t);
    }
    double lag =
        2 * cut->operation.cut.axial_depth_mm * tan(radians(tool->helix_deg)) / tool->diameter_mm;
    for (size_t k = 0; k <= top_order; k++) {
        double complex delays = 0;
        for (int s = 0; s < slices; s++)
            delays += cexp(-I * (double)k * lag * (s + 0.5) / slices);
        for (size_t axis = 0; axis < AXES; axis++)
            harmonics.orders[axis][k] *= delays;
    }
    return harmonics;
}

static Textbook textbook(size_t flutes, double radial_depth_mm, Strategy strategy)
{
    Textbook cut = {operation_of(flutes, 10, 0.02, radial_depth_mm, strategy), .power = 0.7,
                    .edge = 0.1, .radial_share = 0.4, .zero_turns = 0.37};
    cut.operation.tool.helix_deg = 30;
    return cut;
}

static AngleFitResult fit_harmonics(const Operation *operation, const Harmonics *harmonics,
                                    const char **mistake)
{
    Error error;
    AngleFit *fit = angle_fit_create(operation, &error);
    assert_non_null(fit);
    AngleFitResult result = angle_fit_process(fit, harmonics);
    if (mistake)
        *mistake = angle_fit_diagnose(fit, harmonics, result.misfit);
    angle_fit_destroy(fit);
    return result;
}

static AngleFitResult fit_cut(const Textbook *cut, size_t top_order)
{
    Harmonics harmonics = harmonics_of(cut, top_order);
    return fit_harmonics(&cut->operation, &harmonics, NULL);
}

static double error_deg(const Textbook *cut, const AngleFitResult *result, size_t equal_teeth)
{
    return 360 * remainder(result->zero_turns - cut->zero_turns, 1 / (double)equal_teeth);
}

TEST(random_cuts_give_their_angle_within_a_degree)
{
    static const size_t flute_counts[] = {1, 2, 2, 3, 3, 4, 4, 5, 6, 8, 12};
    for (size_t seed = 0; seed < 66; seed++) {
        Random random = random_stream(seed, 0);
        size_t flutes = flute_counts[seed % COUNT_OF(flute_counts)];
        Textbook cut = textbook(flutes, fmin(random_uniform(random, 0, 0.4, 12), 10),
                                seed % 2 ? STRATEGY_UP : STRATEGY_DOWN);
        cut.operation.tool.helix_deg = random_uniform(random, 1, 0, 45);
        cut.operation.cut.axial_depth_mm = random_uniform(random, 2, 0.2, 5);
        cut.power = random_uniform(random, 3, 0.3, 1);
        cut.edge = fmax(random_uniform(random, 4, -0.3, 0.5), 0);
        cut.radial_share = random_uniform(random, 5, 0.2, 1);
        cut.zero_turns = random_uniform(random, 6, 0, 1);
        double eccentricity_mm = seed % 3 ? 0.02 * exp(random_uniform(random, 7, -4, 1)) : 0;
        cut.radii = radii_eccentric(&cut.operation.tool, eccentricity_mm,
                                    random_uniform(random, 8, -2, 2) / (double)flutes);
        size_t orders = MAX(2 * flutes, 6) + (size_t)random_uniform(random, 9, 0, 12);
        Harmonics harmonics = harmonics_of(&cut, orders);
        harmonics.zeroed = seed % 4;
        harmonics.has_axis[AXIS_Z] = seed % 5;
        AngleFitResult result = fit_harmonics(&cut.operation, &harmonics, NULL);
        assert_near(error_deg(&cut, &result, seed % 3 ? 1 : flutes), 0, 1);
        assert_near(result.misfit, 0, 0.1);
        assert_true(result.determined);
    }
}

/* Tooth 2 follows a short tooth and so takes the thickest chip, but tooth 0 is the largest. */
TEST(zero_is_at_the_largest_radius_and_not_the_largest_force)
{
    Textbook cut = textbook(4, 3, STRATEGY_DOWN);
    cut.radii = (Radii){{0, -0.010, -0.002, -0.003}};
    AngleFitResult result = fit_cut(&cut, 20);
    assert_near(error_deg(&cut, &result, 1), 0, 0.3);
    assert_near(result.runout_mm, 0.010, 3e-4);
    assert_false(result.runout_is_lower_bound);
    for (size_t t = 0; t < 4; t++)
        assert_near(result.radius_offset_mm[t], cut.radii.offset_mm[t], 3e-4);
}

TEST(one_tooth_alone_gives_a_lower_bound)
{
    Textbook cut = textbook(2, 7.5, STRATEGY_UP);
    cut.radii.offset_mm[1] = -0.05;
    AngleFitResult result = fit_cut(&cut, 8);
    assert_near(error_deg(&cut, &result, 1), 0, 0.5);
    assert_true(result.runout_is_lower_bound);
    assert_near(result.runout_mm, 0.02, 0.001);
}

TEST(with_an_uneven_pitch_any_tooth_may_be_the_largest)
{
    Textbook cut = textbook(3, 4, STRATEGY_UP);
    cut.operation.tool = (Tool){3, 10, 30, .pitch_count = 3, .pitch_deg = {100, 125, 135}};
    AngleFitResult result = fit_cut(&cut, 12);
    assert_near(error_deg(&cut, &result, 1), 0, 0.3);
    cut.radii = (Radii){{-0.004, 0, -0.007}};
    result = fit_cut(&cut, 12);
    assert_near(error_deg(&cut, &result, 1), 100, 0.3);
    assert_near(result.radius_offset_mm[1], -0.007, 3e-4);
}

TEST(what_was_not_measured_is_not_used)
{
    Textbook cut = textbook(2, 5, STRATEGY_DOWN);
    cut.radii.offset_mm[1] = -0.005;
    Harmonics harmonics = harmonics_of(&cut, 16);
    harmonics.zeroed = harmonics.has_axis[AXIS_X] = harmonics.has_axis[AXIS_Z] = false;
    harmonics.orders[AXIS_Y][0] = harmonics.orders[AXIS_X][2] = NAN;
    AngleFitResult result = fit_harmonics(&cut.operation, &harmonics, NULL);
    assert_near(error_deg(&cut, &result, 1), 0, 0.5);
}

/* A helix that lags by one pitch makes the force constant. */
TEST(a_force_without_a_shape_determines_nothing)
{
    Textbook cut = textbook(4, 5, STRATEGY_UP);
    cut.operation.tool.helix_deg = 45;
    cut.operation.cut.axial_depth_mm = 10 * M_PI / 4;
    Harmonics harmonics = harmonics_of(&cut, 12);
    for (size_t k = 1; k <= 12; k++)
        harmonics.orders[AXIS_X][k] +=
            1e-3 * harmonics.orders[AXIS_X][0] * random_normal(random_stream(1, 0), k);
    assert_false(fit_harmonics(&cut.operation, &harmonics, NULL).determined);

    harmonics.orders[AXIS_X][3] = INFINITY;
    assert_false(fit_harmonics(&cut.operation, &harmonics, NULL).determined);
    harmonics = (Harmonics){.top_order = 12, .has_axis = {true, true, true}};
    AngleFitResult result = fit_harmonics(&cut.operation, &harmonics, NULL);
    assert_false(result.determined);
    assert_near(result.misfit, 1, 0);
}

TEST(a_mistake_in_the_wiring_or_the_strategy_is_named)
{
    Textbook cut = textbook(2, 4, STRATEGY_DOWN);
    cut.radii.offset_mm[1] = -0.004;
    const Harmonics right = harmonics_of(&cut, 10);
    Harmonics swapped = right, flipped = right;
    for (size_t k = 0; k <= 10; k++) {
        swapped.orders[AXIS_X][k] = right.orders[AXIS_Y][k];
        swapped.orders[AXIS_Y][k] = right.orders[AXIS_X][k];
        flipped.orders[AXIS_Y][k] *= -1;
    }
    const char *mistake;
    fit_harmonics(&cut.operation, &right, &mistake);
    assert_null(mistake);
    fit_harmonics(&cut.operation, &swapped, &mistake);
    assert_string_equal(mistake, "fx and fy swapped");
    fit_harmonics(&cut.operation, &flipped, &mistake);
    assert_string_equal(mistake, "the sign of fy reversed");
    cut.operation.cut.strategy = STRATEGY_UP;
    fit_harmonics(&cut.operation, &right, &mistake);
    assert_string_equal(mistake, "the other cut.strategy");
}

/* GSL aborts on what it cannot take, so no measurement may lead it there. */
TEST(noise_fitted_to_any_cut_gives_finite_results)
{
    for (size_t seed = 0; seed < 60; seed++) {
        Random random = random_stream(seed, 1);
        uint64_t draw = 0;
        size_t flutes = 1 + seed % 5;
        double feed_mm = exp(random_uniform(random, draw++, -14, 0)) * 5 / (double)flutes;
        double radial_mm = exp(random_uniform(random, draw++, -7, 3));
        Operation operation = operation_of(flutes, 10, feed_mm, radial_mm, STRATEGY_DOWN);
        operation.tool.helix_deg = random_uniform(random, draw++, -80, 80);
        operation.cut.axial_depth_mm = exp(random_uniform(random, draw++, -7, 7));
        Harmonics noise = {
            1 + seed % 7 * (seed % 11), {seed % 2, seed % 3, true}, seed % 4, .orders = {{0}}};
        for (size_t k = 0; k <= noise.top_order; k++)
            for (size_t axis = 0; axis < AXES; axis++, draw += 2)
                noise.orders[axis][k] =
                    random_normal(random, draw) + I * random_normal(random, draw + 1) * (k > 0);
        AngleFitResult result = fit_harmonics(&operation, &noise, NULL);
        assert_true(result.zero_turns >= 0 && result.zero_turns < 1);
        assert_true(isfinite(result.misfit) && isfinite(result.runout_mm));
    }
}

RUN_TESTS(cmocka_unit_test(random_cuts_give_their_angle_within_a_degree),
          cmocka_unit_test(zero_is_at_the_largest_radius_and_not_the_largest_force),
          cmocka_unit_test(one_tooth_alone_gives_a_lower_bound),
          cmocka_unit_test(with_an_uneven_pitch_any_tooth_may_be_the_largest),
          cmocka_unit_test(what_was_not_measured_is_not_used),
          cmocka_unit_test(a_force_without_a_shape_determines_nothing),
          cmocka_unit_test(a_mistake_in_the_wiring_or_the_strategy_is_named),
          cmocka_unit_test(noise_fitted_to_any_cut_gives_finite_results))
