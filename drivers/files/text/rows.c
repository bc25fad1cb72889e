#include "drivers/files/text/rows.h"

#include <inttypes.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/contents.h"

#define OCTAVE_VARIABLE "# name: "
#define MAX_FOOTER_LINES 100
/* Of the first rows each ending is kept, and of later ones only a sample, to save time. */
#define ENDING_STRIDE 16

bool rows_rewind(Rows *rows, Error *error)
{
    bool good = line_reader_reset(rows->reader, error);
    Line line;
    for (uint64_t i = 1; good && i < rows->table.first_line; i++)
        good = line_reader_next(rows->reader, &line, error);
    return good;
}

static SourceResult end_at(Rows *rows, uint64_t line, const char *cause, bool cut)
{
    source_notify(rows->remarks.source, "%s:%" PRIu64 ": the file is read up to here: %s",
                  rows->remarks.name, line, cause);
    rows->remarks.source->inventory.cut = cut;
    return SOURCE_END;
}

static SourceResult leave_out_rest(Rows *rows, uint64_t line, const char *cause)
{
    contents_omit(rows->remarks.source, short_string_of("from line %" PRIu64, line).text,
                  "not rows of the table");
    return end_at(rows, line, cause, false);
}

/* What is not a row may stand below the table, but not inside it. */
static SourceResult end_at_bad_row(Rows *rows, const Line *bad, Error *error)
{
    for (int i = 0; i < MAX_FOOTER_LINES && rows->count > 0; i++) {
        Line line;
        Error ignored;
        if (!line_reader_next(rows->reader, &line, &ignored))
            break;
        if (!line.text)
            return bad->complete ? leave_out_rest(rows, bad->number, error->message)
                                 : end_at(rows, bad->number, "its last line is cut short", true);
        if (row_read(&rows->table.format, &line, rows->numbers, &ignored) < ROW_BLANK)
            break;
    }
    error_prefix(error, "%s:%" PRIu64, rows->remarks.name, bad->number);
    return SOURCE_FAILED;
}

static Ending ending_of(const Rows *rows, const Line *line)
{
    const char *end = line->text + line->length, *c = end;
    while (c > line->text &&
           (is_digit(c[-1]) || c[-1] == '-' || c[-1] == '+' || c[-1] == 'e' || c[-1] == 'E'))
        c--;
    return (Ending){(size_t)(end - c), rows->numbers[rows->table.format.width - 1].has_mark};
}

/* A last line with no line end may have been cut inside its last number, which only the rows
 * before it can tell. */
static bool keep_unfinished(Rows *rows, const Line *line)
{
    Ending ending = ending_of(rows, line);
    size_t kept = MIN(rows->ending_count, KEPT_ENDINGS), longer = 0, fractions = 0;
    for (size_t i = 0; i < kept; i++) {
        longer += rows->endings[i].length > ending.length;
        fractions += rows->endings[i].fraction;
    }
    bool cut = longer == kept || (!ending.fraction && 2 * fractions > kept && longer > 0);
    if (longer > (ending.fraction ? kept / 2 : 0))
        source_notify(rows->remarks.source, "%s:%" PRIu64 ": the last line has no line end, and %s",
                      rows->remarks.name, line->number,
                      cut ? "is left out as cut short" : "its last number may be cut short");
    rows->remarks.source->inventory.cut = cut;
    return !cut;
}

SourceResult rows_next(Rows *rows, Error *error)
{
    Line line;
    rows->blank_line = 0;
    rows->start = (PartStart){0};
    do {
        if (!parts_next_line(&rows->table, rows->reader, rows->remarks.name, &line, &rows->start,
                             error))
            return SOURCE_FAILED;
        if (!line.text)
            return rows->start.line
                       ? end_at(rows, rows->start.line, "no rows follow this text", true)
                       : SOURCE_END;
        if (*line.text == '#' && rows->count > 0 &&
            strncmp(line.text, OCTAVE_VARIABLE, strlen(OCTAVE_VARIABLE)) == 0)
            return leave_out_rest(
                rows, line.number,
                "another of Octave's variables starts. To read them all, save them with -v7");
        rows->result = row_read(&rows->table.format, &line, rows->numbers, error);
        rows->blank_line = rows->result == ROW_BLANK ? line.number : rows->blank_line;
    } while (rows->result == ROW_BLANK);

    if (rows->result == ROW_BAD)
        return end_at_bad_row(rows, &line, error);
    if (!line.complete && rows->count > 0 && !keep_unfinished(rows, &line))
        return SOURCE_END;
    if (++rows->count <= KEPT_ENDINGS || rows->count % ENDING_STRIDE == 0)
        rows->endings[rows->ending_count++ % KEPT_ENDINGS] = ending_of(rows, &line);
    static const Oddity oddities[] = {[ROW_PREFIXED] = ODDITY_PREFIX,
                                      [ROW_INCOMPLETE] = ODDITY_NO_VALUE,
                                      [ROW_LIKELY] = ODDITY_LIKELY,
                                      [ROW_AMBIGUOUS] = ODDITY_AMBIGUOUS};
    if (rows->result != ROW_NUMBERS)
        remarks_on_row(&rows->remarks, oddities[rows->result], line.number);
    rows->line = line.number;
    return SOURCE_SCANS;
}
