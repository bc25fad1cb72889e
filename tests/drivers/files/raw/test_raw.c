#include "base/macros.h"
#include "tests/drivers/reading.h"

static Settings *raw_settings(SampleType type, ByteOrder order, size_t columns)
{
    static Settings settings;
    settings.source = (SourceSettings){
        .driver = DRIVER_STDIN, .sample_rate_hz = 1000, .raw = {type, order, columns, 0.5}};
    return &settings;
}

TEST(every_type_is_read_in_both_byte_orders)
{
    static const struct {
        SampleType type;
        unsigned char big[8];
        double code;
    } cases[] = {
        {SAMPLE_INT16, {0xff, 0x02}, -254},
        {SAMPLE_UINT16, {0x81, 0x02}, 258},
        {SAMPLE_INT32, {0xff, 0xff, 0xfe, 0x01}, -511},
        {SAMPLE_UINT32, {0x80, 0x01, 0x00, 0x02}, 65538},
        {SAMPLE_FLOAT32, {0xbf, 0xc0}, -1.5},
        {SAMPLE_FLOAT64, {0x40, 0x04}, 2.5},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        size_t size = sample_type_size(cases[i].type);
        unsigned char little[8];
        for (size_t k = 0; k < size; k++)
            little[k] = cases[i].big[size - 1 - k];
        for (ByteOrder order = BYTES_LITTLE; order <= BYTES_BIG; order++) {
            const Reading *reading = read_bytes(order == BYTES_BIG ? cases[i].big : little, size,
                                                raw_settings(cases[i].type, order, 1));
            assert_clean(reading);
            assert_int_equal(reading->count, 1);
            assert_near(reading->values[0][0], 0.5 * cases[i].code, 0);
        }
    }
}

TEST(a_truncated_file_gives_its_whole_scans_and_a_notice)
{
    static int16_t codes[30001];
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        codes[i] = (int16_t)i;
    const Reading *reading =
        read_bytes(codes, sizeof codes, raw_settings(SAMPLE_INT16, BYTES_LITTLE, 3));
    assert_notice(reading, "ends 2 of 6 bytes into a scan");
    assert_int_equal(reading->count, 10000);
    assert_near(reading->info.progress, 1, 1e-3);
    for (size_t i = 0; i < reading->count; i++) {
        assert_int_equal(reading->indices[i], i);
        assert_near(reading->values[i][2], 0.5 * (double)(3 * i + 2), 0);
    }
}

TEST(what_holds_no_samples_is_refused)
{
    const Settings *settings = raw_settings(SAMPLE_INT16, BYTES_LITTLE, 3);
    assert_refused(read_bytes("", 0, settings), "is empty");
    assert_refused(read_bytes("\1\2\3", 3, settings), "holds no samples");
    assert_refused(read_bytes("PK\3\4\0\0", 6, settings), "workbook or ZIP archive");
    assert_refused(read_path(".", settings), "is a directory");
    assert_refused(read_path("/dev/null", settings), "pipe or a device");
    assert_refused(read_path("absent.bin", settings), "absent.bin: No such file");
}

TEST(each_missing_setting_is_named)
{
    static const char zeros[8];
    Settings settings = {0};
    const Reading *reading = read_bytes(zeros, sizeof zeros, &settings);
    assert_refused(reading, "source.raw.columns=");
    assert_refused(reading, "source.sample_rate_hz=");
    assert_refused(reading, "source.raw.volts_per_count=");
    settings.source = (SourceSettings){.sample_rate_hz = 10, .raw = {SAMPLE_FLOAT32, .columns = 1}};
    assert_clean(read_bytes(zeros, sizeof zeros, &settings));
}

TEST(full_scale_and_skew_come_from_the_settings)
{
    static const char zeros[8];
    Settings *settings = raw_settings(SAMPLE_UINT16, BYTES_LITTLE, 2);
    settings->source.full_scale_v = 10;
    settings->source.channel_skew_us = 4;
    const ScanLayout *layout = &read_bytes(zeros, sizeof zeros, settings)->info.layout;
    assert_near(layout->channel_skew_us, 4, 0);
    for (int code = -25; code <= 25; code++)
        assert_int_equal(column_clips(&layout->columns[1], 32768 + code), code * code >= 400);

    settings->source.full_scale_v = 1e6;
    layout = &read_bytes(zeros, sizeof zeros, settings)->info.layout;
    assert_true(column_clips(&layout->columns[0], 65535));

    settings->source.raw = (RawSettings){SAMPLE_FLOAT32, .columns = 1};
    settings->source.full_scale_v = 9.9;
    layout = &read_bytes(zeros, sizeof zeros, settings)->info.layout;
    assert_true(column_clips(&layout->columns[0], 9.9f));
    assert_false(column_clips(&layout->columns[0], 9.8999f));
}

static Source *open_pipe(int *input)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    dup2(ends[0], STDIN_FILENO);
    *input = ends[1];
    Error error;
    return source_open_live(raw_settings(SAMPLE_INT16, BYTES_BIG, 2), &error);
}

TEST(text_on_standard_input_gets_a_warning)
{
    int input;
    Source *source = open_pipe(&input);
    for (int i = 0; i < 10; i++)
        dprintf(input, "0.00%d,1.5\n", i);
    ScanBlock block;
    Error error;
    assert_int_equal(source_read(source, &block, &error), SOURCE_SCANS);
    assert_int_equal(source_read(source, &block, &error), SOURCE_NOTICE);
    assert_non_null(strstr(error.message, "looks like text"));
    source_close(source);
}

TEST(standard_input_may_pause_inside_a_scan)
{
    int input;
    Source *source = open_pipe(&input);
    Error error;
    assert_false(source_info(source)->paced);
    ScanBlock block;

    assert_int_equal(write(input, "\0\1\0\2\1", 5), 5);
    assert_int_equal(source_read(source, &block, &error), SOURCE_SCANS);
    assert_int_equal(block.count, 1);
    assert_memory_equal(block.scans, ((int16_t[]){1, 2}), 4);

    assert_int_equal(write(input, "\3", 1), 1);
    assert_int_equal(source_read(source, &block, &error), SOURCE_IDLE);

    assert_int_equal(write(input, "\0\4\7", 3), 3);
    close(input);
    assert_int_equal(source_read(source, &block, &error), SOURCE_SCANS);
    assert_int_equal(block.first, 1);
    assert_memory_equal(block.scans, ((int16_t[]){259, 4}), 4);
    assert_int_equal(source_read(source, &block, &error), SOURCE_NOTICE);
    assert_int_equal(source_read(source, &block, &error), SOURCE_END);
    source_close(source);
}

RUN_TESTS(cmocka_unit_test(every_type_is_read_in_both_byte_orders),
          cmocka_unit_test(a_truncated_file_gives_its_whole_scans_and_a_notice),
          cmocka_unit_test(what_holds_no_samples_is_refused),
          cmocka_unit_test(each_missing_setting_is_named),
          cmocka_unit_test(full_scale_and_skew_come_from_the_settings),
          cmocka_unit_test(text_on_standard_input_gets_a_warning),
          cmocka_unit_test(standard_input_may_pause_inside_a_scan))
