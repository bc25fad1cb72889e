#include <glob.h>
#include <jansson.h>
#include <math.h>

#include "base/json.h"
#include "base/log.h"
#include "base/macros.h"
#include "config/command.h"
#include "drivers/live/comedi/device.h"
#include "drivers/live/comedi/timing.h"
#include "wire/header.h"

#define RATE_DIGITS 9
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

static bool run(const Arguments *arguments, Error *error)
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

const Command probe_command = {
    .name = "dyno probe",
    .operands = "[DEVICE]",
    .summary = "List the Comedi cards, with their ranges and highest rates",
    .description = "Shows each analog input that can stream, and the highest rate that it grants\n"
                   "for each number of channels. It takes no samples, so it does not disturb a\n"
                   "running dynod. If there is no card that it may open, it says what to do.\n"
                   "\n"
                   "Examples:\n"
                   "  dyno probe\n"
                   "  dyno probe /dev/comedi1 --json",
    .options = (const Option[]){{"json", NULL, "print JSON"}, {0}},
    .max_operands = 1,
    .run = run,
};
