#include "base/json.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/unit.h"

static void write_example(JsonWriter *json)
{
    json_open_object(json, NULL);
    json_put_string(json, "a", "[");
    json_open_array(json, "b");
    json_put_number(json, NULL, -1.25, 7);
    json_put_number(json, NULL, INFINITY, 7);
    json_open_object(json, NULL);
    json_close_object(json);
    json_put_string(json, NULL, NULL);
    json_close_array(json);
    json_put_count(json, "c", UINT64_MAX);
    json_put_bool(json, "d", true);
    json_close_object(json);
}

TEST(text_fits_exactly_or_overflows)
{
    const char *expected =
        "{\"a\":\"[\",\"b\":[-1.25,null,{},null],\"c\":18446744073709551615,\"d\":true}";
    for (size_t capacity = 1; capacity <= strlen(expected) + 1; capacity++) {
        char *buffer = malloc(capacity);
        JsonWriter json = json_writer(buffer, capacity);
        write_example(&json);
        assert_int_equal(json.overflowed, capacity <= strlen(expected));
        assert_int_equal(strlen(buffer), json.length);
        assert_memory_equal(buffer, expected, json.overflowed ? json.length : capacity);
        free(buffer);
    }
}

/* Jansson makes a string only of well-formed UTF-8, and so tells which must come back unchanged. */
TEST(any_bytes_make_a_string_that_jansson_reads)
{
    static const char bytes[] =
        "a\"\\\n\x01\x7f\x80\x8f\x90\x9f\xa0\xbf\xc1\xc2\xe0\xed\xf0\xf4\xf5";
    const size_t choices = sizeof bytes;
    for (size_t i = 0; i < choices * choices * choices * choices; i++) {
        char value[5] = "", buffer[64];
        for (size_t place = 0, rest = i; place < 4; place++, rest /= choices)
            value[place] = bytes[rest % choices];
        JsonWriter json = json_writer(buffer, sizeof buffer);
        json_put_string(&json, NULL, value);
        json_t *read = json_loads(buffer, JSON_DECODE_ANY, NULL), *valid = json_string(value);
        assert_non_null(read);
        assert_true(valid ? json_equal(read, valid) : !!strstr(json_string_value(read), "\ufffd"));
        json_decref(read);
        json_decref(valid);
    }
}

TEST(a_stream_takes_floats_trees_and_line_breaks)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    json_t *tree = json_pack("{s[fi]}", "k", 2.0, 3);
    JsonWriter json = json_stream_writer(out);
    json_open_object(&json, NULL);
    json_put_floats(&json, "a", (const float[]){NAN, 0.1f, -INFINITY}, 3);
    json_put_floats(&json, "b", NULL, 0);
    json_break_line(&json, "\n ");
    json_put_tree(&json, "c", tree);
    json_put_tree(&json, "d", NULL);
    json_break_line(&json, "\n");
    json_close_object(&json);
    assert_int_equal(fclose(out), 0);
    assert_string_equal(text,
                        "{\"a\":[null,0.1,null],\"b\":[],\n \"c\":{\"k\":[2.0,3]},\"d\":null\n}");
    json_decref(tree);
    free(text);
}

RUN_TESTS(cmocka_unit_test(a_stream_takes_floats_trees_and_line_breaks),
          cmocka_unit_test(text_fits_exactly_or_overflows),
          cmocka_unit_test(any_bytes_make_a_string_that_jansson_reads))
