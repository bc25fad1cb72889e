#include "drivers/files/frf/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "drivers/files/frf/legend.h"

#define MAX_ROWS 1000000
/* No phase in radians gets this far, even unwrapped, but one in degrees does at any resonance. */
#define SURELY_DEGREES 60

/* How many numbers the line is made of; 0 if it holds anything else. */
static size_t read_numbers(const char *line, double numbers[FRF_COLUMNS])
{
    for (const char *separator = "; ,"; *separator; separator++) {
        Cells cells;
        cells_split(line, *separator, &cells);
        size_t count = 0;
        for (Decimal number;
             count < cells.filled && (cell_number(cells.cells[count], '.', &number) ||
                                      cell_number(cells.cells[count], ',', &number));
             count++)
            if (count < FRF_COLUMNS)
                numbers[count] = number.value;
        if (count > 1 && count == cells.filled)
            return count;
    }
    return 0;
}

static bool grow(FrfTable *table, Error *error)
{
    table->capacity = 2 * table->capacity + 1024;
    double *frequencies_hz = reallocarray(table->frequencies_hz, table->capacity, sizeof(double));
    table->frequencies_hz = frequencies_hz ? frequencies_hz : table->frequencies_hz;
    double complex *values = reallocarray(table->values, table->capacity, sizeof *values);
    table->values = values ? values : table->values;
    if (!frequencies_hz || !values)
        error_out_of_memory(error);
    return frequencies_hz && values;
}

/* Keeps the two numbers of the value as they stand, in the parts of a complex one. */
static bool add_line(FrfTable *table, FrfLegend *legend, FrfForm *form, const char *line,
                     Error *error)
{
    double numbers[FRF_COLUMNS];
    size_t count = read_numbers(line, numbers);
    if (!line[strspn(line, " \t,;\"")])
        return true;
    if (!count && !table->count) {
        legend_add_line(legend, line);
        return true;
    }
    if (count != FRF_COLUMNS)
        return error_set(error, "a row must be three numbers: the frequency, and the real and "
                                "imaginary parts or the magnitude and phase");
    if (table->count == MAX_ROWS)
        return error_set(error, "an FRF may have up to %d rows", MAX_ROWS);
    if ((table->count == 0 && !legend_settle(legend, form, error)) ||
        (table->count == table->capacity && !grow(table, error)))
        return false;
    table->frequencies_hz[table->count] = numbers[0] * form->unit_hz;
    table->values[table->count++] = numbers[form->first] + I * numbers[form->second];
    return true;
}

static bool read_rows(FrfTable *table, const char *path, FrfForm *form, Error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return error_set_errno(error, "cannot open %s", path);
    LineReader *reader = line_reader_create(file, path, error);
    FrfLegend legend = {0};
    bool good = reader;
    Line line;
    while (good && (good = line_reader_next(reader, &line, error)) && line.text)
        good = add_line(table, &legend, form, line.text, error) ||
               error_prefix(error, "%s:%" PRIu64, path, line.number);
    line_reader_destroy(reader);
    fclose(file);
    return good;
}

/* Checks the numbers against what the legend says of them, or leaves unsaid. */
static bool check_form(const FrfTable *table, const FrfForm *form, Error *error)
{
    double least_first = INFINITY, most_second = 0;
    bool past_quadrature = false;
    size_t near_half_turn = 0;
    for (size_t k = 0; k < table->count; k++) {
        double first = creal(table->values[k]), second = fabs(cimag(table->values[k]));
        least_first = fmin(least_first, first);
        most_second = fmax(most_second, second);
        past_quadrature |= second > M_PI / 2 && second > 3 * first;
        near_half_turn += fabs(second - 170) < 20 && fabs(first) < 100;
    }
    /* A real part turns negative at a resonance, and a magnitude cannot. Past it, a phase stays
     * near half a turn, where an imaginary part dies away. */
    if (!form->stated &&
        ((least_first >= 0 && past_quadrature) || near_half_turn > table->count / 8))
        return error_set(error, "the columns look like magnitude and phase: head them, as in "
                                "\"Hz, Magnitude, Phase [deg]\", \"Hz, Magnitude [dB], Phase "
                                "[deg]\" or \"Hz, Real, Imag\"");
    if (form->polar && !form->decibels && least_first < 0)
        return error_set(error, "a magnitude is negative: if it is in decibels, head it "
                                "\"Magnitude [dB]\"");
    return !form->polar || form->unit_rad_stated || most_second > SURELY_DEGREES ||
           error_set(error, "the phase has no unit: head it \"Phase [deg]\" or \"Phase [rad]\"");
}

bool frf_table_read(FrfTable *table, const char *path, Error *error)
{
    FrfForm form = {0};
    if (!read_rows(table, path, &form, error))
        return false;
    if (table->count == 0)
        return error_set(error,
                         "%s has no row of three numbers alone: frequency in Hz, real part and "
                         "imaginary part",
                         path);
    if (!check_form(table, &form, error))
        return error_prefix(error, "%s", path);
    for (double complex *value = table->values; value < table->values + table->count; value++) {
        double magnitude = form.decibels ? pow(10, creal(*value) / 20) : creal(*value);
        if (form.polar)
            *value = magnitude * cexp(I * cimag(*value) * form.unit_rad);
        *value *= form.ratio.scale;
    }
    table->ratio = form.ratio;
    return true;
}

void frf_table_release(FrfTable *table)
{
    free(table->frequencies_hz);
    free(table->values);
}
