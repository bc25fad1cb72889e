#include "tools/study/numerals.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/cells.h"

#define MAX_NUMERAL 64
#define LARGEST 1e100 /* keeps every sum of squares finite */

typedef struct {
    char text[MAX_NUMERAL]; /* as C writes it */
    double value;
} Numeral;

/* The length of what sets off the next three digits, or 0. */
static size_t group_mark(const char *at, char decimal_mark)
{
    const char *const marks[] = {
        decimal_mark == '.' ? "," : ".", " ", "'", "\u00a0", "\u202f", "\u2019"};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        size_t length = strlen(marks[i]);
        if (strncmp(at, marks[i], length) == 0 && strspn(at + length, "0123456789") == 3)
            return length;
    }
    return 0;
}

static bool read_numeral(const char *text, char decimal_mark, Numeral *numeral)
{
    static const char minus_sign[] = "\u2212";
    if (strlen(text) >= MAX_NUMERAL)
        return false;
    char *end = numeral->text;
    size_t sign = strncmp(text, minus_sign, strlen(minus_sign)) == 0 ? strlen(minus_sign)
                                                                     : *text == '-' || *text == '+';
    if (sign && *text != '+')
        *end++ = '-';
    text += sign;
    size_t digits = strspn(text, "0123456789");
    bool may_group = digits >= 1 && digits <= 3 && *text != '0';
    end = mempcpy(end, text, digits);
    text += digits;
    for (size_t skip; may_group && (skip = group_mark(text, decimal_mark)); text += skip + 3)
        end = mempcpy(end, text + skip, 3);
    if (*text == decimal_mark)
        *end++ = '.', text++;
    else if (!digits)
        return false;
    stpcpy(end, text);
    return !text[strspn(text, "0123456789eE+-")] &&
           number_from_text(numeral->text, &numeral->value) && fabs(numeral->value) <= LARGEST;
}

bool is_numeral(const char *text)
{
    Numeral numeral;
    return text && (read_numeral(text, '.', &numeral) || read_numeral(text, ',', &numeral));
}

/* Words such as "n/a" count neither way. */
static bool is_mostly_numerals(const DataColumn *column, size_t row_count)
{
    size_t numerals = 0, words = 0;
    for (size_t row = 0; row < row_count; row++) {
        const char *text = column->texts[row];
        if (is_numeral(text))
            numerals++;
        else if (text && strcmp(text, "-") != 0)
            words += cell_kind(cell_trimmed(text, strchr(text, '\0'))) != CELL_MISSING;
    }
    return numerals > words;
}

/* '.' or ',' if the numbers show that one alone, '?' if they show both, and else NUL. */
static char find_decimal_mark(const DataTable *table)
{
    bool point = false, comma = false;
    Numeral numeral;
    for (size_t c = 0; c < table->column_count; c++)
        for (size_t row = 0; table->columns[c]->numeric && row < table->row_count; row++) {
            const char *text = table->columns[c]->texts[row];
            bool with_point = text && read_numeral(text, '.', &numeral);
            bool with_comma = text && read_numeral(text, ',', &numeral);
            point |= with_point && !with_comma;
            comma |= with_comma && !with_point;
        }
    return (char)(point && comma ? '?' : point ? '.' : comma ? ',' : '\0');
}

static bool read_cell(DataColumn *column, size_t row, char shown, char usual, Error *error)
{
    char *text = column->texts[row];
    Numeral point, comma;
    bool with_point = text && read_numeral(text, '.', &point);
    bool with_comma = text && read_numeral(text, ',', &comma);
    if (!with_point && !with_comma)
        return true;
    if (with_point && with_comma && point.value != comma.value) {
        if (shown == '?' || (!shown && !strchr(text, usual)))
            return error_set(error,
                             "%s in the column %s could be %s or %s. Use one decimal mark in the "
                             "table, and nothing between thousands",
                             text, column->name, point.text, comma.text);
        with_point = (shown ? shown : usual) == '.';
    }
    const Numeral *numeral = with_point ? &point : &comma;
    column->numbers[row] = numeral->value;
    stpcpy(text, numeral->text); /* which is no longer */
    return true;
}

bool numerals_read(DataTable *table, char usual_mark, bool trust_usual, Error *error)
{
    for (size_t c = 0; c < table->column_count; c++)
        table->columns[c]->numeric = is_mostly_numerals(table->columns[c], table->row_count);
    char shown = (char)(trust_usual ? '\0' : find_decimal_mark(table));
    for (size_t c = 0; c < table->column_count; c++)
        for (size_t row = 0; table->columns[c]->numeric && row < table->row_count; row++)
            if (!read_cell(table->columns[c], row, shown, usual_mark, error))
                return error_prefix(error, "row %zu", table->rows[row].number);
    return true;
}
