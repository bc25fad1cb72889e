#include "drivers/files/common/names.h"

#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "drivers/files/common/units.h"

#define LABEL_SIZE 256

static const char *const brackets[][2] = {{"[", "]"}, {"(", ")"}, {"（", "）"}, {"［", "］"}};

bool names_take_brackets(Cell *label, Cell *inside)
{
    for (size_t i = 0; i < COUNT_OF(brackets); i++) {
        const char *opening = brackets[i][0], *closing = brackets[i][1];
        Cell before = *label;
        while (before.length > 0 && !cell_ends_with(before, opening))
            before.length--;
        if (before.length == 0 || !cell_ends_with(*label, closing))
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
    if (c - start > 4 && strchr(joints, c[-3]) && unit_find(cell_trimmed(c - 2, end)))
        c -= 2;
    Cell suffix = cell_trimmed(c, end);
    /* "Feed mm/s" is not in seconds. */
    if (cell_ends_with(cell_trimmed(start, c), "m/") && cell_is_one_of(suffix, "s|sec|"))
        return;
    while (c > start && strchr(joints, c[-1]))
        c--;
    Cell name = cell_trimmed(start, c);
    if (cell_ends_with(name, " in"))
        name = cell_trimmed(start, c - strlen(" in"));
    if (unit_find(suffix) && (name.length > 1 || cell_is_one_of(name, "t|"))) {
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

void names_describe_cells(Column *column, Cell label, Cell unit_cell)
{
    Cell unit = {.text = ""};
    bool quoted = label.quoted;
    if (!names_take_brackets(&label, &unit))
        take_suffix(&label, &unit);
    label.quoted = quoted;
    Cell below = unit_cell;
    names_take_brackets(&unit_cell, &below);
    if (unit_find(below) || (unit.length == 0 && !cell_is_one_of(below, "-|")))
        unit = below;
    const Unit *known = unit_find(unit);
    *column = column_linear(SAMPLE_FLOAT64, known ? known->scale : 1);
    copy_text(column->name, sizeof column->name, label);
    if (known)
        unit = cell_of(known->base);
    copy_text(column->unit, sizeof column->unit, unit);
}

static bool has_doubtful_unit(const Column *column)
{
    Cell name = cell_of(column->name);
    Cell unit = cell_of(column->unit);
    if (unit.length == 0 || unit_find(unit))
        return false;
    return cell_is_one_of(name, "fx|fy|fz|force|") || strcasestr(unit.text, "newton") ||
           (!strchr(unit.text, '/') && (cell_ends_with(unit, "N") || cell_ends_with(unit, "V")));
}

void names_describe(Column *column, const char *name, const char *unit)
{
    char name_text[LABEL_SIZE], unit_text[LABEL_SIZE];
    text_copy_label(name_text, sizeof name_text, name);
    text_copy_label(unit_text, sizeof unit_text, unit);
    Cell label = cell_of(name_text), none = {.text = ""};
    Cell unit_cell = cell_of(unit_text);
    Column by_name;
    names_describe_cells(&by_name, label, none);
    bool name_has_unit = unit_find(cell_of(by_name.unit)) || has_doubtful_unit(&by_name);
    names_describe_cells(column, none, unit_cell);
    bool agree = strcmp(by_name.unit, column->unit) == 0 &&
                 by_name.coefficients[1] == column->coefficients[1];
    if (name_has_unit && (unit_cell.length == 0 || agree))
        *column = by_name;
    else
        copy_text(column->name, sizeof column->name, label);
}

void names_warn_of_units(Source *source, const char *name)
{
    const ScanLayout *layout = &source->info.layout;
    ShortString list = {""};
    for (size_t k = 0; k < layout->column_count; k++)
        if (has_doubtful_unit(&layout->columns[k]))
            short_string_add_item(
                &list, short_string_of("\"%s\" in column %zu", layout->columns[k].unit, k).text);
    if (list.text[0])
        source_notify(source,
                      "%s: values are not scaled where the unit is not known: %s. Write it as N, "
                      "kN, V or mV, or put its factor into newtons_per_volt",
                      name, list.text);
}

bool names_is_time(const Column *column)
{
    Cell name = cell_of(column->name);
    return strcmp(column->unit, "s") == 0 ||
           cell_is_one_of(
               name, "time|times|timestamp|timestamps|time_domain|tout|zeit|tempo|temps|tiempo|") ||
           (!column->unit[0] && cell_is_one_of(name, "t|"));
}
