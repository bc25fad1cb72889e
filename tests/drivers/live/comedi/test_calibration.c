/* Calibration in software, and trims in hardware. */
#include "tests/drivers/live/comedi/bench.h"

static void use_calibration(const char *path)
{
    snprintf(settings.source.comedi.calibration_file, SETTING_TEXT_SIZE, "%s", path);
}

TEST(software_calibration_is_used)
{
    fake.flags |= SDF_SOFT_CALIBRATED;
    fake.usual_calibration = file_of(CALIBRATION("board", "3.2e-4"));
    const Column *column = &open_card()->columns[1];
    assert_near(column_value(column, 32767 + 30000), 0.01 + 9.6 + 0.0018 - 0.0081, 1e-9);
    assert_true(column_clips(column, 65535));
    assert_false(column_clips(column, 65534)); /* though that is beyond 10 V */
    run_for(0.1);
    assert_string_equal(seen.notices, "");

    settings.source.comedi = (ComediSettings){.channel_count = 1, .range_v = 5};
    assert_near(column_value(&open_card()->columns[0], 50000), 2.9, 1e-9);
    tear_down(NULL);
    settings.source.comedi.channels[0] = 1;
    assert_refused("nothing for channel 1");
}

TEST(a_missing_or_wrong_calibration_does_not_pass)
{
    fake.flags |= SDF_SOFT_CALIBRATED;
    open_card();
    run_for(0.1);
    assert_told("not calibrated");
    tear_down(NULL);
    use_calibration("/nonexistent/mine");
    assert_refused("cannot read the calibration file /nonexistent/mine");
    use_calibration("/");
    assert_refused("not in Comedi's format");
    use_calibration(file_of("{ }"));
    assert_refused("not in Comedi's format");
    use_calibration(file_of("gain = 1\n"));
    assert_refused("not in Comedi's format");
    use_calibration(file_of(CALIBRATION("pci-6259", "3.2e-4")));
    assert_refused("it is for a pci-6259");
    use_calibration(file_of(CALIBRATION("board", "8e-5")));
    assert_refused("reads as -10 V");
}

TEST(a_card_with_trims_gets_them)
{
    use_calibration(file_of(CALIBRATION("board", "3.2e-4")));
    assert_near(column_value(&open_card()->columns[0], 65535), 10, 1e-12);
    assert_int_equal(fake.trimmed, 07);
    fake.untrimmed = 02;
    open_card();
    run_for(0.1);
    assert_told("no trims for channel 1");
}

TEST(a_card_with_trims_and_no_file_is_warned_of)
{
    fake.has_trims = true;
    open_card();
    run_for(0.1);
    assert_told("sudo comedi_calibrate -f /dev/card");
}

RUN_TESTS(cmocka_unit_test_card(software_calibration_is_used),
          cmocka_unit_test_card(a_missing_or_wrong_calibration_does_not_pass),
          cmocka_unit_test_card(a_card_with_trims_gets_them),
          cmocka_unit_test_card(a_card_with_trims_and_no_file_is_warned_of))
