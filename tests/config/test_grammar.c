/* The lexical pass must not change what a file that libconfig reads by itself means. */
#include <libconfig.h>
#include <stdlib.h>

#include "base/macros.h"
#include "config/document.h"
#include "tests/support/unit.h"

#define PICK(...) pick((const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__})))

static unsigned seed = 1;

static size_t below(size_t limit)
{
    return (size_t)rand_r(&seed) % limit;
}

static const char *pick(const char **choices, size_t count)
{
    return choices[below(count)];
}

static void write_token(const char *token, FILE *out)
{
    fputs(token, out);
    fputs(PICK("", "", " ", "\t", "\n", "\r\n", "\f", "# \"a\n", "// /* b\n", "/* c\n# */"), out);
}

static void write_scalar(size_t kind, FILE *out)
{
    if (kind == 0)
        write_token(PICK("0", "-17", "+4", "2147483647"), out);
    else if (kind == 1)
        write_token(PICK("2L", "-4294967298LL", "0x1fL", "0XABCDEF012LL"), out);
    else if (kind == 2)
        write_token(PICK("1.5", ".5", "-5.", "+1e3", "6.22E+4", "-.1e-7"), out);
    else if (kind == 3)
        write_token(PICK("true", "FALSE", "True"), out);
    else if (kind == 4)
        write_token(PICK("0x10", "0Xff"), out);
    else
        for (size_t pieces = 1 + below(3); pieces > 0; pieces--)
            write_token(PICK("\"\"", "\"a b\"", "\"\\\"\\\\\"", "\"\\x41\\t\\n\"", "\"C:\\data\"",
                             "\"/*#;\"", "\"\u00b5m\"", "\"@include\""),
                        out);
}

static void write_members(int depth, FILE *out);

static void write_value(int depth, FILE *out)
{
    size_t shape = depth < 4 ? below(6) : 3, kind = below(6);
    if (shape >= 3) {
        write_scalar(kind, out);
        return;
    }
    write_token((const char *[]){"{", "(", "["}[shape], out);
    if (shape == 0)
        write_members(depth + 1, out);
    for (size_t i = 0, count = shape ? below(4) : 0; i < count; i++) {
        write_token(i ? "," : "", out);
        if (shape == 1)
            write_value(depth + 1, out);
        else
            write_scalar(kind, out);
    }
    write_token((const char *[]){"}", ")", "]"}[shape], out);
}

static void write_members(int depth, FILE *out)
{
    for (size_t i = below(5); i > 0; i--) {
        write_token(short_string_of("%s%zu", PICK("a", "Fx_", "*", "b-", "true"), i).text, out);
        write_token(PICK("=", ":"), out);
        write_value(depth, out);
        write_token(PICK(";", ",", " "), out);
    }
}

static void assert_same(const config_setting_t *ours, const config_setting_t *theirs)
{
    if (config_setting_name(theirs))
        assert_string_equal(config_setting_name(ours), config_setting_name(theirs));
    int type = config_setting_is_number(theirs)  ? CONFIG_TYPE_FLOAT
               : config_setting_is_array(theirs) ? CONFIG_TYPE_LIST
                                                 : config_setting_type(theirs);
    assert_int_equal(config_setting_type(ours), type);
    if (type == CONFIG_TYPE_STRING)
        assert_string_equal(config_setting_get_string(ours), config_setting_get_string(theirs));
    assert_true(config_setting_get_float(ours) == config_setting_get_float(theirs));
    assert_int_equal(config_setting_get_bool(ours), config_setting_get_bool(theirs));
    assert_int_equal(config_setting_length(ours), config_setting_length(theirs));
    for (unsigned i = 0; i < (unsigned)config_setting_length(ours); i++)
        assert_same(config_setting_get_elem(ours, i), config_setting_get_elem(theirs, i));
}

TEST(what_libconfig_reads_is_read_alike)
{
    for (int trial = 0; trial < 1000; trial++) {
        char *text;
        size_t size;
        FILE *out = open_memstream(&text, &size);
        write_members(0, out);
        fputc('\n', out);
        fclose(out);

        config_t config;
        config_init(&config);
        config_set_auto_convert(&config, true);
        if (!config_read_string(&config, text))
            fail_msg("%s in:\n%s", config_error_text(&config), text);
        Error error;
        Document *document = document_from_text(text, "text", &error);
        if (document)
            assert_same(document_root(document), config_root_setting(&config));
        else
            fail_msg("%s in:\n%s", error.message, text);
        document_destroy(document);
        config_destroy(&config);
        free(text);
    }
}

RUN_TESTS(cmocka_unit_test(what_libconfig_reads_is_read_alike))
