#include "base/lines.h"

#include <stdlib.h>
#include <string.h>

#include "tests/support/unit.h"

/* The lines of a file, each followed by '|' if it is complete; or the error. */
static const char *lines_of(const void *bytes, size_t size)
{
    static char joined[1 << 21];
    static Error error;
    FILE *file = tmpfile();
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    LineReader *reader = line_reader_create(file, "a.txt", &error);
    assert_non_null(reader);
    char *next = joined;
    *next = '\0';
    Line line;
    bool good;
    for (uint64_t n = 1; (good = line_reader_next(reader, &line, &error)) && line.text; n++) {
        assert_int_equal(line.number, n);
        assert_int_equal(line.length, strlen(line.text));
        next = stpcpy(stpcpy(next, line.text), line.complete ? "|" : "");
    }
    line_reader_destroy(reader);
    fclose(file);
    return good ? joined : error.message;
}

#define LINES_OF(literal) lines_of(literal, sizeof(literal) - 1)

TEST(any_line_end_ends_a_line)
{
    assert_string_equal(LINES_OF(""), "");
    assert_string_equal(LINES_OF("a\nb\r\nc\rd"), "a|b|c|d");
    assert_string_equal(LINES_OF("\n\r\n\r\ra\r\n"), "||||a|");
}

TEST(every_encoding_becomes_utf8)
{
    assert_string_equal(LINES_OF("µs €\n"), "µs €|");
    assert_string_equal(LINES_OF("\xef\xbb\xbfµs €\n"), "µs €|");
    assert_string_equal(LINES_OF("\xb5s \x80\n"), "µs €|");
    assert_string_equal(LINES_OF("\xff\xfe\xb5\0s\0 \0\xac\x20\n\0"), "µs €|");
    assert_string_equal(LINES_OF("\xfe\xff\0\xb5\0s\0 \x20\xac\0\n"), "µs €|");
    assert_string_equal(LINES_OF("\xb5\0s\0 \0\xac\x20\n\0"), "µs €|");
    assert_string_equal(LINES_OF("\0\xb5\0s\0 \x20\xac\0\n"), "µs €|");
}

TEST(what_is_no_character_is_replaced)
{
    assert_string_equal(LINES_OF("x\x81y"), "x\ufffdy");
    assert_string_equal(LINES_OF("\xc0\xa0"), "À\u00a0");
    assert_string_equal(LINES_OF("\xff\xfex\0\0\xd8y\0"), "x\ufffdy");
}

TEST(characters_and_line_ends_may_straddle_reads)
{
    /* Both patterns have an odd count of units, so the ends of reads fall on each in turn. */
    enum {
        REPEATS = 70000
    };
    static char narrow[7 * REPEATS + 1], expected[6 * REPEATS + 1];
    static uint16_t wide[5 * REPEATS];
    for (size_t i = 0; i < REPEATS; i++) {
        stpcpy(narrow + 7 * i, "x\U0001d465\r\n");
        stpcpy(expected + 6 * i, "x\U0001d465|");
        memcpy(wide + 5 * i, u"x\U0001d465\r\n", 5 * sizeof *wide);
    }
    assert_true(strcmp(LINES_OF(narrow), expected) == 0);
    assert_true(strcmp(lines_of(wide, sizeof wide), expected) == 0);
}

TEST(a_nul_and_an_endless_line_are_refused)
{
    assert_non_null(strstr(LINES_OF("first\nsec\0nd\n"), "a.txt:2: the line holds a NUL"));
    static char line[(1 << 20) + 1];
    memset(line, 'x', sizeof line);
    assert_int_equal(strlen(lines_of(line, sizeof line - 1)), sizeof line - 1);
    assert_non_null(strstr(lines_of(line, sizeof line), "a.txt:1: the line is longer"));
}

TEST(a_directory_cannot_be_read)
{
    Error error;
    FILE *file = fopen(".", "r");
    assert_null(line_reader_create(file, "here", &error));
    assert_string_equal(error.message, "cannot read here: Is a directory");
    fclose(file);
}

RUN_TESTS(cmocka_unit_test(any_line_end_ends_a_line), cmocka_unit_test(every_encoding_becomes_utf8),
          cmocka_unit_test(what_is_no_character_is_replaced),
          cmocka_unit_test(characters_and_line_ends_may_straddle_reads),
          cmocka_unit_test(a_nul_and_an_endless_line_are_refused),
          cmocka_unit_test(a_directory_cannot_be_read))
