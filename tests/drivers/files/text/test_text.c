#include <stdlib.h>

#include "base/macros.h"
#include "tests/drivers/reading.h"

#define DYNOWARE_HEADER                                                                    \
    "DynoWare,Version 3.2.5.0\nPath:,C:\\Data\\\nSetup ID:,0\nDate:,Friday, May 3, 2019\n" \
    "Time:,10:20:30\nSampling rate [Hz]:,1000\nMeasuring time [s]:,0,5\n"                  \
    "Samples per channel:,501\n"

/* The same three scans at 1000 Hz, however they were saved. */
static void check_table(const char *text, bool named)
{
    static const double expected[3][3] = {{0, 1.5, -20}, {0.001, 0.25, 300}, {0.002, -7, 4.125}};
    const Reading *reading = read_text(text, 0);
    const ScanLayout *layout = &reading->info.layout;
    if (reading->messages[0] || reading->count != 3 || layout->column_count != 3 ||
        layout->sample_rate_hz != 1000 ||
        strcasecmp(layout->columns[1].name, named ? "Fx" : "") != 0)
        fail_msg("%s\ngave %zu rows, with: %s", text, reading->count, reading->messages);
    for (size_t i = 0; i < 3; i++)
        for (size_t k = 0; k < 3; k++)
            assert_near(reading->values[i][k], expected[i][k], 1e-12);
    assert_string_equal(layout->columns[0].unit, "s");
}

TEST(every_separator_and_mark_gives_the_same_table)
{
    static const char *const texts[] = {
        "t,Fx,Fy\n0,1.5,-20\n0.001,0.25,300\n0.002,-7,4.125\n",
        "t, Fx, Fy,\r\n0, 1.5, -20,\r\n0.001, .25, +300,\r\n0.002, -7., 4.125,\r\n,,,\r\n\x1a",
        "sep=;\nZeit;Fx;Fy\n0;1,5;-20\n0,001;0,25;300\n0,002;-7;4,125\n",
        "TIME\tFX\tFY\r0\t1,5\t-20\r1E-3\t0,25\t3,0E+2\r2E-3\t-7\t4,125\r",
        "t|Fx|Fy\n0|1.5|-20\n0.001|0.25|300\n0.002|-7|4.125\n",
        "  Time (s)  Fx (N)  Fy (N)\n  0  1.5  -20 \n  0.001  0.25  300\n  0.002  -7  4.125\n",
        "# t,Fx,Fy\n0 1,5 -20\n0,001 0,25 300\n0,002 -7 4,125\n",
        "\"t\",\"Fx\",\"Fy\"\n\"0\",\"1,5\",-20\n\"0,001\",\"0,25\",300\n\"0,002\",-7,\"4,125\"\n",
        "Run 12,,\n,,\nt,Fx,Fy\n\n0,1.5,-20\n\n0.001,0.25,300\n# note\n0.002,-7,4.125",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        check_table(texts[i], true);
    check_table("0\t1.5\t-20\n0.001\t0.25\t300\n0.002\t-7\t4.125\n", false);
    check_table("A title,,\n0,1.5,-20\n0.001,0.25,300\n0.002,-7,4.125\n", false);
}

TEST(units_are_honoured_however_they_are_written)
{
    static const char *const headings[] = {
        "Time [ms],Fx [kN],Fy [mN]",
        "time_ms,fx_kn,fy_mn",
        "Time,Fx,Fy\nms,kN,mN\n# a comment here",
        "t / ms,Fx in kN,Fy (mN)",
        "Time,Fx,Fy\nms,kN,mN",
        "Time,Fx,Fy\n[ms],[KN],(mN)",
        "Time (ms),Fx (kN),Fy (mN)\n[-],[-],[-]",
        "a,b,c\nTime（ms）,Fx（kN）,Fy（mN）",
    };
    for (size_t i = 0; i < COUNT_OF(headings); i++) {
        char text[256];
        snprintf(text, sizeof text, "%s\n0,0.0015,-20000\n1,0.00025,300000\n2,-0.007,4125\n",
                 headings[i]);
        check_table(text, true);
    }
    assert_near(read_text("Force X (kN)  Force Y (kN)\n1.5  2.5\n", 100)->values[0][1], 2500, 0);
    assert_notice(read_text("Fx [kN],Fy [kN]\n1.5,2.5,3.5\n", 100),
                  ":1: the line does not have one");
}

TEST(a_unit_that_scales_no_column_is_a_warning)
{
    assert_notice(read_text("Cut 3\nRange: 5 kN\nFx,Fy\n1.5,2\n", 100), ":2: the line mentions kN");
    assert_notice(read_text("Fx [N],Fy 5 daN cell\n1.5,2\n", 100), ":1: the line mentions daN");
    assert_notice(read_text("Fx,Fy\nmV or so\nai0,ai1\n1.5,2\n", 100), ":2: the line mentions mV");
    assert_clean(read_text("Range: 5 kN\nFx [N],Fy [N]\n1.5,2\n", 100));
    assert_clean(read_text("Fx [kN],Trigger\n1.5,2\n", 100));
}

TEST(a_speed_is_not_the_time)
{
    assert_clean(read_text("Feed mm/s,Time/s,Fx\n5,0,1.5\n5,0.001,2\n5,0.002,2\n", 0));
}

TEST(dynoware_exports_are_read_in_every_form)
{
    static const char *const texts[] = {
        DYNOWARE_HEADER
        "Cycle No:,1\nTime,Fx,Fy\ns,N,N\n0,1.5,-20\n0.001,0.25,300\n0.002,-7,4.125\n",
        "Cycle No:,1\nTime,Fx,Fy\ns,N,N\n0,1.5,-20\n0.001,0.25,300\n0.002,-7,4.125\n",
        DYNOWARE_HEADER
        "Time,Fx,Fy\ns,N,N\n0,000,1,5,-20\n0,001,0,250,300,00\n0,002,-7,000,4,125\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        check_table(texts[i], true);
        assert_string_equal(read_text(texts[i], 0)->info.format, "dynoware");
    }
}

TEST(a_dynoware_header_may_be_a_file_of_its_own)
{
    char folder[] = "/tmp/dynod-test-XXXXXX", paths[2][64];
    assert_non_null(mkdtemp(folder));
    const char *texts[] = {DYNOWARE_HEADER, "Cycle No:,1\nFx,Fy\nN,N\n1.5,2\n"};
    for (size_t i = 0; i < 2; i++) {
        snprintf(paths[i], sizeof paths[i], "%s/cut%s.csv", folder, i ? "" : "_hdr");
        FILE *file = fopen(paths[i], "w");
        fputs(texts[i], file);
        fclose(file);
    }
    static const Settings settings;
    assert_refused(read_path(paths[0], &settings), "without _hdr");
    assert_near(read_path(paths[1], &settings)->info.layout.sample_rate_hz, 1000, 0);
    assert_int_equal(unlink(paths[0]) | unlink(paths[1]) | rmdir(folder), 0);
}

TEST(commas_that_do_both_jobs_are_never_misread)
{
    enum {
        ROWS = 5000
    };
    static char text[64 * ROWS];
    static double expected[ROWS][3];
    char *rows = stpcpy(text, DYNOWARE_HEADER "Time,Fx,Fy,Fz\ns,N,N,N\n"), *end = rows;
    srand48(2);
    for (int i = 0; i < ROWS; i++) {
        end += sprintf(end, "%g", 1 + i / 1000.0);
        for (int k = 0; k < 3; k++) {
            double code = drand48() < 0.2 ? 0 : (double)(lrand48() % 8000 - 2000);
            int length = sprintf(end, ",%g", code * 2000 / 32768);
            expected[i][k] = strtod(end + 1, NULL);
            end += length;
        }
        *end++ = '\n';
    }
    for (char *c = rows; (c = strchr(c, '.'));)
        *c = ',';
    const Reading *reading = read_text(text, 0);
    assert_notice(reading, "more than one way");
    assert_int_equal(reading->count, ROWS);
    size_t missing = 0;
    for (size_t i = 0; i < ROWS; i++)
        for (size_t k = 0; k < 3; k++)
            if (isnan(reading->values[i][k + 1]))
                missing++;
            else
                assert_near(reading->values[i][k + 1], expected[i][k], 0);
    assert_in_range(missing, 0, ROWS / 200);

    reading =
        read_text("Time,Fx,Fy\n0,000,1,5,2,5\n0,001,12,345,678\n0,002,1,5,2,5\n0,003,0,0\n", 0);
    assert_notice(reading,
                  ":3: commas are both decimal marks and separators, and the row is ambig");
    assert_true(isnan(reading->values[1][1]));
    /* Digits alone would make this a time of 3 and a force of 123.125. */
    reading = read_text("Time,Fx\n3,121,1,5\n3,122,1,5\n3,123,125\n3,124,1,5\n", 0);
    assert_near(reading->values[2][1], 125, 0);
    reading = read_text("Time,Fx,Fy\n0,000,0,0\n0,001,0,0\n0,002,0,0\n", 0);
    assert_int_equal(reading->info.layout.column_count, 3);
}

TEST(whole_numbers_between_commas_need_evidence)
{
    assert_near(read_text("1,5\n-0,25\n3,05\n", 100)->values[1][0], -0.25, 0);
    assert_near(read_text("Fx\n1,5\n2,25\n", 100)->values[1][0], 2.25, 0);
    assert_near(read_text("Fx,Fy\n1,5\n2,25\n", 100)->values[1][1], 25, 0);
    assert_near(read_text("1,5\n2,-25\n", 100)->values[1][1], -25, 0);
    assert_refused(read_text("1,5\n2,25\n", 100), ":1: the commas may separate columns or be");
    assert_refused(read_text("Fx;Fy\n999;1\n1,024;2\n998;3\n", 100),
                   ":3: \"1,024\" in column 0 may have");
    assert_near(read_text("Fx;Fy\n1,024;1\n0,5;2\n", 100)->values[0][0], 1.024, 0);
}

TEST(a_bad_row_is_named_with_its_cause)
{
    static const char *const cases[][2] = {
        {"Fx,Fy\n1.5,2\n1.5,oops\n1.5,2\n1.5,2\n1.5,2\n", ":3: \"oops\" in column 1 is not"},
        {"Fx,Fy\n1.5,oops\n1.5,2\n1.5,2\n", ":2: \"oops\" in column 1 is not"},
        {"Fx,Fy\n\"1,234.5\",2\n\"1,234.5\",2\n", ":2: \"1,234.5\" in column 0 is not"},
        {"Fx,Fy\n1 N,2 N\n1 N,2 N\n", ":2: \"1 N\" in column 0 is not"},
        {"Fx;Fy\n1.5;2.5\n1,5;2\n1.5;2\n", ":3: \"1,5\" in column 0 has another decimal mark"},
        {"Fx,Fy\n1.5,2\n1.5\n1.5,2\n1.5,2\n", ":3: the table has 2 columns, but this row has 1"},
        {"Fx,Fy\n1.5,2\n1.5,2,3\n1.5,2\n1.5,2\n",
         ":3: the table has 2 columns, but this row has 3"},
        {"Cycle No:,1\nFx,Fy\n1.5,2\nCycle No:,2\nFy,Fx\n1.5,2\n1.5,2\n", ":4: the columns, "},
        {"Time,Fx\n", "no rows of plain numbers"},
        {"    -1\n    58\n1.0 2.0\n", ":3: the file is cut short"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(read_text(cases[i][0], 100), cases[i][1]);

    char wide[1024] = "", *end = wide;
    for (int k = 0; k < 200; k++)
        end = stpcpy(end, "1.5,");
    assert_refused(read_text(wide, 100), "more than 64 columns");
}

TEST(cells_with_no_value_are_missing_samples)
{
    const Reading *reading =
        read_text("Fx,Fy\nNaN,nan\n1.5,\n,2\n#N/A,-Inf\n1e999,3\n4.5,5\n6.5,7\n", 100);
    assert_notice(reading, ":2: a cell has no value");
    assert_int_equal(reading->count, 7);
    static const bool missing[][2] = {{1, 1}, {0, 1}, {1, 0}, {1, 1}, {1, 0}, {0, 0}};
    for (size_t i = 0; i < COUNT_OF(missing); i++)
        for (size_t k = 0; k < 2; k++)
            assert_int_equal(!!isnan(reading->values[i][k]), missing[i][k]);
    assert_notice(read_text("1.5\n\n2.5\n", 100), ":2: a row with no values is skipped");
}

TEST(columns_keep_their_places_around_text_and_labels)
{
    const Reading *reading =
        read_text("At,Fx,Note\n10:20:30.1,1.5,ok\n10:20:30.2,2.5,\"a, b\"\n", 10);
    assert_notice(reading, "are not read: 0, 2");
    assert_near(reading->values[1][1], 2.5, 0);

    reading = read_text(",Time,Fx\n0,0.000,1.5\n1,0.001,2.5\n", 0);
    assert_near(reading->info.layout.sample_rate_hz, 1000, 0);
    assert_string_equal(reading->info.layout.columns[2].name, "Fx");
    assert_int_equal(read_text("0,1,2\n1.5,2.5,3.5\n", 100)->count, 1);
}

TEST(a_last_line_that_is_cut_short_is_left_out)
{
    static const char whole[] = "Fx,Fy\n1.50,2.25E-01\n3.50,4.25E-01\n5.50,6.25E-01";
    static Settings settings = {.source.sample_rate_hz = 100};
    assert_clean(read_text(whole, 100));
    for (size_t cut = 1; cut < strlen("5.50,6.25E-01"); cut++) {
        const Reading *reading = read_bytes(whole, strlen(whole) - cut, &settings);
        assert_notice(reading, "cut short");
        assert_int_equal(reading->count, 2);
    }
    assert_notice(read_text("Fx,Fy\n1.5,2\n3.5,4\n5.5,6\nTotal,12\n", 100),
                  ":5: the file is read up");
}

TEST(text_and_raw_samples_are_told_apart)
{
    static Settings settings = {
        .source = {.sample_rate_hz = 100, .raw = {SAMPLE_INT16, BYTES_LITTLE, 4, 1}}};
    static const uint16_t wide[] = u"\ufeffFx\tFy\r\n1,5\t2\r\n2,5\t3\r\n";
    for (size_t skipped = 0; skipped < 2; skipped++) {
        const Reading *reading =
            read_bytes(wide + skipped, sizeof wide - 2 - 2 * skipped, &settings);
        assert_clean(reading);
        assert_near(reading->values[1][0], 2.5, 0);
    }
    static const char damaged[] = "Fx\n1.5\n2.5\n3.5\n4\0005\n5.5\n6.5\n17.5\n18.5\n19.5\n120.5\n";
    assert_refused(read_bytes(damaged, sizeof damaged - 1, &settings), ":5: the line holds a NUL");

    /* Quiet channels, with offsets that land on digits, line ends and byte-order marks. */
    static const int offsets[] = {0, -2, -257, 10, 13, 32, 44, 50, 53, 100};
    srand48(3);
    for (int trial = 0; trial < 1000; trial++) {
        int16_t codes[2000];
        int centres[4], spread = trial % 4;
        for (size_t k = 0; k < 4; k++)
            centres[k] = offsets[(size_t)lrand48() % COUNT_OF(offsets)];
        for (size_t i = 0; i < COUNT_OF(codes); i++)
            codes[i] = (int16_t)(centres[i % 4] + lrand48() % (2 * spread + 1) - spread);
        assert_string_equal(read_bytes(codes, sizeof codes, &settings)->info.format, "raw");
    }
}

TEST(damaged_text_ends_in_scans_or_a_message)
{
    static const char *const texts[] = {
        DYNOWARE_HEADER "Time,Fx\ns,N\n0,000,1,5\n0,001,0\n0,002,-2,25\n0,003,1,05\n0,004,7,5\n",
        "\"t (ms)\";Fx_kN\n0,0;1,5\n0,1;2\n0,1;NaN\n0,2;\"4\"\n0,2;1e3\n0,3;5\n0,3;6\n",
        "# fs = 1 kHz\n 0.000 1.5\n 0.001 2.5\n 0.002 3.5\n 0.003 4.5\n 0.005 1.5\n 0.006 1.5\n",
    };
    static const char alphabet[] = "0019,,..;\t \n\n\"-e#:[(\xe2";
    srand48(4);
    for (size_t trial = 0; trial < 600; trial++) {
        char text[512];
        size_t length = (size_t)snprintf(text, sizeof text, "%s", texts[trial % COUNT_OF(texts)]);
        for (size_t edit = 0; edit <= trial % 7; edit++)
            text[(size_t)lrand48() % length] = alphabet[(size_t)lrand48() % strlen(alphabet)];
        const Reading *reading = read_text(text, trial % 2 ? 1000 : 0);
        assert_true(reading->failed ? reading->messages[0] : reading->count > 0);
    }
}

RUN_TESTS(cmocka_unit_test(every_separator_and_mark_gives_the_same_table),
          cmocka_unit_test(units_are_honoured_however_they_are_written),
          cmocka_unit_test(a_unit_that_scales_no_column_is_a_warning),
          cmocka_unit_test(a_speed_is_not_the_time),
          cmocka_unit_test(dynoware_exports_are_read_in_every_form),
          cmocka_unit_test(a_dynoware_header_may_be_a_file_of_its_own),
          cmocka_unit_test(commas_that_do_both_jobs_are_never_misread),
          cmocka_unit_test(whole_numbers_between_commas_need_evidence),
          cmocka_unit_test(a_bad_row_is_named_with_its_cause),
          cmocka_unit_test(cells_with_no_value_are_missing_samples),
          cmocka_unit_test(columns_keep_their_places_around_text_and_labels),
          cmocka_unit_test(a_last_line_that_is_cut_short_is_left_out),
          cmocka_unit_test(text_and_raw_samples_are_told_apart),
          cmocka_unit_test(damaged_text_ends_in_scans_or_a_message))
