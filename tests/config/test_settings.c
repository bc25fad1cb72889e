#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "config/settings.h"
#include "config/table.h"
#include "tests/support/unit.h"

#define EXAMPLE "config/examples/reference-lab.cfg"

static Settings *load(const SettingsLayers *layers)
{
    Error error;
    Settings *settings = settings_create(layers, &error);
    if (!settings)
        fail_msg("%s", error.message);
    return settings;
}

static Settings *load_text(const char *text)
{
    char path[] = "/tmp/dynod-settings-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
    Settings *settings = load(&(SettingsLayers){.file_count = 1, .files = &(const char *){path}});
    remove(path);
    return settings;
}

/* The caller frees it. */
static char *printed(const Settings *settings, bool explain)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    settings_print(settings, explain, out);
    fclose(out);
    return text;
}

static void assert_round_trip(const Settings *settings, bool explain)
{
    char *text = printed(settings, explain);
    Settings *again = load_text(text);
    assert_memory_equal(again, settings, offsetof(Settings, files));
    settings_destroy(again);
    free(text);
}

TEST(every_file_that_was_read_is_listed_once)
{
    char *example = realpath("config/examples/reference-lab.cfg", NULL), *text;
    assert_true(asprintf(&text, "@include \"%s\"\ncut.rpm = 6000;\n", example) > 0);
    Settings *settings = load_text(text);
    assert_int_equal(settings->files.count, 2);
    assert_string_equal(settings->files.paths[1], example);
    settings_destroy(settings);
    free(text);
    free(example);
}

TEST(the_example_reaches_its_fields)
{
    Settings *settings =
        load(&(SettingsLayers){.file_count = 1, .files = &(const char *){EXAMPLE}});
    assert_near(settings->source.sample_rate_hz, 62200, 0);
    assert_near(settings->source.raw.volts_per_count, 10.0 / 32768, 0);
    assert_int_equal(settings->channels.count, 4);
    assert_int_equal(settings->channels.entries[3].channel.role, ROLE_TRIGGER);
    assert_int_equal(settings->channels.entries[3].channel.column, 3);
    assert_near(settings->sensor.axes[AXIS_Y].modes[0].damping, 0.0047, 0);
    assert_near(settings->sensor.axes[AXIS_Y].modes[0].static_gain, 1, 0);
    assert_int_equal(settings->sensor.axes[AXIS_Z].count, 0);
    assert_near(settings->sensor.crosstalk[AXIS_Z][AXIS_X], -0.011, 0);
    assert_null(operation_missing(&settings->operation));
    assert_string_equal(settings->model.law->name, "micro");
    assert_near(settings->model.coefficients[1], 132.96, 0);
    settings_destroy(settings);
}

/* The table lists a choice's words in the order of an enum that is declared elsewhere. */
#define assert_chooses(text, field, value)        \
    do {                                          \
        Settings *settings = load_text(text);     \
        assert_int_equal(settings->field, value); \
        settings_destroy(settings);               \
    } while (0)

TEST(a_recording_carries_the_measurement_and_nothing_of_the_computer)
{
    const char *text = "cut.rpm = 6000; security.allow_unencrypted = true;"
                       "record = {directory = \"/a\"}; source = {device = \"/b\"};";
    Settings *defaults = load(&(SettingsLayers){0}), *given = load_text(text);
    Settings *carried = load(&(SettingsLayers){.embedded = text});
    defaults->operation.cut.rpm = 6000;
    assert_memory_equal(carried, defaults, sizeof *carried);

    char portable[4096] = "";
    FILE *out = fmemopen(portable, sizeof portable, "w");
    settings_print_portable(given, out);
    fclose(out);
    assert_non_null(strstr(portable, "rpm = 6000"));
    assert_null(strchr(portable, '/'));
    settings_destroy(defaults);
    settings_destroy(given);
    settings_destroy(carried);
}

TEST(words_choose_their_enums)
{
    assert_chooses("source.driver = stdin", source.driver, DRIVER_STDIN);
    assert_chooses("source.driver = sim", source.driver, DRIVER_SIM);
    assert_chooses("source.raw.type = uint16", source.raw.type, SAMPLE_UINT16);
    assert_chooses("source.raw.type = int32", source.raw.type, SAMPLE_INT32);
    assert_chooses("source.raw.type = uint32", source.raw.type, SAMPLE_UINT32);
    assert_chooses("source.raw.type = float32", source.raw.type, SAMPLE_FLOAT32);
    assert_chooses("source.raw.type = float64", source.raw.type, SAMPLE_FLOAT64);
    assert_chooses("source.raw.byte_order = big", source.raw.byte_order, BYTES_BIG);
    assert_chooses("compensation.method = none", compensation.method, COMPENSATION_NONE);
    assert_chooses("compensation = {method = lowpass; band_hz = 1}", compensation.method,
                   COMPENSATION_LOWPASS);
    assert_chooses("cut.strategy = up", operation.cut.strategy, STRATEGY_UP);
    assert_chooses("cut.strategy = Down", operation.cut.strategy, STRATEGY_DOWN);
    assert_chooses("cut.feed_direction = +y", operation.cut.feed_direction, FEED_PLUS_Y);
    assert_chooses("cut.feed_direction = -x", operation.cut.feed_direction, FEED_MINUS_X);
    assert_chooses("cut.feed_direction = -y", operation.cut.feed_direction, FEED_MINUS_Y);
    assert_chooses("revolutions.interpolation = sinc", revolutions.interpolation,
                   INTERPOLATION_SINC);
    assert_chooses("channels = ({name = hammer; column = 0})", channels.entries[0].channel.role,
                   ROLE_HAMMER);
}

TEST(a_recording_is_the_weakest_layer_and_includes_nothing)
{
    Settings *settings = load(&(SettingsLayers){
        .embedded = "cut.rpm = 1000; tool.flutes = 5; simulation.seed = 7;",
        .file_count = 1,
        .files = &(const char *){EXAMPLE},
        .assignment_count = 1,
        .assignments = &(const char *){"cut.rpm=3000"},
    });
    assert_int_equal(settings->simulation.seed, 7);
    assert_int_equal(settings->operation.tool.flutes, 2);
    assert_near(settings->operation.cut.rpm, 3000, 0);
    settings_destroy(settings);

    Error error;
    assert_null(settings_create(&(SettingsLayers){.embedded = "@include \"" EXAMPLE "\""}, &error));
    assert_non_null(strstr(error.message, "the recording's settings:1: @include"));
}

static size_t random_below(size_t limit)
{
    return (size_t)(drand48() * (double)limit);
}

/* The ends of the range, or any size between them with all of its digits. */
static double random_number(const Key *key)
{
    double size = exp(-12 * drand48() * drand48());
    double any = CLAMP(size * (key->min + drand48() * (key->max - key->min)), key->min, key->max);
    return (double[]){key->min, key->max, any, any, any}[random_below(5)];
}

static void write_random_text(FILE *out)
{
    static const char *const pieces[] = {"a", " ", "\\\"",     "\\\\", "/*",
                                         "#", "µ", "@include", "2,5"};
    fputc('"', out);
    for (size_t i = 1 + random_below(5); i > 0; i--)
        fputs(pieces[random_below(COUNT_OF(pieces))], out);
    fputc('"', out);
}

static void write_random(const Key *key, FILE *out);

static void write_random_group(const Key *key, FILE *out)
{
    fputc('{', out);
    for (const Key *member = key->members; member->name; member++)
        if (member->required || random_below(2)) {
            fprintf(out, "%s = ", member->name);
            write_random(member, out);
            fputs(";\n", out);
        }
    fputc('}', out);
}

static void write_random_choice(const Key *key, FILE *out)
{
    size_t count = 0;
    while (key->choices[count])
        count++;
    fprintf(out, "\"%s\"", key->choices[random_below(count)]);
}

static void write_random(const Key *key, FILE *out)
{
    if (key->type == KEY_NUMBER) {
        fprintf(out, "%a", random_number(key));
    } else if (key->type == KEY_COUNT || (key->type == KEY_COLUMN && random_below(2))) {
        fprintf(out, "%.0f", random_number(key));
    } else if (key->type == KEY_SWITCH) {
        fputs(random_below(2) ? "true" : "false", out);
    } else if (key->type == KEY_CHOICE) {
        write_random_choice(key, out);
    } else if (key->type == KEY_GROUP) {
        write_random_group(key, out);
    } else if (key->type == KEY_LIST) {
        fputc('[', out);
        for (size_t i = key->counted ? random_below(3) : key_capacity(key); i > 0; i--) {
            write_random(key->item, out);
            fputc(',', out);
        }
        fputc(']', out);
    } else {
        write_random_text(out);
    }
}

static void write_random_model(FILE *out)
{
    size_t count = 0;
    while (laws[count])
        count++;
    const Law *law = laws[random_below(count)];
    fprintf(out, "{law = %s; ", law->name);
    for (size_t i = 0; i < law->coefficient_count; i++) {
        Key key = key_of_coefficient(law, i);
        fprintf(out, "coefficients.%s = %a; ", key.name, random_number(&key));
    }
    fputc('}', out);
}

/* Returns NULL when the random values contradict each other. */
static Settings *overlay_at_random(const Settings *settings, const Key *key)
{
    char *text = printed(settings, false), *assignment;
    size_t size;
    FILE *out = open_memstream(&assignment, &size);
    fprintf(out, "%s=", key->name);
    if (strcmp(key->name, "model") == 0)
        write_random_model(out);
    else
        write_random(key, out);
    fclose(out);

    SettingsLayers layers = {
        .embedded = text, .assignment_count = 1, .assignments = &(const char *){assignment}};
    Settings *next = settings_create(&layers, &(Error){0});
    free(assignment);
    free(text);
    return next;
}

TEST(what_is_printed_loads_to_the_same_bits)
{
    srand48(1);
    Settings *settings = load_text("");
    assert_round_trip(settings, true);
    for (const Key *key = settings_table.members; key->name; key++) {
        size_t accepted = 0;
        for (size_t attempt = 0; attempt < 1000 && accepted < 20; attempt++) {
            Settings *next = overlay_at_random(settings, key);
            if (!next)
                continue;
            settings_destroy(settings);
            settings = next;
            assert_round_trip(settings, accepted++ % 2);
        }
        assert_int_equal(accepted, 20);
    }
    settings_destroy(settings);
}

TEST(a_damaged_file_loads_or_names_a_line)
{
    static const char marks[] = "{}()[]=;,\"#/*\\@.-e0 \n";
    srand48(2);
    Settings *example = load(&(SettingsLayers){.file_count = 1, .files = &(const char *){EXAMPLE}});
    size_t refused = 0;
    for (int round = 0; round < 600; round++) {
        char *text = printed(example, false);
        size_t at = random_below(strlen(text));
        if (round % 4 == 0)
            text[at] = '\0';
        else
            text[at] = marks[random_below(sizeof marks - 1)];

        Error error;
        Settings *settings = settings_create(&(SettingsLayers){.embedded = text}, &error);
        if (settings)
            assert_round_trip(settings, false);
        else if (!strstr(error.message, "settings:") || strstr(error.message, "syntax error"))
            fail_msg("%s", error.message);
        refused += !settings;
        settings_destroy(settings);
        free(text);
    }
    assert_in_range(refused, 300, 599);
    settings_destroy(example);
}

RUN_TESTS(cmocka_unit_test(the_example_reaches_its_fields),
          cmocka_unit_test(every_file_that_was_read_is_listed_once),
          cmocka_unit_test(words_choose_their_enums),
          cmocka_unit_test(a_recording_carries_the_measurement_and_nothing_of_the_computer),
          cmocka_unit_test(a_recording_is_the_weakest_layer_and_includes_nothing),
          cmocka_unit_test(what_is_printed_loads_to_the_same_bits),
          cmocka_unit_test(a_damaged_file_loads_or_names_a_line))
