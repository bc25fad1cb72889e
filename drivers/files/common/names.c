#include "drivers/files/common/names.h"

#include <ctype.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "config/column_names.h"
#include "drivers/files/common/units.h"

#define LABEL_SIZE 256
#define TIME_NAMES                                                                           \
    "time|times|timestamp|timestamps|time_domain|tout|zeit|tempo|temps|tiempo|elapsed time|" \
    "relative time|时间|время|Время|"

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

/* The next run of letters and digits. It is empty at the end. */
static Cell next_word(const char *c, const char *end)
{
    while (c < end && !isalnum((unsigned char)*c))
        c++;
    const char *start = c;
    while (c < end && isalnum((unsigned char)*c))
        c++;
    return cell_trimmed(start, c);
}

/* A word that can only be the unit, however it is joined: "Fx-kN", "kN Fx", "FxkN" or "Fx_kg". Not
 * so in "Mz kN m" or "5 kN cell". Empty if there is none. */
static Cell find_unit_word(Cell label)
{
    const char *end = label.text + label.length;
    const Cell none = {.text = ""};
    for (Cell before = none, word = next_word(label.text, end), after; word.length > 0;
         before = word, word = after) {
        after = next_word(word.text + word.length, end);
        bool last = after.length == 0 && before.length > 0;
        if (word.length > 3 && cell_ends_with(word, "kN"))
            word = cell_trimmed(word.text + word.length - 2, word.text + word.length);
        if (!unit_is_unmistakable(word) && !(last && unit_needs_factor(word)))
            continue;
        bool compound = cell_is_one_of(after, "m|mm|cm|") || unit_find(before) ||
                        (after.length > 0 && strchr("/*", word.text[word.length]));
        return compound || is_digit(*before.text) || word.length == label.length ? none : word;
    }
    return none;
}

/* Brackets also hold what is no unit: "Fx (filtered)", "Fx (Dev1/ai0)" or "Force (X)". */
static bool is_remark(Cell inside)
{
    const char *end = inside.text + inside.length, *number = end;
    const char *slash = memrchr(inside.text, '/', (size_t)inside.length);
    while (number > inside.text && is_digit(number[-1]))
        number--;
    if (number < end)
        return inside.length == 1 ||
               cell_is_one_of(cell_trimmed(slash ? slash + 1 : inside.text, number),
                              "ai|ch|channel|kanal|sensor|run|test|#|");
    return cell_is_one_of(inside, "x|y|z|raw|filtered|filt|unfiltered|smoothed|compensated|"
                                  "corrected|measured|exp|sim|simulated|mean|avg|feed|normal|"
                                  "axial|radial|tangential|thrust|passive|cutting|");
}

/* Of "Time [min]", "Time_h" or "TimeMs". Else NULL. */
static const Unit *find_time_unit(Cell label, Cell unit)
{
    const int length = (int)strlen("time");
    if (cell_is_one_of(label, TIME_NAMES "t|"))
        return unit_of_time(unit);
    if (unit.length > 0 || label.length <= length ||
        strncasecmp(label.text, "time", (size_t)length) != 0)
        return NULL;
    const char *end = label.text + label.length;
    Cell word = next_word(label.text + length, end);
    return next_word(word.text + word.length, end).length == 0 ? unit_of_time(word) : NULL;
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

static bool is_force_name(const char *name)
{
    return cell_is_one_of(cell_of(name), "force|") || column_name_fit(name, "fx") ||
           column_name_fit(name, "fy") || column_name_fit(name, "fz");
}

bool names_is_force(const Column *column)
{
    return is_force_name(column->name);
}

/* Takes the unit off the end of a label. It is empty if there is none. */
static Cell take_unit(Cell *label)
{
    Cell whole = *label, unit = {.text = ""};
    if (!names_take_brackets(label, &unit)) {
        take_suffix(label, &unit);
    } else if (is_remark(unit)) {
        if (is_force_name(short_string_of("%.*s", whole.length, whole.text).text))
            *label = whole;
        unit.length = 0;
    }
    label->quoted = whole.quoted;
    return unit;
}

static bool has_small_letters(Cell cell)
{
    for (int i = 0; i < cell.length; i++)
        if (islower((unsigned char)cell.text[i]))
            return true;
    return false;
}

void names_describe_cells(Column *column, Cell label, Cell unit_cell)
{
    Cell unit = take_unit(&label), below = unit_cell;
    names_take_brackets(&unit_cell, &below);
    const Unit *upper = unit_find(unit), *lower = unit_find(below);
    ShortString both =
        short_string_of("%.*s or %.*s", unit.length, unit.text, below.length, below.text);
    if (upper && lower && upper->scale != lower->scale && strcmp(upper->base, lower->base) == 0 &&
        strcmp(upper->base, "s") != 0)
        unit = cell_of(both.text);
    else if (lower || (unit.length == 0 && !cell_is_one_of(below, "-|sequence|unit|units|")))
        unit = below;
    const Unit *known = unit_find(without_lead(unit));
    if (!known && !memchr(unit.text, '/', (size_t)unit.length))
        known = find_inner_unit(label);
    if (!known)
        known = find_time_unit(label, unit);
    if (!known && unit.length == 0)
        known = unit_find(unit = find_unit_word(label));
    /* Only among capitals may this stand for millinewtons. */
    if (cell_is_exactly(unit, "MN") && has_small_letters(label))
        known = NULL;
    *column = column_linear(SAMPLE_FLOAT64, known ? known->scale : 1);
    copy_text(column->name, sizeof column->name, label);
    copy_text(column->unit, sizeof column->unit, known ? cell_of(known->base) : unit);
}

static bool has_doubtful_unit(const Column *column)
{
    Cell unit = cell_of(column->unit);
    if (unit.length == 0 || cell_is_one_of(unit, "n|v|s|"))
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
    /* Other brackets are part of the name, as in "Excitation (Trigger)". */
    bool name_has_unit = unit_find(cell_of(by_name.unit)) || has_doubtful_unit(&by_name) ||
                         names_is_force(&by_name) || cell_is_exactly(label, by_name.name);
    names_describe_cells(column, cell_is_one_of(label, TIME_NAMES "t|") ? label : none, unit_cell);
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

uint64_t names_share_unit(ScanLayout *layout, const char *unit, uint64_t columns)
{
    Column stated;
    names_describe(&stated, "", unit);
    bool only_forces = false;
    for (size_t k = 0; k < layout->column_count; k++)
        only_forces |= strcmp(stated.unit, "V") != 0 && names_is_force(&layout->columns[k]);
    uint64_t scaled = 0;
    for (size_t k = 0; k < layout->column_count; k++) {
        Column *column = &layout->columns[k];
        if (!(columns >> k & 1) || column->unit[0] || names_is_time(column) ||
            (only_forces && !names_is_force(column)))
            continue;
        for (size_t i = 0; i < COUNT_OF(column->coefficients); i++)
            column->coefficients[i] *= stated.coefficients[1];
        memcpy(column->unit, stated.unit, sizeof stated.unit);
        scaled |= (uint64_t)(stated.coefficients[1] != 1) << k;
    }
    return scaled;
}

void names_warn_of_shared_units(Source *source, const char *name, uint64_t scaled)
{
    ShortString list = {""};
    for (size_t k = 0; k < MAX_COLUMNS; k++)
        if (scaled >> k & 1)
            short_string_add_item(&list, short_string_of("%zu", k).text);
    if (scaled)
        source_notify(source,
                      "%s: a unit that it states for no column in particular is taken to be that "
                      "of these, which are scaled by it: %s",
                      name, list.text);
}

bool names_is_time(const Column *column)
{
    Cell name = cell_of(column->name);
    return strcmp(column->unit, "s") == 0 || cell_is_one_of(name, TIME_NAMES) ||
           (!column->unit[0] && cell_is_one_of(name, "t|"));
}

bool names_hint_at_time(const Column *column, Cell *rest)
{
    const char *name = column->name, *end = strchr(name, '\0'), *word = strcasestr(name, "time");
    size_t length = strlen("time");
    word = word ? word : strcasestr(name, "zeit");
    if (!word && name[0] == 't' && !isalpha((unsigned char)name[1])) {
        word = name;
        length = 1;
    }
    if (!word || (column->unit[0] && strcmp(column->unit, "s") != 0))
        return false;
    *rest = word > name ? next_word(name, word) : cell_of(next_word(word + length, end).text);
    return true;
}
