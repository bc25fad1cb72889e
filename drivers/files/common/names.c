#include "drivers/files/common/names.h"

#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "config/column_names.h"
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

/* "Unit in kN" and "in kN" are kN. */
static Cell without_lead(Cell unit)
{
    static const char *const leads[] = {"units", "unit", ":", "in "};
    Cell rest = unit;
    for (size_t i = 0; i < COUNT_OF(leads); i++) {
        size_t length = strlen(leads[i]);
        if ((size_t)rest.length > length && strncasecmp(rest.text, leads[i], length) == 0)
            rest = cell_trimmed(rest.text + length, rest.text + rest.length);
    }
    return unit_find(rest) ? rest : unit;
}

/* A unit that more text follows, as in "Fx (kN) - Dev1/ai0" or "force_kN_1". Else NULL. */
static const Unit *find_inner_unit(Cell label)
{
    const char *end = label.text + label.length;
    for (const char *c = label.text; c < end; c++) {
        const char *closing = *c == '(' ? ")" : *c == '[' ? "]" : *c == '_' ? "_" : NULL;
        const char *after = closing ? memchr(c + 1, *closing, (size_t)(end - c - 1)) : NULL;
        if (!after)
            continue;
        Cell unit = without_lead(cell_trimmed(c + 1, after)), rest = cell_trimmed(after + 1, end);
        bool compound =
            cell_is_one_of(rest, "m|mm|") || (rest.length > 0 && strchr("/*", *rest.text));
        if (!compound && unit_find(unit) && (*c != '_' || cell_is_one_of(unit, "kn|kgf|lbf|mv|")))
            return unit_find(unit);
    }
    return NULL;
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
    if (unit_find(below) || (unit.length == 0 && !cell_is_one_of(below, "-|sequence|")))
        unit = below;
    const Unit *known = unit_find(without_lead(unit));
    if (!known && !memchr(unit.text, '/', (size_t)unit.length))
        known = find_inner_unit(label);
    *column = column_linear(SAMPLE_FLOAT64, known ? known->scale : 1);
    copy_text(column->name, sizeof column->name, label);
    if (known)
        unit = cell_of(known->base);
    copy_text(column->unit, sizeof column->unit, unit);
}

bool names_is_force(const Column *column)
{
    return cell_is_one_of(cell_of(column->name), "force|") || column_name_fit(column->name, "fx") ||
           column_name_fit(column->name, "fy") || column_name_fit(column->name, "fz");
}

static bool has_doubtful_unit(const Column *column)
{
    Cell unit = cell_of(column->unit);
    if (unit.length == 0 || unit_find(unit))
        return false;
    return names_is_force(column) || strcasestr(unit.text, "newton") ||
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
               name, "time|times|timestamp|timestamps|time_domain|tout|zeit|tempo|temps|tiempo|"
                     "elapsed time|relative time|时间|время|") ||
           (!column->unit[0] && cell_is_one_of(name, "t|"));
}
