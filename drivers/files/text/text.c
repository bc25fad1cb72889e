/* Recordings in delimited text, such as DynoWare exports and LabVIEW's .lvm, and in the sheets
 * of workbooks: a row is a scan. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "drivers/files/common/clocks.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"
#include "drivers/files/common/stagger.h"
#include "drivers/files/text/heading.h"
#include "drivers/files/text/origin.h"
#include "drivers/files/text/row_timing.h"
#include "drivers/files/text/sniff.h"

#define MAX_HEADER_LINES 100

typedef struct {
    Source source;
    char *name;
    TextOrigin origin;
    Rows rows;
    RowTiming pace;
    Clocks clocks;
    Stagger stagger;
    size_t trailing_rows; /* that have been added after the last, for the delayed columns */

    SourceResult state; /* SOURCE_SCANS while the latest row is yet to be given */
    Error failure;
    uint64_t index; /* of that row's scan */
    double scans[SOURCE_BLOCK_SCANS * MAX_COLUMNS];
} Text;

static SourceResult next_row(Text *text)
{
    Rows *rows = &text->rows;
    SourceResult result = text->trailing_rows ? SOURCE_END : rows_next(rows, &text->failure);
    if (result == SOURCE_SCANS &&
        !row_timing_place(&text->pace, rows, &text->index, &text->failure))
        return SOURCE_FAILED;
    if (result != SOURCE_END || text->trailing_rows == text->stagger.longest ||
        rows->table.delayed_by_clock)
        return result;
    text->trailing_rows++;
    for (size_t k = 0; k < rows->table.format.width; k++)
        rows->numbers[k].value = NAN;
    return SOURCE_SCANS;
}

static void copy_row(const Rows *rows, double *scan)
{
    for (size_t k = 0; k < rows->table.format.width; k++)
        scan[k] = rows->numbers[k].value;
}

static SourceResult text_read(Source *source, ScanBlock *block, Error *error)
{
    Text *text = (Text *)source;
    *block = (ScanBlock){.first = text->index, .scans = text->scans};
    while (text->state == SOURCE_SCANS && block->count < SOURCE_BLOCK_SCANS &&
           text->index == block->first + block->count) {
        double *scan = text->scans + block->count++ * source->info.layout.column_count;
        copy_row(&text->rows, scan);
        if (text->clocks.others)
            clocks_check(&text->clocks, &text->pace.timing, scan, source, text->name);
        if (text->stagger.ring)
            stagger_process(&text->stagger, text->index, scan);
        text->index++;
        text->state = next_row(text);
    }
    source->info.progress = origin_progress(&text->origin);
    if (block->count > 0)
        return SOURCE_SCANS;
    if (text->state == SOURCE_FAILED) {
        *error = text->failure;
        origin_explain(&text->origin, error);
    }
    return text->state;
}

/* DynoWare can save the header of NAME.csv apart, as NAME_hdr.csv. The rows do without it, so a
 * failure to read it is no error. */
static double rate_from_header_file(const char *path, const RowFormat *format)
{
    const char *dot = strrchr(path, '.');
    char *name;
    if (!dot || asprintf(&name, "%.*s_hdr%s", (int)(dot - path), path, dot) < 0)
        return 0;
    struct stat status;
    Error ignored;
    FILE *file = stat(name, &status) == 0 && S_ISREG(status.st_mode) ? fopen(name, "rbe") : NULL;
    LineReader *reader = file ? line_reader_create(file, name, &ignored) : NULL;
    double rate_hz = 0;
    Line line;
    while (reader && rate_hz == 0 && line_reader_next(reader, &line, &ignored) && line.text &&
           line.number <= MAX_HEADER_LINES)
        rate_hz = heading_rate_hz(line.text, format);
    line_reader_destroy(reader);
    if (file)
        fclose(file);
    free(name);
    return rate_hz;
}

static void describe(const Table *table, SourceInfo *info)
{
    static const char *const formats[] = {
        [TABLE_PLAIN] = "text", [TABLE_DYNOWARE] = "dynoware", [TABLE_LVM] = "lvm"};
    info->format = formats[table->kind];
    info->layout.sample_rate_hz = table->rate_hz;
    info->layout.type = SAMPLE_FLOAT64;
    info->layout.column_count = table->format.width;
    memcpy(info->layout.columns, table->columns, sizeof table->columns);
}

/* The first row must have been read. */
static bool line_up_channels(Text *text, Error *error)
{
    const ScanLayout *layout = &text->source.info.layout;
    const Table *table = &text->rows.table;
    double starts_s[MAX_COLUMNS];
    memcpy(starts_s, table->delays_s, sizeof starts_s);
    copy_row(&text->rows, text->scans);
    clocks_init(&text->clocks, &text->pace.timing, NULL, text->scans, starts_s, layout);
    if (!stagger_init(&text->stagger, starts_s, layout->sample_rate_hz, &text->source, text->name,
                      error))
        return false;
    /* Two cards that a program starts in turn are a moment apart. That is not worth an end with
     * samples of one alone. */
    if (table->delayed_by_clock && text->stagger.longest > 0)
        contents_omit(
            &text->source,
            short_string_of("up to %zu last samples of the later channels", text->stagger.longest)
                .text,
            "after the end of the first");
    return true;
}

static bool prepare(Text *text, const Settings *settings, Error *error)
{
    Source *source = &text->source;
    Rows *rows = &text->rows;
    Table *table = &rows->table;
    const Timing *timing = &text->pace.timing;
    rows->remarks = (Remarks){.source = source, .name = text->name};
    rows->reader = line_reader_create(text->origin.stream, text->name, error);
    if (!rows->reader || !table_sniff(rows->reader, text->name, table, error))
        return false;
    if (table->kind == TABLE_DYNOWARE && table->rate_hz == 0)
        table->rate_hz = rate_from_header_file(text->name, &table->format);
    describe(table, &source->info);
    origin_describe(&text->origin, &source->info);
    if (!row_timing_settle(&text->pace, rows, settings->source.sample_rate_hz, error) ||
        !rows_rewind(rows, error))
        return false;
    if (table->common_unit[0])
        names_warn_of_shared_units(
            source, text->name,
            names_share_unit(&source->info.layout, table->common_unit,
                             ~((uint64_t)timing->followed << timing->column)));
    remarks_on_table(&rows->remarks, table);
    text->state = next_row(text);
    if (text->state == SOURCE_FAILED)
        *error = text->failure;
    if (text->state == SOURCE_END)
        error_set(error, "%s holds no samples", text->name);
    return text->state == SOURCE_SCANS && line_up_channels(text, error);
}

static void text_close(Source *source)
{
    Text *text = (Text *)source;
    line_reader_destroy(text->rows.reader);
    stagger_release(&text->stagger);
    origin_close(&text->origin);
    free(text->name);
    free(text);
}

/* A sheet of notes may have been chosen, where another holds the samples. */
static bool open_sheet(Text *text, const Settings *settings, Error *error)
{
    const Inventory *inventory = &text->source.inventory;
    if (!origin_open_sheet(&text->origin, text->name, settings->source.part, &text->source, error))
        return false;
    if (prepare(text, settings, error))
        return true;
    origin_explain(&text->origin, error);
    Error cause = *error;
    return inventory->part_count > 1 &&
           error_set(error, "%s. That is the sheet \"%s\". With --part, choose another: %s",
                     cause.message, inventory->part, contents_list_omissions(&text->source).text);
}

static bool open_file(Text *text, const Settings *settings, Error *error)
{
    return origin_open_file(&text->origin, text->name, error) && prepare(text, settings, error);
}

static Source *open_table(bool (*open)(Text *, const Settings *, Error *), const char *path,
                          const Settings *settings, Error *error)
{
    Text *text = calloc(1, sizeof *text);
    if (!text) {
        error_out_of_memory(error);
        return NULL;
    }
    text->name = strdup(path);
    if (text->name ? open(text, settings, error) : error_out_of_memory(error))
        return &text->source;
    text_close(&text->source);
    return NULL;
}

static Source *text_open(const char *path, const Settings *settings, Error *error)
{
    return open_table(open_file, path, settings, error);
}

static bool xlsx_recognise(const unsigned char *head, size_t size)
{
    return size >= 4 && memcmp(head, "PK\3\4", 4) == 0;
}

static Source *xlsx_open(const char *path, const Settings *settings, Error *error)
{
    return open_table(open_sheet, path, settings, error);
}

const Driver text_driver = {.open = text_open, .read = text_read, .close = text_close};
const Driver xlsx_driver = {
    .recognise = xlsx_recognise, .open = xlsx_open, .read = text_read, .close = text_close};
