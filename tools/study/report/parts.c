#include "tools/study/report/parts.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/macros.h"

#define COLUMNS_ACROSS_PAGE 9
#define SHOWN_DIGITS 4

const Colour palette[PALETTE_SIZE] = {COLOUR_X,      COLOUR_Y,     COLOUR_Z,
                                      COLOUR_PURPLE, COLOUR_BLACK, COLOUR_WARNING};

static const struct {
    const char *ending, *unit;
} units[] = {
    {"_n_per_mm2", "N/mm²"},
    {"_n_per_mm", "N/mm"},
    {"_m_per_min", "m/min"},
    {"_mm_per_min", "mm/min"},
    {"_m_min", "m/min"},
    {"_mm_min", "mm/min"},
    {"_mm", "mm"},
    {"_um", "µm"},
    {"_n", "N"},
    {"_nm", "N m"},
    {"_w", "W"},
    {"_deg", "°"},
    {"_min", "min"},
    {"_s", "s"},
    {"_hz", "Hz"},
};

ShortString column_label(const DataColumn *column)
{
    const char *name = column->name;
    if (name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_.")])
        return short_string_of("%s", name);
    if (strncmp(name, "cut.", 4) == 0 || strncmp(name, "tool.", 5) == 0)
        name = strchr(name, '.') + 1;
    ShortString label = short_string_of("%s", name);
    for (size_t i = 0, length = strlen(name); i < COUNT_OF(units); i++) {
        size_t ending = strlen(units[i].ending);
        if (length > ending && strcmp(name + length - ending, units[i].ending) == 0) {
            label = short_string_of("%.*s (%s)", (int)(length - ending), name, units[i].unit);
            break;
        }
    }
    for (char *c = label.text; *c; c++) {
        if (*c == '_')
            *c = ' ';
        if (c == label.text || (c[-1] == ' ' && c[0] == 'f' && c[1] && strchr("xyz", c[1])))
            *c = (char)toupper((unsigned char)*c);
    }
    return label;
}

ShortString p_value_text(double p)
{
    return isnan(p)    ? short_string_of("\u2013")
           : p < 0.001 ? short_string_of("<\u00a00.001")
                       : short_string_of("%.3f", p);
}

static void add_part(FILE *out, const Plan *plan, const DataColumn *const *columns, size_t count,
                     const size_t *rows, size_t row_count)
{
    ShortString labels[COLUMNS_ACROSS_PAGE];
    const char *headings[COLUMNS_ACROSS_PAGE + 2] = {"Row"};
    double largest[COLUMNS_ACROSS_PAGE] = {0};
    for (size_t c = 0; c < count; c++) {
        labels[c] =
            short_string_of("%s%s", columns[c]->numeric ? "" : "\t", column_label(columns[c]).text);
        headings[c + 1] = labels[c].text;
        for (size_t i = 0; i < row_count; i++)
            largest[c] = fmax(largest[c], fabs(columns[c]->numbers[rows[i]]));
    }
    ReportTable table = report_table_begin(out, headings);
    for (const size_t *row = rows; row < rows + row_count; row++) {
        report_table_text(&table, "%zu", plan->table->rows[*row].number);
        for (size_t c = 0; c < count; c++) {
            const char *text = columns[c]->texts[*row];
            double number = columns[c]->numbers[*row];
            if (text && isnan(number))
                report_table_text(&table, "%s", text);
            else if (text)
                report_table_text(&table, "%s%.8g", number < 0 ? "\u2212" : "", fabs(number));
            else
                report_table_number(&table, number, report_decimals(largest[c], SHOWN_DIGITS));
        }
    }
    report_table_end(&table);
}

void report_rows(FILE *out, const Plan *plan, const DataColumn *const *columns, size_t column_count,
                 const size_t *rows, size_t row_count)
{
    for (size_t parts = howmany(column_count, COLUMNS_ACROSS_PAGE); parts; parts--) {
        size_t count = howmany(column_count, parts);
        add_part(out, plan, columns, count, rows, row_count);
        columns += count;
        column_count -= count;
    }
}
