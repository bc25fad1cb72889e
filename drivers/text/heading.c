#include "drivers/text/heading.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "config/phrase.h"

#define LABEL_SIZE 256
#define PUNCTUATION " \t:=,;|\"[]()_"

typedef struct {
    const char *spellings, *base;
    double scale;
} Unit;

/* Letter case is not trusted, and no dynamometer gives meganewtons or megavolts. */
static const Unit units[] = {
    {"s|sec|secs|second|seconds|", "s", 1},
    {"ms|msec|millisecond|milliseconds|", "s", 1e-3},
    {"us|\u00b5s|\u03bcs|usec|microsecond|microseconds|", "s", 1e-6},
    {"ns|", "s", 1e-9},
    {"n|newton|newtons|", "N", 1},
    {"kn|k n|kilonewton|kilonewtons|kilo newton|kilo newtons|", "N", 1e3},
    {"dan|da n|", "N", 10},
    {"cn|c n|", "N", 1e-2},
    {"mn|m n|millinewton|millinewtons|", "N", 1e-3},
    {"kgf|", "N", 9.80665},
    {"lbf|pounds|", "N", 4.4482216152605},
    {"v|volt|volts|", "V", 1},
    {"mv|m v|millivolt|millivolts|", "V", 1e-3},
    {"uv|\u00b5v|\u03bcv|", "V", 1e-6},
};

static const char *const brackets[][2] = {{"[", "]"}, {"(", ")"}, {"（", "）"}, {"［", "］"}};

static const Unit *find_unit(Cell cell)
{
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (cell_is_one_of(cell, units[i].spellings))
            return &units[i];
    return NULL;
}

static bool ends_with(Cell cell, const char *ending)
{
    size_t length = strlen(ending);
    return (size_t)cell.length >= length &&
           memcmp(cell.text + cell.length - length, ending, length) == 0;
}

/* Takes "[kN]" off the end of the label. */
static bool take_brackets(Cell *label, Cell *inside)
{
    for (size_t i = 0; i < COUNT_OF(brackets); i++) {
        const char *opening = brackets[i][0], *closing = brackets[i][1];
        Cell before = *label;
        while (before.length > 0 && !ends_with(before, opening))
            before.length--;
        if (before.length == 0 || !ends_with(*label, closing))
            continue;
        const char *start = before.text + before.length;
        *inside = cell_trimmed(start, label->text + label->length - strlen(closing));
        *label = cell_trimmed(label->text, start - strlen(opening));
        return true;
    }
    return false;
}

/* Takes a known unit off "Fx_kN", "Fx / kN" or "Fx in kN". F_n is a normal force, not newtons. */
static void take_suffix(Cell *label, Cell *unit)
{
    static const char joints[] = " _/,";
    const char *start = label->text, *end = start + label->length, *c = end;
    while (c > start && !strchr(joints, c[-1]))
        c--;
    /* The prefix may have come apart, as in "Fx k N". */
    if (c - start > 4 && strchr(joints, c[-3]) && find_unit(cell_trimmed(c - 2, end)))
        c -= 2;
    Cell suffix = cell_trimmed(c, end);
    /* "Feed mm/s" is not in seconds. */
    if (ends_with(cell_trimmed(start, c), "m/") && cell_is_one_of(suffix, "s|sec|"))
        return;
    while (c > start && strchr(joints, c[-1]))
        c--;
    Cell name = cell_trimmed(start, c);
    if (ends_with(name, " in"))
        name = cell_trimmed(start, c - strlen(" in"));
    if (find_unit(suffix) && (name.length > 1 || cell_is_one_of(name, "t|"))) {
        *label = name;
        *unit = suffix;
    }
}

/* Quotes inside quotes are doubled. */
static void copy_text(char *to, size_t size, Cell cell)
{
    char text[LABEL_SIZE];
    size_t length = 0;
    int i = 0;
    for (; i < cell.length && length < sizeof text - 1; i++) {
        text[length++] = cell.text[i];
        i += cell.quoted && cell.text[i] == '"';
    }
    while (length > 0 && i < cell.length && (cell.text[i--] & 0xc0) == 0x80)
        length--;
    text[length] = '\0';
    text_copy_label(to, size, text);
}

static void describe(Column *column, Cell label, Cell unit_cell)
{
    Cell unit = {.text = ""};
    if (!take_brackets(&label, &unit))
        take_suffix(&label, &unit);
    Cell below = unit_cell;
    take_brackets(&unit_cell, &below);
    if (find_unit(below) || (unit.length == 0 && !cell_is_one_of(below, "-|")))
        unit = below;
    const Unit *known = find_unit(unit);
    *column = column_linear(SAMPLE_FLOAT64, known ? known->scale : 1);
    copy_text(column->name, sizeof column->name, label);
    if (known)
        unit = cell_trimmed(known->base, strchr(known->base, '\0'));
    copy_text(column->unit, sizeof column->unit, unit);
}

static bool has_doubtful_unit(const Column *column)
{
    Cell name = cell_trimmed(column->name, strchr(column->name, '\0'));
    Cell unit = cell_trimmed(column->unit, strchr(column->unit, '\0'));
    if (unit.length == 0 || find_unit(unit))
        return false;
    return cell_is_one_of(name, "fx|fy|fz|force|") || strcasestr(unit.text, "newton") ||
           (!strchr(unit.text, '/') && (ends_with(unit, "N") || ends_with(unit, "V")));
}

void heading_describe(Column *column, const char *name, const char *unit)
{
    char name_text[LABEL_SIZE], unit_text[LABEL_SIZE];
    text_copy_label(name_text, sizeof name_text, name);
    text_copy_label(unit_text, sizeof unit_text, unit);
    Cell label = cell_trimmed(name_text, strchr(name_text, '\0')), none = {.text = ""};
    Cell unit_cell = cell_trimmed(unit_text, strchr(unit_text, '\0'));
    Column by_name;
    describe(&by_name, label, none);
    bool name_has_unit = find_unit(cell_trimmed(by_name.unit, strchr(by_name.unit, '\0'))) ||
                         has_doubtful_unit(&by_name);
    describe(column, none, unit_cell);
    bool agree = strcmp(by_name.unit, column->unit) == 0 &&
                 by_name.coefficients[1] == column->coefficients[1];
    if (name_has_unit && (unit_cell.length == 0 || agree))
        *column = by_name;
    else
        copy_text(column->name, sizeof column->name, label);
}

void heading_warn_of_units(Source *source, const char *name)
{
    const ScanLayout *layout = &source->info.layout;
    Phrase list = {""};
    for (size_t k = 0; k < layout->column_count; k++)
        if (has_doubtful_unit(&layout->columns[k]))
            phrase_add_item(&list,
                            phrase_of("\"%s\" in column %zu", layout->columns[k].unit, k).text);
    if (list.text[0])
        source_notify(source,
                      "%s: values are not scaled where the unit is not known: %s. Write it as N, "
                      "kN, V or mV, or put its factor into newtons_per_volt",
                      name, list.text);
}

/* Spaces split "Time (s)" and "Force X" too. Where runs of spaces set the labels apart, a single
 * one does not. */
static void rejoin_words(Cells *cells, bool has_runs)
{
    size_t count = 0;
    for (size_t i = 0; i < cells->count; i++) {
        Cell cell = cells->cells[i], *last = &cells->cells[count - (count > 0)];
        bool adjacent = cell.text == last->text + last->length + 1 && cell.text[-1] == ' ';
        if (count > 0 && (strchr("[(", *cell.text) || (has_runs && adjacent)))
            *last = cell_trimmed(last->text, cell.text + cell.length);
        else
            cells->cells[count++] = cell;
    }
    cells->count = cells->filled = count;
}

/* Labels are often typed by hand, as a comment or with a separator of their own. */
static bool split_labels(const char *line, char separator, size_t width, Cells *cells)
{
    line += strspn(line, "#%");
    const char separators[] = {separator, ',', '\t', ';'};
    for (size_t i = 0; i < (width > 1 ? sizeof separators : 1); i++) {
        cells_split(line, separators[i], cells);
        if (separators[i] == ' ' && cells->count > width)
            rejoin_words(cells, strstr(cells->cells[0].text, "  "));
        if (cells->filled >= MIN(width, 2) && cells->filled <= width && cells->count >= width)
            return !ends_with(cells->cells[0], ":");
    }
    return false;
}

static size_t count_units(const Cells *cells)
{
    size_t count = 0;
    for (size_t i = 0; i < cells->filled; i++) {
        Cell cell = cells->cells[i], inside;
        count += find_unit(cell) || cell_is_one_of(cell, "g|nm|mm|m/s2|m/s^2|m/s²|pc|") ||
                 (take_brackets(&cell, &inside) && cell.length == 0);
    }
    return count;
}

/* Takes lines off the count up to the last one that is neither blank nor a mere comment. */
static bool take_labels(char *const *lines, size_t *count, char separator, size_t width,
                        Cells *cells)
{
    while (*count > 0) {
        const char *line = lines[--*count];
        if (!line[strspn(line, " \t,;|\"#%-=")])
            continue;
        if (split_labels(line, separator, width, cells))
            return true;
        if (!strchr("#%", *line))
            break;
    }
    return false;
}

bool heading_columns(char *const *lines, size_t count, char separator, size_t width,
                     Column *columns)
{
    Cells last, above;
    if (!take_labels(lines, &count, separator, width, &last))
        return false;
    bool two_rows = take_labels(lines, &count, separator, width, &above);
    bool unit_row = count_units(&last) > (two_rows ? 0 : last.filled / 2);
    const Cell none = {.text = ""};
    for (size_t i = 0; i < width; i++)
        if (unit_row)
            describe(&columns[i], two_rows ? above.cells[i] : none, last.cells[i]);
        else
            describe(&columns[i], last.cells[i], none);
    return true;
}

static const char *after_rate_key(const char *line)
{
    static const char *const keys[] = {
        "sampling rate",      "sample rate",    "samplerate",       "sample_rate", "sampling_rate",
        "sampling frequency", "sampling freq",  "sample frequency", "sample freq", "scan rate",
        "abtastrate",         "abtastfrequenz", "acquisition rate",
    };
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *key = strcasestr(line, keys[i]);
        if (key && (key == line || !isalpha((unsigned char)key[-1])))
            return key + strlen(keys[i]);
    }
    line += strspn(line, "#% \"");
    return strncasecmp(line, "fs", 2) == 0 && strchr(" :=", line[2]) ? line + 2 : NULL;
}

/* The next word of a line that states a rate, without a full stop after it. */
static Cell take_word(const char **text)
{
    const char *start = *text + strspn(*text, PUNCTUATION);
    *text = start + strcspn(start, PUNCTUATION);
    return cell_trimmed(start, *text - (*text > start && (*text)[-1] == '.'));
}

/* 0 if the word is no unit of a rate. */
static double unit_hz_of(Cell word)
{
    if (cell_is_one_of(word,
                       "hz|hertz|1/s|s/s|sa/s|sps|samples/s|samples/sec|samples/second|scans/s|"))
        return 1;
    if (cell_is_one_of(word, "khz|ks/s|ks/sec|ksa/s|ksps|ksamples/s|"))
        return 1e3;
    return cell_is_one_of(word, "mhz|ms/s|msa/s|msps|") ? 1e6 : 0;
}

/* Only a plain statement counts. "Sample rate divider: 4", "2 ms", "10k" and "10 000" are left to
 * the time column or the user. */
double heading_rate_hz(const char *line, const RowFormat *format)
{
    const char *rest = after_rate_key(line);
    if (!rest)
        return 0;
    double unit_hz = 0;
    Cell word;
    while (word = take_word(&rest), unit_hz_of(word) > 0 || !is_digit(*word.text)) {
        if (unit_hz_of(word) > 0)
            unit_hz = unit_hz_of(word);
        else if (!*rest || !cell_is_one_of(word, "in|is|of|per|channel||"))
            return 0;
    }
    const char *start = word.text;
    bool comma_separates = start[-1] == ',' && format->mark != ',';
    char mark = start[strspn(start, "0123456789")] == ',' && !comma_separates ? ',' : '.';
    Decimal number;
    const char *end = rest = decimal_read(start, mark, &number);
    if (!end)
        return 0;
    word = take_word(&rest);
    bool set_apart = word.text > end + strspn(end, " ");
    if (unit_hz_of(word) > 0)
        unit_hz = unit_hz_of(word);
    else if (word.length > 0 && (!set_apart || find_unit(word)))
        return 0;
    if (unit_hz == 0 && (strcasestr(end, "hz") || strcasestr(end, "/s")))
        return 0; /* a unit that is not known here */
    unit_hz = fmax(unit_hz, 1);
    return unit_hz == 1 && cell_may_be_thousands(cell_trimmed(start, end)) ? 0
                                                                           : unit_hz * number.value;
}

Cell heading_unused_unit(const char *line, const Column *columns, size_t width)
{
    while (*line) {
        Cell word = take_word(&line);
        /* Others are everyday words too. */
        if (!cell_is_one_of(word, "kn|kgf|lbf|mv|"))
            continue;
        const Unit *unit = find_unit(word);
        bool used = false, wanted = false;
        for (const Column *column = columns; column < columns + width; column++) {
            used |= column->coefficients[1] == unit->scale && strcmp(column->unit, unit->base) == 0;
            wanted |= !column->unit[0] && !heading_is_time(column);
        }
        if (wanted && !used)
            return word;
    }
    return (Cell){.text = ""};
}

bool heading_is_time(const Column *column)
{
    Cell name = cell_trimmed(column->name, strchr(column->name, '\0'));
    return strcmp(column->unit, "s") == 0 ||
           cell_is_one_of(
               name, "time|times|timestamp|timestamps|time_domain|tout|zeit|tempo|temps|tiempo|") ||
           (!column->unit[0] && cell_is_one_of(name, "t|"));
}
