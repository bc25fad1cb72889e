/* Recordings in delimited text, such as DynoWare exports and LabVIEW's .lvm, and in the sheets
 * of workbooks: a row is a scan. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"
#include "drivers/files/common/timing.h"
#include "drivers/files/text/heading.h"
#include "drivers/files/text/origin.h"
#include "drivers/files/text/parts.h"
#include "drivers/files/text/sniff.h"

#define UNKNOWN_PAUSE_S 1
#define MAX_FOOTER_LINES 100
#define MAX_HEADER_LINES 100
/* Of the first rows each ending is kept, and of later ones only a sample, to save time. */
#define KEPT_ENDINGS 64
#define ENDING_STRIDE 16

/* What can happen in row after row, and is reported for the first only. */
typedef enum {
    ODDITY_GAP,
    ODDITY_NO_VALUE,
    ODDITY_LIKELY,
    ODDITY_AMBIGUOUS,
    ODDITY_BLANK,
    ODDITY_PAUSE,
    ODDITY_UNKNOWN_PAUSE,
    ODDITY_COUNT,
} Oddity;

/* The characters after a row's last mark or separator. A row that was cut short has few. */
typedef struct {
    size_t length;
    bool fraction;
} Ending;

typedef struct {
    Source source;
    char *name;
    TextOrigin origin;
    LineReader *reader;
    Table table;
    Timing timing;
    double rate_doubt;   /* as a share, of a rate that comes from a rounded step */
    uint64_t part_index; /* of the first scan of this cycle or segment */
    double last_time;
    bool reported[ODDITY_COUNT];
    uint64_t row_count, ending_count;
    Ending endings[KEPT_ENDINGS]; /* a ring */

    SourceResult state; /* SOURCE_SCANS while `row` is yet to be given */
    Error failure;
    uint64_t index; /* of that row's scan */
    Decimal row[MAX_COLUMNS];
    double scans[SOURCE_BLOCK_SCANS * MAX_COLUMNS];
} Text;

static void report(Text *text, Oddity oddity, uint64_t line)
{
    static const char *const messages[] = {
        [ODDITY_GAP] = "the time jumps, so the rows that are missing make a gap",
        [ODDITY_NO_VALUE] = "a cell has no value, and counts as a missing sample",
        [ODDITY_LIKELY] = ("commas are both decimal marks and separators, and the row splits in "
                           "more than one way. It is read in the way that gives numbers of six "
                           "digits; to be sure, export with another separator"),
        [ODDITY_AMBIGUOUS] = ("commas are both decimal marks and separators, and the row is "
                              "ambiguous, so it counts as missing: export with another separator"),
        [ODDITY_BLANK] = "a row with no values is skipped: if a sample is missing there, write NaN",
        [ODDITY_PAUSE] = "another cycle or segment starts after a pause, which makes a gap",
        [ODDITY_UNKNOWN_PAUSE] =
            ("another cycle or segment starts after a pause of unknown length. "
             "It is taken as a gap of 1 s, so later times are not the true ones"),
    };
    if (!text->reported[oddity])
        source_notify(&text->source, "%s:%" PRIu64 ": %s (only the first such row is named)",
                      text->name, line, messages[oddity]);
    text->reported[oddity] = true;
}

static SourceResult fail_at(Text *text, uint64_t line)
{
    error_prefix(&text->failure, "%s:%" PRIu64, text->name, line);
    return SOURCE_FAILED;
}

/* What is not a row may stand below the table, but not inside it. */
static SourceResult end_at_bad_row(Text *text, const Line *bad)
{
    for (int i = 0; i < MAX_FOOTER_LINES && text->row_count > 0; i++) {
        Line line;
        Error ignored;
        if (!line_reader_next(text->reader, &line, &ignored))
            break;
        if (!line.text) {
            source_notify(&text->source, "%s:%" PRIu64 ": the file is read up to here: %s",
                          text->name, bad->number,
                          bad->complete ? text->failure.message : "its last line is cut short");
            return SOURCE_END;
        }
        if (row_read(&text->table.format, &line, text->row, &ignored) < ROW_BLANK)
            break;
    }
    return fail_at(text, bad->number);
}

static Ending ending_of(const Text *text, const Line *line)
{
    const char *end = line->text + line->length, *c = end;
    while (c > line->text &&
           (is_digit(c[-1]) || c[-1] == '-' || c[-1] == '+' || c[-1] == 'e' || c[-1] == 'E'))
        c--;
    return (Ending){(size_t)(end - c), text->row[text->table.format.width - 1].has_mark};
}

/* A last line with no line end may have been cut inside its last number, which only the rows
 * before it can tell. */
static bool keep_unfinished(Text *text, const Line *line)
{
    Ending ending = ending_of(text, line);
    size_t rows = MIN(text->ending_count, KEPT_ENDINGS), longer = 0, fractions = 0;
    for (size_t i = 0; i < rows; i++) {
        longer += text->endings[i].length > ending.length;
        fractions += text->endings[i].fraction;
    }
    bool cut = longer == rows || (!ending.fraction && 2 * fractions > rows && longer > 0);
    if (longer > (ending.fraction ? rows / 2 : 0))
        source_notify(&text->source, "%s:%" PRIu64 ": the last line has no line end, and %s",
                      text->name, line->number,
                      cut ? "is left out as cut short" : "its last number may be cut short");
    return !cut;
}

static SourceResult place_row(Text *text, uint64_t line, Oddity gap)
{
    const Decimal *time = &text->row[text->timing.column];
    uint64_t missing;
    if (!timing_follow(&text->timing, time, text->source.info.layout.sample_rate_hz, &missing,
                       &text->failure))
        return fail_at(text, line);
    text->index += missing;
    text->last_time = time->value;
    if (missing > 0)
        report(text, gap, line);
    return SOURCE_SCANS;
}

/* Where the times do not run on into a new part, only its header can tell the pause. */
static void bridge_pause(Text *text, const PartStart *start)
{
    double rate_hz = text->source.info.layout.sample_rate_hz;
    double rows = (double)(text->index - text->part_index);
    double missing = rint(start->elapsed_s * rate_hz - rows);
    bool known = start->elapsed_s > 0 && missing <= TIMING_MAX_GAP_S * rate_hz;
    text->timing.timeline.started = false;
    if (known && missing <= start->doubt_s * rate_hz + rows * text->rate_doubt)
        return;
    text->index += (uint64_t)(known ? missing : ceil(UNKNOWN_PAUSE_S * rate_hz));
    report(text, known ? ODDITY_PAUSE : ODDITY_UNKNOWN_PAUSE, start->line);
}

static SourceResult start_part(Text *text, const PartStart *start, uint64_t line)
{
    bool followed = text->timing.followed;
    if (!followed || text->row[text->timing.column].value < text->last_time)
        bridge_pause(text, start);
    SourceResult result = followed ? place_row(text, line, ODDITY_PAUSE) : SOURCE_SCANS;
    text->part_index = text->index;
    return result;
}

static SourceResult end_at_last_line(Text *text, const PartStart *start)
{
    if (start->line)
        source_notify(&text->source,
                      "%s:%" PRIu64 ": the file is read up to here: no rows follow this text",
                      text->name, start->line);
    return SOURCE_END;
}

static SourceResult read_row(Text *text)
{
    Line line;
    RowResult result;
    uint64_t blank_line = 0;
    PartStart start = {0};
    do {
        if (!parts_next_line(&text->table, text->reader, text->name, &line, &start, &text->failure))
            return SOURCE_FAILED;
        if (!line.text)
            return end_at_last_line(text, &start);
        result = row_read(&text->table.format, &line, text->row, &text->failure);
        blank_line = result == ROW_BLANK ? line.number : blank_line;
    } while (result == ROW_BLANK);

    if (result == ROW_BAD)
        return end_at_bad_row(text, &line);
    if (!line.complete && text->row_count > 0 && !keep_unfinished(text, &line))
        return SOURCE_END;
    if (++text->row_count <= KEPT_ENDINGS || text->row_count % ENDING_STRIDE == 0)
        text->endings[text->ending_count++ % KEPT_ENDINGS] = ending_of(text, &line);
    if (result != ROW_NUMBERS)
        report(text,
               result == ROW_INCOMPLETE ? ODDITY_NO_VALUE
               : result == ROW_LIKELY   ? ODDITY_LIKELY
                                        : ODDITY_AMBIGUOUS,
               line.number);
    if (start.line && text->row_count > 1)
        return start_part(text, &start, line.number);
    if (text->timing.followed)
        return place_row(text, line.number, ODDITY_GAP);
    if (blank_line)
        report(text, ODDITY_BLANK, blank_line);
    return SOURCE_SCANS;
}

static SourceResult text_read(Source *source, ScanBlock *block, Error *error)
{
    Text *text = (Text *)source;
    *block = (ScanBlock){.first = text->index, .scans = text->scans};
    double *code = text->scans;
    while (text->state == SOURCE_SCANS && block->count < SOURCE_BLOCK_SCANS &&
           text->index == block->first + block->count) {
        for (size_t k = 0; k < text->table.format.width; k++)
            *code++ = text->row[k].value;
        block->count++;
        text->index++;
        text->state = read_row(text);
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

/* Makes `number` the next line to be read. */
static bool go_to_line(Text *text, uint64_t number, Error *error)
{
    bool good = line_reader_reset(text->reader, error);
    Line line;
    for (uint64_t i = 1; good && i < number; i++)
        good = line_reader_next(text->reader, &line, error);
    return good;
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

static void warn_of_header(Text *text)
{
    const Table *table = &text->table;
    names_warn_of_units(&text->source, text->name);
    if (table->labels_garbled)
        source_notify(&text->source,
                      "%s:%" PRIu64 ": the line is not read as samples, but may be a damaged row: "
                      "if it is, correct or delete it",
                      text->name, table->first_line - 1);
    if (table->labels_unread)
        source_notify(&text->source,
                      "%s:%" PRIu64 ": the line does not have one label for each of the %zu "
                      "columns, so no names or units are taken from it",
                      text->name, table->first_line - 1, table->format.width);
    if (table->unused_unit[0])
        source_notify(&text->source,
                      "%s:%" PRIu64 ": the line mentions %s, but no values are scaled by it: if it "
                      "is their unit, end each name with it, as in \"Fx [%s]\"",
                      text->name, table->unused_unit_line, table->unused_unit, table->unused_unit);

    ShortString list = {""};
    for (size_t k = table->x_columns == X_COLUMNS_NONE; k < table->format.width; k++)
        if (row_skips(&table->format, k))
            short_string_add_item(&list, short_string_of("%zu", k).text);
    if (list.text[0])
        source_notify(&text->source, "%s:%" PRIu64 ": these columns %s, and are not read: %s",
                      text->name, table->first_line,
                      table->kind == TABLE_LVM ? "are empty or have another rate"
                                               : "do not hold plain numbers",
                      list.text);
}

static size_t read_times(Text *text, Decimal *times)
{
    Table table = text->table;
    size_t count = 0;
    Line line;
    PartStart start;
    Error ignored; /* it is reported when the rows are read in earnest */
    while (count < TIMING_ROWS &&
           parts_next_line(&table, text->reader, text->name, &line, &start, &ignored) &&
           line.text) {
        RowResult result = row_read_start(&table.format, &line, text->timing.column + 1, text->row);
        if (result != ROW_BLANK)
            times[count++] =
                result == ROW_BAD ? (Decimal){.value = NAN} : text->row[text->timing.column];
    }
    return count;
}

static bool settle_timing(Text *text, double given_hz, Error *error)
{
    Source *source = &text->source;
    if (timing_choose(&text->timing, &source->info.layout, text->table.format.skipped)) {
        Decimal *times = malloc(TIMING_ROWS * sizeof *times);
        if (!times)
            return error_out_of_memory(error);
        bool settled = go_to_line(text, text->table.first_line, error) &&
                       timing_settle(&text->timing, times, read_times(text, times), text->name,
                                     given_hz, source, error);
        free(times);
        if (!settled)
            return false;
    }
    if (source->info.layout.sample_rate_hz == 0 && text->table.step_s.value > 0)
        text->rate_doubt = timing_adopt_step(&text->table.step_s, 1, text->name, given_hz, source);
    return true;
}

static bool prepare(Text *text, const Settings *settings, Error *error)
{
    Table *table = &text->table;
    text->reader = line_reader_create(text->origin.stream, text->name, error);
    if (!text->reader || !table_sniff(text->reader, text->name, table, error))
        return false;
    if (table->kind == TABLE_DYNOWARE && table->rate_hz == 0)
        table->rate_hz = rate_from_header_file(text->name, &table->format);
    describe(table, &text->source.info);
    if (text->origin.sheet)
        text->source.info.format = "xlsx";
    warn_of_header(text);
    if (!settle_timing(text, settings->source.sample_rate_hz, error) ||
        !go_to_line(text, table->first_line, error))
        return false;
    text->state = read_row(text);
    if (text->state == SOURCE_FAILED)
        *error = text->failure;
    if (text->state == SOURCE_END)
        error_set(error, "%s holds no samples", text->name);
    return text->state == SOURCE_SCANS;
}

static void text_close(Source *source)
{
    Text *text = (Text *)source;
    line_reader_destroy(text->reader);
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
