#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/number.h"
#include "config/command.h"
#include "config/table.h"
#include "drivers/recording.h"
#include "tools/common/inputs.h"
#include "tools/common/output_file.h"
#include "tools/common/recording_stats.h"

/* As many as a double always keeps, so that a number from a text file is written as it was. */
#define WIDE_DIGITS 15

typedef struct {
    const char *path;
    Recording recording;
    const ScanLayout *layout;
    ChannelMap map; /* only what the setting `channels` gives */
    size_t channels_of_role[ROLES];
    bool replaced[MAX_COLUMNS]; /* by a role that has no other column */
    bool wide;                  /* a float would lose some of a code's bits */
    OutputFile *file;
    RecordingStats stats;
} Export;

static bool protect_inputs(const Export *job, const char *out, Error *error)
{
    if (inputs_same_file(out, job->path))
        return error_set(error, "%s is being read: give --out another name", out);
    return inputs_protect_settings(job->recording.settings, out, error);
}

static void choose_columns(Export *job)
{
    const Settings *settings = job->recording.settings;
    job->layout = &source_info(job->recording.source)->layout;
    job->wide = sample_type_size(job->layout->type) > 2 && job->layout->type != SAMPLE_FLOAT32;
    Error cause;
    if (settings->channels.count &&
        !settings_map_channels(settings, job->layout, &job->map, &cause)) {
        log_warning("%s: %s. So the columns are written under their own names, and none is scaled",
                    job->path, cause.message);
        job->map.count = 0;
    }
    const Channel *channels = job->map.channels;
    for (size_t i = 0; i < job->map.count; i++)
        job->channels_of_role[channels[i].role]++;
    for (size_t i = 0; i < job->map.count; i++)
        job->replaced[channels[i].column] |= job->channels_of_role[channels[i].role] == 1;
}

/* A spreadsheet runs a cell that starts with one of =+-@, whether it is quoted or not. Where its
 * separator is not the comma, a cell may also start after a semicolon or a tab, so those go. */
static void write_heading(const Column *column, size_t index, FILE *out)
{
    ShortString name = column->name[0] ? short_string_of("%s", column->name)
                                       : short_string_of("column_%zu", index);
    if (column->unit[0])
        short_string_add(&name, " [%s]", column->unit);
    bool quoted = strpbrk(name.text, ",\"");
    fputs(quoted ? ",\"" : ",", out);
    if (strchr("=+-@", name.text[strspn(name.text, " \t;")]))
        putc('\'', out);
    for (const char *c = name.text; *c; c++) {
        if (*c == '"')
            putc('"', out);
        putc((unsigned char)*c < ' ' || *c == ';' ? ' ' : *c, out);
    }
    fputs(quoted ? "\"" : "", out);
}

static void write_headings(const Export *job)
{
    FILE *out = output_file_stream(job->file);
    fputs("time_s", out);
    for (size_t role = 0; role < ROLES; role++)
        if (job->channels_of_role[role])
            fprintf(out, ",%s_%c", role_names[role], role_is_logic((ChannelRole)role) ? 'v' : 'n');
    for (size_t i = 0; i < job->layout->column_count; i++)
        if (!job->replaced[i])
            write_heading(&job->layout->columns[i], i, out);
    putc('\n', out);
}

static char *put_value(const Export *job, char *end, double value)
{
    *end++ = ',';
    return job->wide ? number_write_rounded(end, value, WIDE_DIGITS)
                     : number_write_float(end, (float)value);
}

static void write_row(const Export *job, const ScanBlock *block, size_t scan)
{
    const ScanLayout *layout = job->layout;
    double values[MAX_COLUMNS], sums[ROLES] = {0};
    for (size_t i = 0; i < layout->column_count; i++)
        values[i] = column_value(&layout->columns[i], scan_code(layout, block->scans, scan, i));
    for (const Channel *c = job->map.channels; c < job->map.channels + job->map.count; c++)
        sums[c->role] += values[c->column] * (role_is_logic(c->role) ? 1 : c->newtons_per_volt);

    char row[(1 + ROLES + MAX_COLUMNS) * (NUMBER_SIZE + 1)];
    char *end = number_write_fixed(row, (double)(block->first + scan) / layout->sample_rate_hz, 9);
    for (size_t role = 0; role < ROLES; role++)
        if (job->channels_of_role[role])
            end = put_value(job, end, sums[role]);
    for (size_t i = 0; i < layout->column_count; i++)
        if (!job->replaced[i])
            end = put_value(job, end, values[i]);
    *end++ = '\n';
    fwrite_unlocked(row, 1, (size_t)(end - row), output_file_stream(job->file));
}

static bool write_rows(void *context, const ScanBlock *block, Error *error)
{
    Export *job = context;
    for (size_t i = 0; i < block->count; i++)
        write_row(job, block, i);
    return output_file_check(job->file, error);
}

static bool write_table(Export *job, Error *error)
{
    choose_columns(job);
    write_headings(job);
    if (!recording_stats_collect(&job->stats, job->recording.source,
                                 &(BlockVisitor){job, write_rows}, error))
        return false;
    if (job->stats.samples == 0)
        return error_set(error, "%s holds no samples", job->path);
    return output_file_commit(job->file, error);
}

static void report(const Export *job, const char *out)
{
    const RecordingStats *stats = &job->stats;
    for (size_t i = 0; i < job->layout->column_count; i++)
        if (stats->columns[i].clipped)
            log_warning("column %zu is clipped in %" PRIu64 " samples, which %s does not show", i,
                        stats->columns[i].clipped, out);
    if (stats->length > stats->samples)
        log_warning("%" PRIu64 " samples are lost and have no row, so time_s jumps there",
                    stats->length - stats->samples);
    log_info("wrote %" PRIu64 " rows to %s", stats->samples, out);
}

static bool run(const Arguments *arguments, Error *error)
{
    const char *out = arguments_option(arguments, "out");
    if (!out || strcmp(out, "-") == 0)
        return error_set_usage(error, "say which file the samples go to, as in --out cut.csv");
    SettingsLayers layers = arguments_layers(arguments);
    Export job = {.path = arguments_operand(arguments, 0)};
    bool good = recording_open(&job.recording, job.path, &layers, error) &&
                protect_inputs(&job, out, error) &&
                (job.file = output_file_create(out, arguments_option(arguments, "force"), error)) &&
                write_table(&job, error);
    if (good)
        report(&job, out);
    recording_stats_release(&job.stats);
    output_file_destroy(job.file);
    recording_close(&job.recording);
    return good;
}

const Command export_command = {
    .name = "dyno export",
    .operands = "RECORDING --out FILE",
    .summary = "Write a recording's samples as CSV",
    .description =
        "Writes one row a sample: the time, the channels of the settings in newtons, and\n"
        "then the other columns in their own units. These are the sensor's readings,\n"
        "with their ringing and drift; dyno process gives the compensated force.\n"
        "\n"
        "Example:\n"
        "  dyno export captures/2026-03-01_14-05-09.250Z.bin --out cut.csv",
    .options =
        (const Option[]){
            {"out", "FILE", "the CSV file to write"},
            {"force", NULL, "replace the file if it exists"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .takes_settings = true,
    .run = run,
};
