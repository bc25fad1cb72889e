#include <glob.h>
#include <jansson.h>
#include <math.h>

#include "base/json.h"
#include "base/log.h"
#include "base/macros.h"
#include "config/command.h"
#include "drivers/live/comedi/device.h"
#include "drivers/live/comedi/timing.h"
#include "drivers/live/labamp/amplifier.h"
#include "wire/header.h"

#define RATE_DIGITS 9
#define RANGE_DIGITS 6
#define RANGES_A_LINE 4

static json_t *describe_ranges(comedi_t *device, unsigned subdevice)
{
    json_t *ranges = json_array();
    for (unsigned i = 0; (int)i < comedi_get_n_ranges(device, subdevice, 0); i++) {
        const comedi_range *range = comedi_get_range(device, subdevice, 0, i);
        if (range && range->unit == UNIT_volt)
            json_array_append_new(ranges, json_pack("[ff]", range->min, range->max));
    }
    return ranges;
}

static json_t *describe_references(unsigned flags)
{
    json_t *references = json_array();
    if (flags & SDF_DIFF)
        json_array_append_new(references, json_string("differential"));
    if (flags & SDF_GROUND)
        json_array_append_new(references, json_string("ground"));
    if (flags & SDF_COMMON)
        json_array_append_new(references, json_string("common"));
    return references;
}

static json_t *describe_rates(comedi_t *device, unsigned subdevice, unsigned flags)
{
    static const unsigned counts[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 16};
    unsigned entries[16];
    for (unsigned i = 0; i < COUNT_OF(entries); i++)
        entries[i] = CR_PACK(i, 0u, flags & SDF_GROUND ? (unsigned)AREF_GROUND : AREF_DIFF);
    json_t *rates = json_array();
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        comedi_cmd command = {.subdev = subdevice, .chanlist = entries, .chanlist_len = counts[i]};
        if ((int)counts[i] <= comedi_get_n_channels(device, subdevice) &&
            timing_negotiate(device, &command, TIMING_FASTEST_HZ))
            json_array_append_new(rates, json_pack("{si sf}", "channels", (int)counts[i],
                                                   "max_sample_rate_hz", timing_rate_hz(&command)));
    }
    return rates;
}

static json_t *describe_card(comedi_t *device, const char *path)
{
    json_t *inputs = json_array();
    for (unsigned i = 0; (int)i < comedi_get_n_subdevices(device); i++) {
        unsigned flags = device_input_flags(device, i);
        if (!flags)
            continue;
        bool busy = flags & (SDF_BUSY | SDF_LOCKED);
        if (busy)
            log_warning("%s " BUSY_ADVICE, path);
        json_array_append_new(
            inputs,
            json_pack("{si si si sb sb so so so}", "subdevice", (int)i, "channels",
                      comedi_get_n_channels(device, i), "bits",
                      (int)ceil(log2(comedi_get_maxdata(device, i, 0) + 1.0)), "busy", busy,
                      "software_calibration", (flags & SDF_SOFT_CALIBRATED) != 0, "references",
                      describe_references(flags), "ranges_v", describe_ranges(device, i), "rates",
                      describe_rates(device, i, flags)));
    }
    return json_pack("{so? ss ss so}", "device", json_string(path), "board",
                     comedi_get_board_name(device), "driver", comedi_get_driver_name(device),
                     "inputs", inputs);
}

static bool add_card(json_t *cards, const char *path, Error *error)
{
    comedi_t *device = device_open(path, error);
    if (!device)
        return false;
    bool added = json_array_append_new(cards, describe_card(device, path)) == 0;
    comedi_close(device);
    return added || error_out_of_memory(error);
}

/* Fails only if no card at all can be shown. */
static bool add_all_cards(json_t *cards, Error *error)
{
    glob_t found;
    if (glob("/dev/comedi{[0-9],[0-9][0-9]}", GLOB_BRACE, NULL, &found) != 0)
        return error_set(error, "no Comedi card was found. " NO_CARD_ADVICE);
    for (size_t i = 0; i < found.gl_pathc; i++)
        if (!add_card(cards, found.gl_pathv[i], error) &&
            (i + 1 < found.gl_pathc || json_array_size(cards) > 0))
            log_warning("%s", error->message);
    globfree(&found);
    return json_array_size(cards) > 0;
}

static const char *text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "?";
}

/* NULL after the last. */
static const json_t *item_at(const json_t *object, const char *key, size_t index)
{
    return json_array_get(json_object_get(object, key), index);
}

static void print_input(const json_t *input)
{
    const json_t *item;
    printf("  Subdevice %g: analog input, %g channels, %g bits%s%s\n",
           header_number(input, "subdevice"), header_number(input, "channels"),
           header_number(input, "bits"),
           header_is_true(input, "software_calibration") ? ", calibrated in software" : "",
           header_is_true(input, "busy") ? ", in use" : "");
    printf("    References  ");
    for (size_t i = 0; (item = item_at(input, "references", i)); i++)
        printf("%s%s", i ? ", " : "", json_string_value(item));
    printf("\n    Ranges      ");
    for (size_t i = 0; (item = item_at(input, "ranges_v", i)); i++) {
        if (i > 0)
            fputs(i % RANGES_A_LINE ? ", " : ",\n                ", stdout);
        printf("%g to %g V", json_number_value(json_array_get(item, 0)),
               json_number_value(json_array_get(item, 1)));
    }
    printf("\n    Channels    Highest rate\n");
    for (size_t i = 0; (item = item_at(input, "rates", i)); i++)
        printf("    %8g    %9.0f Hz\n", header_number(item, "channels"),
               floor(header_number(item, "max_sample_rate_hz")));
}

static void print_cards(const json_t *root)
{
    const json_t *card, *input;
    for (size_t i = 0; (card = item_at(root, "cards", i)); i++) {
        printf("%s%s: %s, driver %s\n", i ? "\n" : "", text_at(card, "device"),
               text_at(card, "board"), text_at(card, "driver"));
        if (!item_at(card, "inputs", 0))
            printf("  No analog input that can stream, so dynod cannot use this card\n");
        for (size_t k = 0; (input = item_at(card, "inputs", k)); k++)
            print_input(input);
    }
}

static json_t *describe_labamp(const Amplifier *amplifier, const char *host)
{
    json_t *columns = json_array(), *warnings = json_array();
    for (size_t i = 0; i < amplifier->layout.column_count; i++) {
        const Column *column = &amplifier->layout.columns[i];
        /* json_real gives NULL for an infinite range. */
        json_array_append_new(columns,
                              json_pack("{ss ss ss so?}", "name", column->name, "source",
                                        amplifier->sources[i], "unit", column->unit, "range",
                                        json_real(column->coefficients[1] * column->high_code)));
    }
    for (size_t i = 0; i < amplifier->warning_count; i++)
        json_array_append_new(warnings, json_string(amplifier->warnings[i].text));
    return json_pack("{s{ss ss ss ss ss? sf so so}}", "labamp", "host", host, "model",
                     amplifier->model, "serial_number", amplifier->serial_number,
                     "software_version", amplifier->software_version, "mode",
                     *amplifier->mode ? amplifier->mode : NULL, "sample_rate_hz",
                     amplifier->layout.sample_rate_hz, "columns", columns, "warnings", warnings);
}

static void print_labamp(const Amplifier *amplifier, const char *host)
{
    printf("%s: LabAmp %s, serial number %s, software %s\n  %.7g Hz%s%s\n", host, amplifier->model,
           amplifier->serial_number, amplifier->software_version, amplifier->layout.sample_rate_hz,
           *amplifier->mode ? ", in mode " : "", amplifier->mode);
    printf("  Column  %-20s%-20sRange\n", "Name", "Source");
    for (size_t i = 0; i < amplifier->layout.column_count; i++) {
        const Column *column = &amplifier->layout.columns[i];
        ShortString range = short_string_of("+-%g", column->coefficients[1] * column->high_code);
        printf("  %6zu  %-19s %-19s %s %s\n", i, column->name, amplifier->sources[i],
               isfinite(column->high_code) ? range.text : "unknown, in", column->unit);
    }
    for (size_t i = 0; i < amplifier->warning_count; i++)
        log_warning("%s", amplifier->warnings[i].text);
}

static bool probe_labamp(const char *host, bool as_json, Error *error)
{
    Amplifier amplifier;
    RestClient *client = rest_create(host, error);
    bool ok = client && amplifier_identify(client, &amplifier, error) &&
              amplifier_read_setup(client, &amplifier, error);
    rest_destroy(client);
    if (!ok)
        return error_prefix(error, "the LabAmp %s", host);
    json_t *root = describe_labamp(&amplifier, host);
    if (!root)
        return error_out_of_memory(error);
    if (as_json)
        json_tree_print(root, RANGE_DIGITS, stdout);
    else
        print_labamp(&amplifier, host);
    json_decref(root);
    return true;
}

static bool probe_cards(const Arguments *arguments, Error *error)
{
    json_t *root = json_pack("{s[]}", "cards"), *cards = json_object_get(root, "cards");
    if (!root)
        return error_out_of_memory(error);
    bool ok = arguments_operand_count(arguments)
                  ? add_card(cards, arguments_operand(arguments, 0), error)
                  : add_all_cards(cards, error);
    if (arguments_option(arguments, "json")) {
        json_tree_print(root, RATE_DIGITS, stdout);
    } else {
        print_cards(root);
    }
    json_decref(root);
    return ok;
}

/* The network is touched only for a device that the user has named. */
static bool run(const Arguments *arguments, Error *error)
{
    const char *host = arguments_option(arguments, "labamp");
    bool as_json = arguments_option(arguments, "json");
    if (arguments_operand_count(arguments))
        return host ? error_set_usage(error, "name a card or a LabAmp, not both")
                    : probe_cards(arguments, error);
    if (host)
        return probe_labamp(host, as_json, error);
    SettingsLayers layers = arguments_layers(arguments);
    Settings *settings = settings_create(&layers, error);
    bool ok = settings && (settings->source.driver == DRIVER_LABAMP
                               ? probe_labamp(settings->source.labamp.host, as_json, error)
                               : probe_cards(arguments, error));
    settings_destroy(settings);
    return ok;
}

const Command probe_command = {
    .name = "dyno probe",
    .operands = "[DEVICE]",
    .summary = "List the Comedi cards and their highest rates, or describe a LabAmp",
    .description = "Shows each analog input that can stream, and the highest rate that it grants\n"
                   "for each number of channels. It takes no samples, so it does not disturb a\n"
                   "running dynod. If there is no card that it may open, it says what to do.\n"
                   "\n"
                   "With --labamp, or settings whose source is a LabAmp, it shows that device's\n"
                   "rate, channels and ranges instead, and warns of its filters. It changes\n"
                   "nothing there, and never searches the network.\n"
                   "\n"
                   "Examples:\n"
                   "  dyno probe\n"
                   "  dyno probe /dev/comedi1 --json\n"
                   "  dyno probe --labamp 192.0.2.7",
    .options = (const Option[]){{"json", NULL, "print JSON"},
                                {"labamp", "HOST", "describe the LabAmp at this address"},
                                {0}},
    .max_operands = 1,
    .takes_settings = true,
    .run = run,
};
