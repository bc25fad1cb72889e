#include "drivers/files/text/heading.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/names.h"
#include "drivers/files/common/units.h"

#define PUNCTUATION " \t:=,;|\"[]()_"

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
            return !cell_ends_with(cells->cells[0], ":");
    }
    return false;
}

static size_t count_units(const Cells *cells)
{
    size_t count = 0;
    for (size_t i = 0; i < cells->filled; i++) {
        Cell cell = cells->cells[i], inside;
        count += unit_find(cell) || cell_is_one_of(cell, "g|nm|mm|m/s2|m/s^2|m/s²|pc|") ||
                 (names_take_brackets(&cell, &inside) && cell.length == 0);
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

/* The row of units may stand above that of the names, and above others too. */
static void take_earlier_units(char *const *lines, size_t count, char separator, size_t width,
                               Column *columns)
{
    Cells cells;
    while (width > 1 && take_labels(lines, &count, separator, width, &cells)) {
        if (count_units(&cells) <= cells.filled / 2)
            continue;
        for (size_t i = 0; i < width; i++) {
            Column stated;
            names_describe_cells(&stated, cell_of(""), cells.cells[i]);
            if (!columns[i].unit[0] && unit_find(cell_of(stated.unit))) {
                memcpy(stated.name, columns[i].name, sizeof stated.name);
                columns[i] = stated;
            }
        }
        return;
    }
}

bool heading_columns(char *const *lines, size_t count, char separator, size_t width,
                     Column *columns)
{
    Cells last, above;
    if (!take_labels(lines, &count, separator, width, &last))
        return false;
    size_t earlier = count;
    bool two_rows = take_labels(lines, &count, separator, width, &above);
    bool unit_row = count_units(&last) > (two_rows ? 0 : last.filled / 2);
    const Cell none = {.text = ""};
    for (size_t i = 0; i < width; i++)
        if (unit_row)
            names_describe_cells(&columns[i], two_rows ? above.cells[i] : none, last.cells[i]);
        else
            names_describe_cells(&columns[i], last.cells[i], none);
    if (!unit_row)
        take_earlier_units(lines, earlier, separator, width, columns);
    return true;
}

static const char *after_rate_key(const char *line)
{
    static const char *const keys[] = {
        "sampling rate",
        "sample rate",
        "samplerate",
        "sample_rate",
        "sampling_rate",
        "sampling frequency",
        "sampling freq",
        "sample frequency",
        "sample freq",
        "scan rate",
        "abtastrate",
        "abtastfrequenz",
        "acquisition rate",
        "data rate",
        "messrate",
        "frequenza di campionamento",
        "frecuencia de muestreo",
        "fréquence d'échantillonnage",
        "采样率",
        "采样频率",
    };
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *key = strcasestr(line, keys[i]);
        if (key && (key == line || !isalpha((unsigned char)key[-1])))
            return key + strlen(keys[i]);
    }
    line += strspn(line, "#% \"");
    /* Without its unit, a bare rate may be that of the feed. */
    if (strncasecmp(line, "rate", 4) == 0 && strcasestr(line, "hz"))
        return line + 4;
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
    else if (word.length > 0 && (!set_apart || unit_find(word)))
        return 0;
    if (unit_hz == 0 && (strcasestr(end, "hz") || strcasestr(end, "/s")))
        return 0; /* a unit that is not known here */
    unit_hz = fmax(unit_hz, 1);
    return unit_hz == 1 && cell_may_be_thousands(cell_trimmed(start, end)) ? 0
                                                                           : unit_hz * number.value;
}

/* Such as "Sample Interval,1e-05" or "dt [ms] = 0.1". With no unit, a step that could be meant in
 * milliseconds does not count. */
Decimal heading_step_s(const char *line)
{
    static const char *const keys[] = {"sample interval",
                                       "sampling interval",
                                       "sample period",
                                       "sampling period",
                                       "time interval",
                                       "time step",
                                       "x increment",
                                       "xincrement",
                                       "abtastintervall",
                                       "delta t",
                                       "delta_t",
                                       "tinc",
                                       "dt"};
    const double surely_seconds = 0.005;
    const char *rest = NULL;
    line += strspn(line, "#% \"");
    for (size_t i = 0; i < COUNT_OF(keys) && !rest; i++)
        if (strncasecmp(line, keys[i], strlen(keys[i])) == 0 &&
            strchr(PUNCTUATION, line[strlen(keys[i])]))
            rest = line + strlen(keys[i]);
    if (!rest)
        return (Decimal){0};
    Cell word = take_word(&rest);
    const Unit *unit = unit_find(word);
    word = unit ? take_word(&rest) : word;
    Decimal step;
    rest = decimal_read(
        word.text, strncmp(word.text, "0,", 2) == 0 || !strchr(word.text, '.') ? ',' : '.', &step);
    if (!rest)
        return (Decimal){0};
    word = take_word(&rest);
    if (word.length > 0 && !is_digit(*word.text) && !(unit = unit_find(word)))
        return (Decimal){0};
    if (!(step.value > 0) || (unit ? strcmp(unit->base, "s") != 0 : step.value > surely_seconds))
        return (Decimal){0};
    step.value *= unit ? unit->scale : 1;
    return step;
}

Cell heading_common_unit(const char *line)
{
    line += strspn(line, "#%");
    Cell word = take_word(&line);
    bool led = false;
    for (;
         cell_is_one_of(word, "unit|units|einheit|vertical|all|force|forces|values|are|given|in|");
         word = take_word(&line))
        led = true;
    return led && unit_is_of_signal(word) && take_word(&line).length == 0 ? word : cell_of("");
}

Cell heading_unused_unit(const char *line, const Column *columns, size_t width)
{
    while (*line) {
        Cell word = take_word(&line);
        if (!unit_is_unmistakable(word))
            continue;
        const Unit *unit = unit_find(word);
        bool used = false, wanted = false;
        for (const Column *column = columns; column < columns + width; column++) {
            used |= column->coefficients[1] == unit->scale && strcmp(column->unit, unit->base) == 0;
            wanted |= !column->unit[0] && !names_is_time(column);
        }
        if (wanted && !used)
            return word;
    }
    return (Cell){.text = ""};
}
