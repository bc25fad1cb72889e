#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/column_names.h"
#include "config/settings.h"
#include "tests/support/unit.h"

typedef struct {
    bool done;
    ChannelMap map;
    Error error;
    char warnings[1024];
} Outcome;

/* `headings` has a comma between columns, and a colon before a unit that the source states. */
static ScanLayout layout_of(const char *headings)
{
    ScanLayout layout = {.sample_rate_hz = 1000};
    char copy[256], *rest = copy;
    snprintf(copy, sizeof copy, "%s", headings);
    for (char *unit; (unit = strsep(&rest, ","));) {
        Column *column = &layout.columns[layout.column_count++];
        snprintf(column->name, sizeof column->name, "%.63s", strsep(&unit, ":"));
        snprintf(column->unit, sizeof column->unit, "%.15s", unit ? unit : "");
    }
    return layout;
}

static Outcome map(const char *text, const char *headings)
{
    Outcome outcome = {0};
    Settings *settings = settings_create(&(SettingsLayers){.embedded = text}, &outcome.error);
    assert_non_null(settings);
    ScanLayout layout = layout_of(headings);
    PipelineParams params;

    FILE *log = tmpfile();
    int saved = dup(STDERR_FILENO);
    dup2(fileno(log), STDERR_FILENO);
    outcome.done = settings_pipeline_params(settings, &layout, &params, &outcome.error);
    dup2(saved, STDERR_FILENO);
    close(saved);
    assert_true(pread(fileno(log), outcome.warnings, sizeof outcome.warnings - 1, 0) >= 0);
    fclose(log);

    outcome.map = params.channels;
    settings_destroy(settings);
    return outcome;
}

static void assert_channel(const Outcome *outcome, size_t index, ChannelRole role, size_t column,
                           double scale)
{
    assert_true(outcome->done);
    assert_true(index < outcome->map.count);
    assert_int_equal(outcome->map.channels[index].role, role);
    assert_int_equal(outcome->map.channels[index].column, column);
    assert_near(outcome->map.channels[index].newtons_per_volt, scale, 0);
}

static void assert_has(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" is not in \"%s\"", part, text);
}

static void assert_refused(const char *text, const char *headings, const char *part)
{
    Outcome outcome = map(text, headings);
    assert_false(outcome.done);
    assert_has(outcome.error.message, part);
}

TEST(named_columns_map_themselves)
{
    Outcome outcome = map("", "Time:s,fz:N,FY:N,Mz,Fx:N,Trigger:V,hammer:N,Fx_filtered,Fy 2");
    assert_int_equal(outcome.map.count, 5);
    assert_channel(&outcome, 0, ROLE_FX, 4, 1);
    assert_channel(&outcome, 1, ROLE_FY, 2, 1);
    assert_channel(&outcome, 2, ROLE_FZ, 1, 1);
    assert_channel(&outcome, 3, ROLE_TRIGGER, 5, 1);
    assert_channel(&outcome, 4, ROLE_HAMMER, 6, 1);
    assert_near(outcome.map.channels[3].threshold_v, 2, 0);
    assert_string_equal(outcome.warnings, "");
}

TEST(a_doubtful_unit_is_a_warning)
{
    assert_has(map("", "Fx:V").warnings, "column 0 \"Fx\" is in V");
    assert_has(map("channels = ({name = fx; column = 0})", "ai0:V").warnings, "is in V");
    assert_string_equal(
        map("channels = ({name = fx; column = 0; newtons_per_volt = 1})", "ai0:V").warnings, "");
    assert_has(map("channels = ({name = fx; column = 0; newtons_per_volt = 200})", "Fx:N").warnings,
               "in newtons already");
    assert_has(map("channels = ({name = fx; column = 0})", "Time:s,Fx").warnings, "like the time");
    assert_string_equal(
        map("channels = ({name = fx; column = 0; newtons_per_volt = -1})", "Fx:N").warnings, "");
}

TEST(channels_go_by_index_or_name_and_may_share_an_axis)
{
    Outcome outcome = map("channels = ({name = fx; column = \"fx12\"; newtons_per_volt = -50},"
                          "{name = fx; column = 2}, {name = fy; column = \"Fy14\"},"
                          "{name = fz; column = \"a\"})",
                          "Time,Fx12,Fx34,FY14:V,A,a");
    assert_int_equal(outcome.map.count, 4);
    assert_channel(&outcome, 0, ROLE_FX, 1, -50);
    assert_channel(&outcome, 1, ROLE_FX, 2, 1);
    assert_channel(&outcome, 2, ROLE_FY, 3, 1);
    assert_channel(&outcome, 3, ROLE_FZ, 5, 1);
}

TEST(a_heading_may_be_typed_with_its_unit)
{
    Outcome outcome = map("channels = ({name = fx; column = \"Fx [kN]\"},"
                          "{name = fy; column = \"fy_n\"}, {name = fz; column = \"Fz in daN\"})",
                          "F:N,Fz:N,Fy:N,Fx:N");
    assert_channel(&outcome, 0, ROLE_FX, 3, 1);
    assert_channel(&outcome, 1, ROLE_FY, 2, 1);
    assert_channel(&outcome, 2, ROLE_FZ, 1, 1);
    assert_refused("channels = ({name = fx; column = \"Fx 2\"})", "Fx:N", "no column is named");
    assert_refused("channels = ({name = fx; column = Fx_filtered})", "Fx:N", "no column is named");
}

TEST(what_cannot_be_bound_lists_the_columns)
{
    assert_refused("channels = ({name = fx; column = 2})", "a,b",
                   "no column 2, counting from 0. The columns are 0 \"a\", 1 \"b\"");
    assert_refused("channels = ({name = fx; column = \"c\"})", ",", "no column is named \"c\"");
    assert_refused("channels = ({name = fx; column = \"a\"})", "a,a", "several columns");
    assert_refused("channels = ({name = fx; column = 0}, {name = fx; column = a})", "a", "twice");
    assert_refused("channels = ({name = trigger; column = 0})", "a", "none of fx, fy and fz");
    assert_refused("", "Fx,fx", "several columns are named fx");
    assert_refused("", "Fx12,Fx34,trigger", "no column is named Fx");
}

TEST(the_setting_that_an_error_shows_works)
{
    const char *headings = "Time:s,ch0,ch1";
    Outcome refusal = map("", headings);
    const char *example = strstr(refusal.error.message, "channels = ");
    assert_non_null(example);
    Outcome outcome = map(example, headings);
    assert_int_equal(outcome.map.count, 2);
    assert_channel(&outcome, 0, ROLE_FX, 1, 1);
    assert_channel(&outcome, 1, ROLE_FY, 2, 1);
}

TEST(a_force_in_an_unknown_unit_needs_its_factor)
{
    assert_refused("", "Fx:tf", "--columns fx=0:FACTOR");
}

TEST(the_usual_names_of_columns_are_known)
{
    static const char *const usual[] = {"Force X",         "F_x",
                                        "Kraft X",         "X-Force",
                                        "force.x",         "Cutting force Fx",
                                        "Force - Fx Axis", "Kraft X-Richtung",
                                        "X向切削力",       "FORCE_X",
                                        "Fx force"};
    static const char *const others[] = {"X",        "Acc X",     "Fx2", "Fx filtered",
                                         "Force XY", "Force Y",   "Mx",  "xf",
                                         "Flux",     "Force max", ""};
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        assert_int_equal(column_name_fit(usual[i], "fx"), 1);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        assert_int_equal(column_name_fit(others[i], "fx"), 0);
    assert_int_equal(column_name_fit("FX", "fx"), 2);
    assert_int_equal(column_name_fit("Tachometer", "tacho"), 1);
}

RUN_TESTS(cmocka_unit_test(a_force_in_an_unknown_unit_needs_its_factor),
          cmocka_unit_test(the_usual_names_of_columns_are_known),
          cmocka_unit_test(named_columns_map_themselves),
          cmocka_unit_test(a_doubtful_unit_is_a_warning),
          cmocka_unit_test(channels_go_by_index_or_name_and_may_share_an_axis),
          cmocka_unit_test(a_heading_may_be_typed_with_its_unit),
          cmocka_unit_test(what_cannot_be_bound_lists_the_columns),
          cmocka_unit_test(the_setting_that_an_error_shows_works))
