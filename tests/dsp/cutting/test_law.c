#include "dsp/cutting/law.h"

#include "dsp/cutting/angles.h"
#include "tests/support/unit.h"

static EdgeLoad load_of(Material material, Tool tool, double chip_mm, double angle_rad)
{
    return material.law->load(material.coefficients, &tool, chip_mm, angle_rad);
}

/* Pressures that do not depend on the chip, and a fixed flow angle. */
static Material constant_pressures(double normal, double friction, double flow_rad)
{
    return (Material){&micro_law,
                      {log(normal), log(normal), 1, 1, log(friction), log(friction), 1, 1, flow_rad,
                       flow_rad, 1, 1}};
}

TEST(typical_coefficients_are_allowed_and_cut)
{
    for (const Law *const *law = laws; *law; law++) {
        assert_in_range((*law)->coefficient_count, 1, MAX_COEFFICIENTS);
        for (size_t i = 0; i < (*law)->coefficient_count; i++) {
            const Coefficient *k = &(*law)->coefficients[i];
            assert_true(k->min <= k->typical && k->typical <= k->max);
        }
        /* A trochoid enters at an angle just below 0. */
        EdgeLoad load = load_of(material_typical(*law), (Tool){.helix_deg = 30}, 0.003, -0.01);
        assert_true(load.tangential > 0 && isfinite(load.radial + load.axial));
    }
}

TEST(kienzle_follows_its_power_and_loses_a_percent_a_degree_of_rake)
{
    Material material = {&kienzle_law, {2000, 0.25, 500, 0.5, -100, 0}};
    EdgeLoad load = load_of(material, (Tool){.rake_deg = 10}, 1.0 / 16, 1);
    assert_near(load.tangential, 0.9 * 2000 / 8, 1e-9);
    assert_near(load.radial, 0.9 * 500 / 4, 1e-9);
    assert_near(load.axial, 0.9 * -100 / 16, 1e-9);
}

/* Apari Perez and Casiraghi's fit at a chip of 3 um. A sharp, straight edge shows both as they
 * are. */
TEST(micro_gives_the_published_pressures)
{
    EdgeLoad load = load_of(material_typical(&micro_law), (Tool){0}, 0.003, 1);
    assert_near(load.tangential / 0.003, 14377, 2);
    assert_near(hypot(load.radial, load.axial) / 0.003, 5412, 2);
    assert_near(atan2(load.axial, load.radial), 1.2901, 1e-3);
}

/* With straight flutes the layers integrate by hand: over a quarter circle, cos^3 gives 2/3 and
 * sin cos^2 gives -1/3. */
TEST(micro_integrates_over_a_rounded_edge)
{
    const double normal = 9000, friction = 3000, edge = 0.004, above = 0.001;
    EdgeLoad load = load_of(constant_pressures(normal, friction, 0), (Tool){.edge_radius_mm = edge},
                            edge + above, 1);
    assert_near(load.tangential, edge * (2 * normal - friction) / 3 + above * normal, 1e-4);
    assert_near(load.radial, edge * (normal + 2 * friction) / 3 + above * friction, 1e-4);
}

TEST(micro_keeps_pressure_and_friction_at_right_angles_on_a_helix)
{
    Tool tool = {.helix_deg = 35, .rake_deg = 12};
    EdgeLoad load = load_of(constant_pressures(4000, 3000, 0.6), tool, 0.01, 1);
    assert_near(hypot(hypot(load.tangential, load.radial), load.axial),
                5000 * 0.01 * cos(radians(12)) / cos(radians(35)), 1e-9);
}

RUN_TESTS(cmocka_unit_test(typical_coefficients_are_allowed_and_cut),
          cmocka_unit_test(kienzle_follows_its_power_and_loses_a_percent_a_degree_of_rake),
          cmocka_unit_test(micro_gives_the_published_pressures),
          cmocka_unit_test(micro_integrates_over_a_rounded_edge),
          cmocka_unit_test(micro_keeps_pressure_and_friction_at_right_angles_on_a_helix))
