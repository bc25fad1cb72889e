#include <stdlib.h>

#include "drivers/files/uff/frf.h"
#include "tests/drivers/reading.h"

/* Laid out by hand from the specification of data set 58. */
static const char expected[] =
    "    -1\n    58\n"
    "Plate ??                                                                        \n"
    "NONE\nNONE\nNONE\nNONE\n"
    "    4         0    0         0 NONE               1   2 NONE               3  -1\n"
    "         6         3         1  0.00000E+00  2.50000E+00  0.00000E+00\n"
    "        18    0    0    0 Frequency            Hz                  \n"
    "         9    0    1    0 Response             N                   \n"
    "        13    0    1    0 Reference            kN                  \n"
    "         0    0    0    0 NONE                 NONE                \n"
    "  1.000000000000E+00  0.000000000000E+00 -1.250000000000E+00  5.000000000000E-01\n"
    "  0.000000000000E+00 -3.000000000000E+02\n"
    "    -1\n";

static UffFrfs *read_back(const char *text, size_t size, Error *error)
{
    int file = memfd_create("frf", 0);
    assert_int_equal(write(file, text, size), size);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    assert_true(uff_is_file(path));
    UffFrfs *frfs = uff_frfs_read(path, error);
    close(file);
    return frfs;
}

TEST(frfs_are_written_as_specified_and_read_back)
{
    double even_hz[] = {0, 2.5, 5}, uneven_hz[] = {1, 10, 100};
    double complex values[] = {1, -1.25 + 0.5 * I, 1e-200 - 300 * I};
    UffFrf frf = {
        "Plate \u00fc", {1, 2}, {3, -1}, UFF_REACTION_FORCE, UFF_EXCITATION_FORCE, "N", "kN", 3,
        even_hz,        values};
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    uff_frf_write(&frf, out);
    fflush(out);
    assert_string_equal(text, expected);
    frf.frequencies_hz = uneven_hz;
    uff_frf_write(&frf, out);
    fclose(out);

    Error error;
    UffFrfs *all = read_back(text, size, &error);
    assert_int_equal(all->count, 2);
    for (size_t k = 0; k < 2; k++) {
        const UffFrf *got = &all->frfs[k];
        assert_int_equal(got->count, 3);
        assert_int_equal(got->response.direction, 2);
        assert_int_equal(got->reference.direction, -1);
        assert_int_equal(got->reference_quantity, UFF_EXCITATION_FORCE);
        assert_string_equal(got->reference_unit, "kN");
        for (size_t i = 0; i < 3; i++) {
            assert_near(got->frequencies_hz[i], (k ? uneven_hz : even_hz)[i], 0);
            assert_near(cabs(got->values[i] - values[i]), 0, 1e-99);
        }
    }
    uff_frfs_destroy(all);
    free(text);
}

static UffFrfs *read_changed(const char *old, const char *new, Error *error)
{
    char text[sizeof expected];
    memcpy(text, expected, sizeof text);
    for (char *c = strstr(text, old); *new;)
        *c++ = *new ++;
    return read_back(text, sizeof text - 1, error);
}

TEST(the_abscissa_and_the_kind_of_function_are_honoured)
{
    Error error;
    UffFrfs *all = read_changed("Hz ", "kHz", &error);
    assert_near(all->frfs[0].frequencies_hz[1], 2500, 0);
    uff_frfs_destroy(all);
    all = read_changed("    4    ", "    6", &error);
    assert_int_equal(all->count, 0);
    assert_int_equal(all->other_count, 1);
    uff_frfs_destroy(all);
    assert_null(read_changed("Hz ", "ord", &error));
    assert_non_null(strstr(error.message, "over \"ord\""));
    assert_null(read_changed("-1.250000000000E+00", "                NaN", &error));
    assert_non_null(strstr(error.message, ":14: point 2"));
}

RUN_TESTS(cmocka_unit_test(frfs_are_written_as_specified_and_read_back),
          cmocka_unit_test(the_abscissa_and_the_kind_of_function_are_honoured))
