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
#include "drivers/files/text/remarks.h"
#include "drivers/files/text/sniff.h"
#include "drivers/files/text/stagger.h"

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
    ODDITY_PREFIX,
    ODDITY_DRIFT,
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
    /* Where each channel has its own column of times: a bit for each but the first, and their
     * starts. */
    uint64_t other_clocks;
    double clock_offsets_s[MAX_COLUMNS];
    Stagger stagger;
    size_t trailing_rows; /* that have been added after the last, for the delayed columns */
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
        [ODDITY_PREFIX] = "a letter after a number is read as an SI prefix, so 5m is 0.005",
        [ODDITY_DRIFT] = ("the columns of times do not keep in step, so the channels have "
                          "different rates or gaps. "
                          "All are placed by the first: save them in files of their own"),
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
            if (bad->complete)
                contents_omit(&text->source,
                              short_string_of("from line %" PRIu64, bad->number).text,
                              "not rows of the table");
            text->source.inventory.cut = !bad->complete;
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
    text->source.inventory.cut = cut;
    return !cut;
}

/* How much later than the time that is followed another column of times is, in this row. */
static double clock_offset_s(const Text *text, size_t column)
{
    const Column *columns = text->source.info.layout.columns;
    const Column *unit = columns[column].unit[0] ? &columns[column] : &columns[0];
    return text->row[column].value * unit->coefficients[1] -
           text->row[0].value * columns[0].coefficients[1];
}

static void check_other_clocks(Text *text, uint64_t line)
{
    /* Rounded times may differ by a digit where they do not drift. */
    double slack_s = 2 / text->source.info.layout.sample_rate_hz +
                     pow(10, text->row[0].exponent) * text->row[0].has_mark *
                         text->source.info.layout.columns[0].coefficients[1];
    for (size_t k = 1; k < text->table.format.width; k++)
        if (text->other_clocks >> k & 1 &&
            fabs(clock_offset_s(text, k) - text->clock_offsets_s[k]) > slack_s)
            report(text, ODDITY_DRIFT, line);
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
    if (text->other_clocks)
        check_other_clocks(text, line);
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
    text->source.inventory.cut = start->line;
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
               result == ROW_PREFIXED     ? ODDITY_PREFIX
               : result == ROW_INCOMPLETE ? ODDITY_NO_VALUE
               : result == ROW_LIKELY     ? ODDITY_LIKELY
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

static SourceResult next_row(Text *text)
{
    SourceResult result = text->trailing_rows ? SOURCE_END : read_row(text);
    if (result != SOURCE_END || text->trailing_rows == text->stagger.longest ||
        text->table.delayed_by_clock)
        return result;
    text->trailing_rows++;
    for (size_t k = 0; k < text->table.format.width; k++)
        text->row[k].value = NAN;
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
        if (text->stagger.ring)
            stagger_process(&text->stagger, text->index, code - text->table.format.width);
        block->count++;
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

static void adopt_step(Text *text, double given_hz)
{
    if (text->source.info.layout.sample_rate_hz == 0 && text->table.step_s.value > 0)
        text->rate_doubt =
            timing_adopt_step(&text->table.step_s, 1, text->name, given_hz, &text->source);
}

static bool settle_timing(Text *text, double given_hz, Error *error)
{
    Source *source = &text->source;
    if (timing_choose(&text->timing, &source->info.layout, text->table.format.skipped)) {
        if (!text->timing.named)
            adopt_step(text, given_hz);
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
    adopt_step(text, given_hz);
    return true;
}

/* A later column of times starts the channels that follow it, as in "Time, Fx, Time, Fy". The first
 * row must have been read. */
static bool line_up_channels(Text *text, Error *error)
{
    const ScanLayout *layout = &text->source.info.layout;
    bool timed = text->timing.followed && !text->timing.counts && text->timing.column == 0;
    double starts_s[MAX_COLUMNS] = {0}, clock_s = 0;
    for (size_t k = 0; k < layout->column_count; k++) {
        const Column *column = &layout->columns[k];
        if (timed && k > 1 && k + 1 < layout->column_count && names_is_time(column) &&
            !names_is_time(column - 1) &&
            strncasecmp(column->name, layout->columns[0].name,
                        strcspn(layout->columns[0].name, " _.-0123456789")) == 0 &&
            isfinite(clock_offset_s(text, k))) {
            clock_s = text->clock_offsets_s[k] = clock_offset_s(text, k);
            text->other_clocks |= UINT64_C(1) << k;
        }
        starts_s[k] = clock_s != 0 ? clock_s : text->table.delays_s[k];
    }
    if (!stagger_init(&text->stagger, starts_s, &text->source, text->name, error))
        return false;
    /* Two cards that a program starts in turn are a moment apart. That is not worth an end with
     * samples of one alone. */
    if (text->table.delayed_by_clock && text->stagger.longest > 0)
        contents_omit(
            &text->source,
            short_string_of("up to %zu last samples of the later channels", text->stagger.longest)
                .text,
            "after the end of the first");
    return true;
}

/* A force's unit goes to the columns that are named as forces, if any are. The time must be known.
 */
static void apply_common_unit(Text *text)
{
    const Unit *unit = text->table.common_unit;
    ScanLayout *layout = &text->source.info.layout;
    bool only_forces = false;
    for (size_t k = 0; k < layout->column_count; k++)
        only_forces |= strcmp(unit->base, "N") == 0 && names_is_force(&layout->columns[k]);
    ShortString list = {""};
    for (size_t k = 0; k < layout->column_count; k++) {
        Column *column = &layout->columns[k];
        if (column->unit[0] || names_is_time(column) ||
            (text->timing.followed && k == text->timing.column) ||
            (only_forces && !names_is_force(column)))
            continue;
        column->coefficients[1] = unit->scale;
        snprintf(column->unit, sizeof column->unit, "%s", unit->base);
        short_string_add_item(&list, short_string_of("%zu", k).text);
    }
    if (list.text[0] && unit->scale != 1)
        source_notify(
            &text->source,
            "%s: the unit that stands above the table is taken to be that of these columns: %s",
            text->name, list.text);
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
    remarks_on_table(table, text->name, &text->source);
    if (!settle_timing(text, settings->source.sample_rate_hz, error) ||
        !go_to_line(text, table->first_line, error))
        return false;
    if (table->common_unit)
        apply_common_unit(text);
    text->state = read_row(text);
    if (text->state == SOURCE_FAILED)
        *error = text->failure;
    if (text->state == SOURCE_END)
        error_set(error, "%s holds no samples", text->name);
    return text->state == SOURCE_SCANS && line_up_channels(text, error);
}

static void text_close(Source *source)
{
    Text *text = (Text *)source;
    line_reader_destroy(text->reader);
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
