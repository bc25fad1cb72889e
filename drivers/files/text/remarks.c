#include "drivers/files/text/remarks.h"

#include <inttypes.h>

#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"

/* Western words hardly have three letters in a row that are not ASCII, and others have little else.
 */
static bool has_garbled_label(const Table *table)
{
    const size_t three_letters = 6; /* bytes */
    for (size_t k = 0; k < table->format.width && table->labels_recoded; k++) {
        ShortString label = short_string_of("%s%s", table->columns[k].name, table->columns[k].unit);
        size_t run = 0;
        for (const char *c = label.text; *c && run < three_letters; c++)
            run = *c & 0x80 ? run + 1 : 0;
        if (run >= three_letters)
            return true;
    }
    return false;
}

void remarks_on_table(const Remarks *remarks, const Table *table)
{
    Source *source = remarks->source;
    const char *name = remarks->name;
    names_warn_of_units(source, name);
    if (has_garbled_label(table))
        source_notify(
            source,
            "%s: its encoding is neither UTF-8 nor Windows-1252, so the columns' names and units "
            "are garbled: save it as UTF-8",
            name);
    if (table->labels_garbled)
        source_notify(source,
                      "%s:%" PRIu64 ": the line is not read as samples, but may be a damaged row: "
                      "if it is, correct or delete it",
                      name, table->first_line - 1);
    if (table->labels_unread)
        source_notify(source,
                      "%s:%" PRIu64 ": the line does not have one label for each of the %zu "
                      "columns, so no names or units are taken from it",
                      name, table->first_line - 1, table->format.width);
    if (table->unused_unit[0])
        source_notify(source,
                      "%s:%" PRIu64 ": the line mentions %s, but no values are scaled by it: if it "
                      "is their unit, end each name with it, as in \"Fx [%s]\"",
                      name, table->unused_unit_line, table->unused_unit, table->unused_unit);

    ShortString list = {""};
    const char *cause =
        table->kind == TABLE_LVM ? "are empty or have another rate" : "do not hold plain numbers";
    for (size_t k = table->x_columns == X_COLUMNS_NONE; k < table->format.width; k++)
        if (row_skips(&table->format, k) && !(table->format.time_of_day >> k & 1)) {
            short_string_add_item(&list, short_string_of("%zu", k).text);
            contents_omit(source, short_string_of("column %zu", k).text,
                          table->kind == TABLE_LVM ? "empty, or another rate"
                                                   : "not plain numbers");
        }
    if (list.text[0])
        source_notify(source, "%s:%" PRIu64 ": these columns %s, and are not read: %s", name,
                      table->first_line, cause, list.text);
}

void remarks_on_row(Remarks *remarks, Oddity oddity, uint64_t line)
{
    static const char *const messages[] = {
        [ODDITY_GAP] = "the time jumps, so the rows that are missing make a gap",
        [ODDITY_NO_VALUE] = "a cell has no value, and counts as a missing sample",
        [ODDITY_PREFIX] = "a letter after a number is read as an SI prefix, so 5m is 0.005",
        [ODDITY_NO_TIME] = ("the row has no time, and is taken as the next sample: if it holds "
                            "totals, delete it"),
        [ODDITY_CLOCK_SET] = ("the time of day goes back, or jumps by over an hour. From here on "
                              "the rows are taken as evenly spaced"),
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
    if (!remarks->reported[oddity])
        source_notify(remarks->source, "%s:%" PRIu64 ": %s (only the first such row is named)",
                      remarks->name, line, messages[oddity]);
    remarks->reported[oddity] = true;
}
