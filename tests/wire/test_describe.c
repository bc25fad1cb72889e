#include "wire/describe.h"

#include <string.h>

#include "tests/support/unit.h"

static char buffer[DESCRIPTION_SIZE];

TEST(a_cut_without_revolutions_claims_no_speed_and_no_teeth)
{
    CutSummary cut = {.cut = 2,
                      .start_s = 1,
                      .end_s = 2.5,
                      .flags = FLAG_GAP | FLAG_UNZEROED,
                      .mean_n = {3, -4, 0},
                      .rpm = 99,
                      .mean_torque_nm = NAN,
                      .mean_power_w = NAN,
                      .averaged = 9,
                      .tooth_count = 2};
    JsonWriter json = json_writer(buffer, sizeof buffer);
    describe_cut(&json, &cut, (bool[]){true, true, false});
    assert_string_equal(
        buffer, "\"cut\":2,\"start_s\":1,\"end_s\":2.5,\"rpm\":null,\"revolutions\":0,"
                "\"averaged\":0,\"flags\":[\"gap\",\"unzeroed\"],\"angle_zero\":null,"
                "\"zero_n\":[0,0,null],\"drift_n_per_s\":[0,0,null],"
                "\"mean_n\":[3,-4,null],\"zero_sd_n\":null,\"hum_hz\":null,\"hum_n\":[0,0,null],"
                "\"plateaus\":[],\"angle_sd_deg\":null,\"heading_deg\":null,\"entry_deg\":null,"
                "\"exit_deg\":null,\"mean_torque_nm\":null,\"mean_power_w\":null,"
                "\"sensor_shift\":[0,0,0],\"teeth_u95_n\":[],\"teeth\":[]");
}

TEST(the_longest_cut_and_event_fit)
{
    const double wide = -1.234567e-123;
    CutSummary cut = {.revolutions = UINT64_MAX, .flags = ~0U, .tooth_count = MAX_FLUTES};
    for (size_t i = 0; i < MAX_FLUTES; i++)
        cut.teeth[i] = (ToothPeak){wide, {wide, wide, wide}};
    JsonWriter json = json_writer(buffer, sizeof buffer);
    describe_cut(&json, &cut, (bool[]){true, true, true});
    assert_false(json.overflowed);

    char message[1025] = "";
    memset(message, 1, 1024);
    json = json_writer(buffer, sizeof buffer);
    describe_event(&json, &(Event){.kind = EVENT_GAP, .sample = UINT64_MAX, .message = message});
    assert_false(json.overflowed);
}

TEST(an_operation_leaves_out_what_is_unknown)
{
    JsonWriter json = json_writer(buffer, sizeof buffer);
    describe_operation(&json, &(Operation){.tool.flutes = 2,
                                           .cut.feed_per_tooth_mm = 0.003,
                                           .cut.feed_direction = FEED_PLUS_Y});
    assert_string_equal(buffer, "\"tool\":{\"flutes\":2,\"helix_deg\":0,\"rake_deg\":0},"
                                "\"cut\":{\"feed_per_tooth_mm\":0.003,\"feed_direction\":\"+y\"}");
}

RUN_TESTS(cmocka_unit_test(a_cut_without_revolutions_claims_no_speed_and_no_teeth),
          cmocka_unit_test(the_longest_cut_and_event_fit),
          cmocka_unit_test(an_operation_leaves_out_what_is_unknown))
