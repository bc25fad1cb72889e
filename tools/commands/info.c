#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <string.h>

#include "base/json.h"
#include "base/lines.h"
#include "base/log.h"
#include "base/macros.h"
#include "config/command.h"
#include "config/table.h"
#include "drivers/recording.h"
#include "tools/common/recording_stats.h"
#include "wire/describe.h"

/* Of each kind, for a person to read. JSON has them all. */
#define SHOWN_RANGES 10

typedef struct {
    const char *path;
    Recording recording;
    double rate_hz; /* NaN when nothing states it */
    const CaptureHeader *capture;
    ChannelMap map; /* only what the setting `channels` gives */
    RecordingStats stats;
} Info;

static bool open_recording(Info *info, SettingsLayers layers, Error *error)
{
    if (!recording_inspect(&info->recording, info->path, &layers, error))
        return false;
    const Settings *settings = info->recording.settings;
    const ScanLayout *layout = &source_info(info->recording.source)->layout;
    info->rate_hz =
        source_inventory(info->recording.source)->rate_lent ? NAN : layout->sample_rate_hz;
    info->capture = capture_header_of(info->recording.source);
    if (settings->channels.count && !settings_map_channels(settings, layout, &info->map, error)) {
        log_warning("%s", error->message);
        info->map.count = 0;
    }
    return true;
}

/* Such as "fx, fz", as one column may go into several forces. */
static ShortString roles_of(const Info *info, size_t column)
{
    ShortString roles = {""};
    for (size_t i = 0; i < info->map.count; i++)
        if (info->map.channels[i].column == column)
            short_string_add_item(&roles, role_names[info->map.channels[i].role]);
    return roles;
}

static json_t *number_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *describe_roles(const Info *info, size_t column)
{
    json_t *roles = json_array();
    for (size_t i = 0; i < info->map.count; i++)
        if (info->map.channels[i].column == column)
            json_array_append_new(roles, json_string(role_names[info->map.channels[i].role]));
    return roles;
}

static json_t *describe_channels(const Info *info, const ScanLayout *layout)
{
    json_t *channels = json_array();
    for (size_t i = 0; i < layout->column_count; i++) {
        const ColumnStats *seen = &info->stats.columns[i];
        json_array_append_new(
            channels,
            json_pack("{sI so? so? so so so sI sI}", "column", (json_int_t)i, "name",
                      json_string(layout->columns[i].name), "unit",
                      json_string(layout->columns[i].unit), "used_as", describe_roles(info, i),
                      "min", number_or_null(seen->min), "max", number_or_null(seen->max), "clipped",
                      (json_int_t)seen->clipped, "missing", (json_int_t)seen->missing));
    }
    return channels;
}

static json_t *describe_losses(const RecordingStats *stats, bool gaps)
{
    json_t *ranges = json_array();
    for (const Loss *loss = stats->losses; loss < stats->losses + stats->loss_count; loss++)
        if ((loss->kind == LOSS_GAP) == gaps)
            json_array_append_new(ranges, json_pack("[Io]", (json_int_t)loss->first,
                                                    loss->kind == LOSS_OPEN_END
                                                        ? json_null()
                                                        : json_integer((json_int_t)loss->end)));
    return ranges;
}

/* A path in a message need not be UTF-8. */
static json_t *label_of(const char *text)
{
    char label[2 * sizeof(Error)];
    text_copy_label(label, sizeof label, text);
    return json_string(label);
}

static json_t *describe_rest(const Info *info)
{
    const Inventory *inventory = source_inventory(info->recording.source);
    json_t *parts = json_array(), *omissions = json_array(), *warnings = json_array();
    for (size_t i = 0; i < MIN(inventory->part_count, INVENTORY_ENTRIES); i++)
        json_array_append_new(parts, label_of(inventory->parts[i]));
    for (size_t i = 0; i < MIN(inventory->omission_count, INVENTORY_ENTRIES); i++)
        json_array_append_new(omissions,
                              json_pack("{so so}", "name", label_of(inventory->omissions[i].name),
                                        "cause", label_of(inventory->omissions[i].cause)));
    for (size_t i = 0; i < MIN(info->stats.warning_count, KEPT_WARNINGS); i++)
        json_array_append_new(warnings, label_of(info->stats.warnings[i]));
    return json_pack("{ss? so sI so sI so}", "part", inventory->part[0] ? inventory->part : NULL,
                     "parts", parts, "part_count", (json_int_t)inventory->part_count, "not_read",
                     omissions, "not_read_count", (json_int_t)inventory->omission_count, "warnings",
                     warnings);
}

static bool print_json(const Info *info, Error *error)
{
    const SourceInfo *source = source_info(info->recording.source);
    const CaptureHeader *capture = info->capture;
    const RecordingStats *stats = &info->stats;
    json_t *root = json_pack(
        "{ss so sf sI sI so ss? so? so so so ss?}", "format", source->format, "sample_rate_hz",
        number_or_null(info->rate_hz), "channel_skew_us", source->layout.channel_skew_us, "samples",
        (json_int_t)stats->samples, "lost_samples", (json_int_t)(stats->length - stats->samples),
        "duration_s", number_or_null((double)stats->length / info->rate_hz), "start_time",
        capture ? capture->start_time : NULL, "stream_sample",
        capture ? json_integer((json_int_t)capture->stream_sample) : NULL, "channels",
        describe_channels(info, &source->layout), "gaps", describe_losses(stats, true), "damaged",
        describe_losses(stats, false), "settings", capture ? capture->settings : NULL);
    if (!root || json_object_update_new(root, describe_rest(info)) != 0) {
        json_decref(root);
        return error_out_of_memory(error);
    }
    json_tree_print(root, TIME_DIGITS, stdout);
    json_decref(root);
    return true;
}

static void print_losses(const Info *info, bool gaps)
{
    const RecordingStats *stats = &info->stats;
    const char *label = gaps ? "Gaps" : "Damaged";
    size_t count = 0;
    for (const Loss *loss = stats->losses; loss < stats->losses + stats->loss_count; loss++) {
        if ((loss->kind == LOSS_GAP) != gaps || count++ >= SHOWN_RANGES)
            continue;
        printf("%-13ssamples %" PRIu64, count == 1 ? label : "", loss->first);
        if (loss->kind == LOSS_OPEN_END)
            printf(" onwards, as the end is missing");
        else
            printf(" to %" PRIu64, loss->end - 1);
        if (isfinite(info->rate_hz))
            printf(", at %.3f s", (double)loss->first / info->rate_hz);
        putchar('\n');
    }
    if (count == 0)
        printf("%-13snone\n", label);
    else if (count > SHOWN_RANGES)
        printf("%-13sand %zu more, which --json lists\n", "", count - SHOWN_RANGES);
}

/* Pads by characters, where printf would count bytes. */
static void print_cell(const char *text, size_t width)
{
    size_t characters = 0;
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        putchar(*c < ' ' ? '?' : *c);
        characters += (*c & 0xc0) != 0x80;
    }
    printf("%*s", (int)(width - MIN(width, characters) + 2), "");
}

static void print_columns(const Info *info, const ScanLayout *layout)
{
    size_t width = strlen("Name");
    for (size_t i = 0; i < layout->column_count; i++)
        width = MAX(width, strlen(layout->columns[i].name));
    printf("\nColumn  %-*s  Unit   %12s %12s  Clipped  Missing%s\n", (int)width, "Name", "Lowest",
           "Highest", info->map.count ? "  Used as" : "");
    for (size_t i = 0; i < layout->column_count; i++) {
        const ColumnStats *seen = &info->stats.columns[i];
        ShortString roles = roles_of(info, i);
        printf("%6zu  ", i);
        print_cell(layout->columns[i].name, width);
        print_cell(layout->columns[i].unit, 5);
        if (isfinite(seen->min))
            printf("%12.6g %12.6g", seen->min, seen->max);
        else
            printf("%12s %12s", "-", "-");
        printf(" %8" PRIu64 " %8" PRIu64 "%s%s\n", seen->clipped, seen->missing,
               roles.text[0] ? "  " : "", roles.text);
    }
}

static void print_inventory(const Inventory *inventory)
{
    if (inventory->part_count > 1)
        puts("\nPart  Name, for --part");
    for (size_t i = 0;
         inventory->part_count > 1 && i < MIN(inventory->part_count, INVENTORY_ENTRIES - 1); i++)
        printf("%4zu  %s%s\n", i + 1, inventory->parts[i],
               strcmp(inventory->parts[i], inventory->part) == 0 ? "  (shown above)" : "");
    if (inventory->part_count >= INVENTORY_ENTRIES)
        printf("      and %zu more\n", inventory->part_count - INVENTORY_ENTRIES + 1);
}

static void print_text(const Info *info)
{
    const SourceInfo *source = source_info(info->recording.source);
    printf("Format       %s\n", source->format);
    if (info->capture)
        printf("Started      %s\n", info->capture->start_time);
    if (isfinite(info->rate_hz))
        printf("Sample rate  %.9g Hz\nDuration     %.3f s\n", info->rate_hz,
               (double)info->stats.length / info->rate_hz);
    else
        printf("Sample rate  not stated: give it as source.sample_rate_hz, or with --rate\n");
    if (source->layout.channel_skew_us != 0)
        printf("Skew         %.6g us a column\n", source->layout.channel_skew_us);
    printf("Samples      %" PRIu64 "\n", info->stats.samples);
    print_losses(info, true);
    print_losses(info, false);
    print_columns(info, &source->layout);
    print_inventory(source_inventory(info->recording.source));
}

static bool run(const Arguments *arguments, Error *error)
{
    Info info = {.path = arguments_operand(arguments, 0)};
    bool good = open_recording(&info, arguments_layers(arguments), error) &&
                recording_stats_collect(&info.stats, info.recording.source, NULL, error);
    if (good && arguments_option(arguments, "json"))
        good = print_json(&info, error);
    else if (good)
        print_text(&info);
    recording_stats_release(&info.stats);
    recording_close(&info.recording);
    return good;
}

const Command info_command = {
    .name = "dyno info",
    .operands = "RECORDING",
    .summary = "Describe a recording, and check it for gaps and damage",
    .description = "Reads all of a recording, and shows its format, rate and length, the samples\n"
                   "that are lost, and each column with its name, unit and range of values. It\n"
                   "lists the sheets, data sets or runs of a file that has several. It needs no\n"
                   "setting `channels`, so it helps to write one.\n"
                   "\n"
                   "Examples:\n"
                   "  dyno info export.csv\n"
                   "  dyno info captures/2026-03-01_14-05-09.250Z.bin --json",
    .options =
        (const Option[]){
            {"json", NULL, "print JSON, with the settings that a capture carries"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .takes_settings = true,
    .run = run,
};
