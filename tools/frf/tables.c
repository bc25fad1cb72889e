/* Reads an FRF that was measured elsewhere: UFF 58, or text of frequency, real and imaginary. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "drivers/files/common/cells.h"
#include "drivers/files/uff/frf.h"
#include "tools/frf/impact.h"

#define COLUMNS 3
#define MAX_ROWS 1000000

typedef struct {
    size_t count, capacity;
    double *frequency_hz;
    double complex *values;
} FrfRows;

static bool take_axis(size_t *next, size_t *axis, Error *error)
{
    *axis = (*next)++;
    return *axis < AXES || error_set(error, "there is no axis left for it: FRFs go to x, y and z");
}

/* How many numbers the line is made of; 0 if it holds anything else. */
static size_t read_numbers(const char *line, double numbers[COLUMNS])
{
    for (const char *separator = "; ,"; *separator; separator++) {
        Cells cells;
        cells_split(line, *separator, &cells);
        size_t count = 0;
        for (Decimal number;
             count < cells.filled && (cell_number(cells.cells[count], '.', &number) ||
                                      cell_number(cells.cells[count], ',', &number));
             count++)
            if (count < COLUMNS)
                numbers[count] = number.value;
        if (count > 1 && count == cells.filled)
            return count;
    }
    return 0;
}

static bool grow(FrfRows *rows, Error *error)
{
    rows->capacity = 2 * rows->capacity + 1024;
    double *frequency_hz = reallocarray(rows->frequency_hz, rows->capacity, sizeof *frequency_hz);
    rows->frequency_hz = frequency_hz ? frequency_hz : rows->frequency_hz;
    double complex *values = reallocarray(rows->values, rows->capacity, sizeof *values);
    rows->values = values ? values : rows->values;
    if (!frequency_hz || !values)
        error_out_of_memory(error);
    return frequency_hz && values;
}

static bool add_line(FrfRows *rows, const Line *line, Error *error)
{
    double numbers[COLUMNS];
    size_t count = read_numbers(line->text, numbers);
    if (!line->text[strspn(line->text, " \t,;\"")])
        return true;
    if (!count && !rows->count)
        return !strcasestr(line->text, "phase") || strcasestr(line->text, "imag") ||
               error_set(error, "this names a phase; save the FRF as real and imaginary parts");
    if (count != COLUMNS)
        return error_set(error, "a row must be three numbers: frequency in Hz, real part and "
                                "imaginary part");
    if (rows->count == MAX_ROWS)
        return error_set(error, "an FRF may have up to %d rows", MAX_ROWS);
    if (rows->count == rows->capacity && !grow(rows, error))
        return false;
    rows->frequency_hz[rows->count] = numbers[0];
    rows->values[rows->count++] = numbers[1] + I * numbers[2];
    return true;
}

static bool read_rows(FrfRows *rows, const char *path, Error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return error_set_errno(error, "cannot open %s", path);
    LineReader *reader = line_reader_create(file, path, error);
    bool good = reader;
    Line line;
    while (good && (good = line_reader_next(reader, &line, error)) && line.text)
        good =
            add_line(rows, &line, error) || error_prefix(error, "%s:%" PRIu64, path, line.number);
    line_reader_destroy(reader);
    fclose(file);
    return good;
}

static bool read_text(Frf *frf, const char *path, size_t *next, Error *error)
{
    FrfRows rows = {0};
    bool good = grow(&rows, error) && read_rows(&rows, path, error);
    if (good && !rows.count)
        good = error_set(
            error,
            "%s has no row of three numbers alone: frequency in Hz, real part and imaginary part",
            path);
    size_t axis;
    if (good &&
        !(take_axis(next, &axis, error) &&
          frf_add_table(frf, axis, axis, rows.count, rows.frequency_hz, rows.values, error)))
        good = error_prefix(error, "%s", path);
    free(rows.frequency_hz);
    free(rows.values);
    return good;
}

static bool is_axis(int direction)
{
    return direction && direction >= -AXES && direction <= AXES;
}

static bool add_uff(Frf *frf, UffFrf *uff, size_t *next, Error *error)
{
    int response = uff->response.direction, reference = uff->reference.direction;
    size_t reading, force;
    if (is_axis(response) && is_axis(reference)) {
        reading = (size_t)abs(response) - 1;
        force = (size_t)abs(reference) - 1;
        for (size_t k = 0; response * reference < 0 && k < uff->count; k++)
            uff->values[k] = -uff->values[k];
    } else if (take_axis(next, &force, error)) {
        reading = force;
    } else {
        return false;
    }
    return frf_add_table(frf, reading, force, uff->count, uff->frequencies_hz, uff->values, error);
}

bool table_is_uff(const char *path)
{
    UffFrfs *frfs = uff_is_file(path) ? uff_frfs_read(path, &(Error){0}) : NULL;
    bool has_frf = frfs && frfs->count;
    uff_frfs_destroy(frfs);
    return has_frf;
}

bool table_read(Frf *frf, const char *path, size_t *axis, Error *error)
{
    if (!uff_is_file(path))
        return read_text(frf, path, axis, error);
    UffFrfs *frfs = uff_frfs_read(path, error);
    bool good = frfs && (frfs->count || error_set(error,
                                                  "%s holds no FRF; if it holds taps, leave "
                                                  "out --table",
                                                  path));
    for (size_t i = 0; good && i < frfs->count; i++)
        good = add_uff(frf, &frfs->frfs[i], axis, error) ||
               error_prefix(error, "%s: FRF %zu", path, i + 1);
    uff_frfs_destroy(frfs);
    return good;
}
