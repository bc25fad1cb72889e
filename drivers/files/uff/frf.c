#include "drivers/files/uff/frf.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/units.h"
#include "drivers/files/uff/record.h"

#define MAX_FRFS 10000
#define MAX_POINTS 4000000 /* of all FRFs together */
/* What is smaller would need a third digit in its exponent, for which a field has no room. */
#define LEAST_WRITTEN 1e-99

bool uff_is_file(const char *path)
{
    Input input;
    Window window = {.input = &input};
    Error ignored;
    bool found = input_open(&input, path, &ignored) && window_at(&window, 0, 1, &ignored) &&
                 uff_recognise(window.bytes, window.size);
    input_close(&input);
    return found;
}

/* Hertz in the unit of the abscissa, or 0 if that is not known. */
static double unit_hz_of(const char *unit)
{
    return unit[0] ? frequency_unit_hz(cell_of(unit)) : 1;
}

static bool read_points(const Input *input, const UffRecord *record, UffFrf *frf, Error *error)
{
    double unit_hz = unit_hz_of(record->abscissa.unit);
    if (unit_hz == 0)
        return error_set(error, "%s:%" PRIu64 ": the FRF is over \"%s\": export it over Hz",
                         input->name, record->line, record->abscissa.unit);
    UffReader reader = {.window.input = input};
    uff_seek_points(&reader, record);
    for (size_t i = 0; i < frf->count; i++) {
        double abscissa = record->start.value + (double)i * record->step.value, value[2];
        if (!uff_next_point(&reader, record, &abscissa, value, error))
            return false;
        frf->frequencies_hz[i] = abscissa * unit_hz;
        frf->values[i] = value[0] + I * value[1];
        if (!isfinite(frf->frequencies_hz[i] + value[0] + value[1]) ||
            (i > 0 && frf->frequencies_hz[i] <= frf->frequencies_hz[i - 1]))
            return error_set(error,
                             "%s:%" PRIu64 ": point %zu of the FRF is not finite, or its "
                             "frequency does not rise",
                             input->name, reader.line, i + 1);
    }
    return true;
}

static bool add_frf(UffFrfs *all, const Input *input, const UffRecord *record, Error *error)
{
    UffFrf *more = reallocarray(all->frfs, all->count + 1, sizeof *more);
    if (!more)
        return error_out_of_memory(error);
    all->frfs = more;
    UffFrf *frf = &more[all->count++];
    *frf = (UffFrf){.response = record->response,
                    .reference = record->reference,
                    .response_quantity = record->numerator.quantity,
                    .reference_quantity = record->denominator.quantity,
                    .count = record->count,
                    .frequencies_hz = calloc(record->count, sizeof *frf->frequencies_hz),
                    .values = calloc(record->count, sizeof *frf->values)};
    memcpy(frf->title, record->title, UFF_TEXT_SIZE);
    memcpy(frf->response_unit, record->numerator.unit, UFF_TEXT_SIZE);
    memcpy(frf->reference_unit, record->denominator.unit, UFF_TEXT_SIZE);
    return frf->frequencies_hz && frf->values ? read_points(input, record, frf, error)
                                              : error_out_of_memory(error);
}

static bool read_frfs(UffFrfs *all, const Input *input, Error *error)
{
    UffReader reader = {.window.input = input};
    uint64_t points = 0;
    for (UffRecord record; uff_next_record(&reader, &record, error);) {
        if (!record.found)
            return true;
        if (record.function != UFF_FREQUENCY_RESPONSE || !record.is_complex || record.count == 0) {
            all->other_count++;
            continue;
        }
        points += record.count;
        if (points > MAX_POINTS || all->count == MAX_FRFS)
            return error_set(error, "%s has more than %d FRFs or %d points: export fewer",
                             input->name, MAX_FRFS, MAX_POINTS);
        if (!add_frf(all, input, &record, error))
            break;
    }
    return false;
}

UffFrfs *uff_frfs_read(const char *path, Error *error)
{
    Input input = {0};
    UffFrfs *all = calloc(1, sizeof *all);
    bool good = all ? input_open(&input, path, error) && read_frfs(all, &input, error)
                    : error_out_of_memory(error);
    input_close(&input);
    if (good)
        return all;
    uff_frfs_destroy(all);
    return NULL;
}

void uff_frfs_destroy(UffFrfs *frfs)
{
    if (!frfs)
        return;
    for (size_t i = 0; i < frfs->count; i++) {
        free(frfs->frfs[i].frequencies_hz);
        free(frfs->frfs[i].values);
    }
    free(frfs->frfs);
    free(frfs);
}

/* Fields are counted in bytes of ASCII, and none may be blank. */
static void write_text(const char *text, size_t width, FILE *out)
{
    text = text[0] && strncmp(text, "    -1", 6) != 0 ? text : "NONE";
    for (size_t i = 0, length = strlen(text); i < width; i++)
        fputc(i >= length ? ' ' : text[i] >= ' ' && text[i] <= '~' ? text[i] : '?', out);
}

static void write_axis(int quantity, const char *label, const char *unit, FILE *out)
{
    bool force = quantity == UFF_REACTION_FORCE || quantity == UFF_EXCITATION_FORCE;
    bool motion =
        quantity == UFF_DISPLACEMENT || quantity == UFF_VELOCITY || quantity == UFF_ACCELERATION;
    fprintf(out, "%10d%5d%5d%5d %-20s ", quantity, motion, force, 0, label);
    write_text(unit, 20, out);
    fputc('\n', out);
}

/* The step between the frequencies, or 0 if they have none. */
static double even_step_hz(const UffFrf *frf)
{
    const double *hz = frf->frequencies_hz;
    double step_hz = frf->count > 1 ? (hz[frf->count - 1] - hz[0]) / (double)(frf->count - 1) : 0;
    for (size_t i = 0; i < frf->count; i++)
        if (fabs(hz[i] - hz[0] - (double)i * step_hz) > 1e-6 * step_hz)
            return 0;
    return step_hz;
}

static double writable(double value)
{
    return fabs(value) < LEAST_WRITTEN ? 0 : value;
}

void uff_frf_write(const UffFrf *frf, FILE *out)
{
    double step_hz = even_step_hz(frf);
    bool even = step_hz > 0;
    fputs("    -1\n    58\n", out);
    write_text(frf->title, UFF_TEXT_SIZE - 1, out);
    fputs("\nNONE\nNONE\nNONE\nNONE\n", out);
    fprintf(out, "%5d%10d%5d%10d %-10s%10d%4d %-10s%10d%4d\n", UFF_FREQUENCY_RESPONSE, 0, 0, 0,
            "NONE", frf->response.node, frf->response.direction, "NONE", frf->reference.node,
            frf->reference.direction);
    fprintf(out, "%10d%10zu%10d%13.5E%13.5E%13.5E\n", UFF_COMPLEX_DOUBLE, frf->count, even,
            even ? frf->frequencies_hz[0] : 0, step_hz, 0.0);
    write_axis(UFF_FREQUENCY, "Frequency", "Hz", out);
    write_axis(frf->response_quantity, "Response", frf->response_unit, out);
    write_axis(frf->reference_quantity, "Reference", frf->reference_unit, out);
    write_axis(UFF_UNKNOWN, "NONE", "", out);
    for (size_t i = 0; i < frf->count; i++) {
        if (!even)
            fprintf(out, "%13.5E", frf->frequencies_hz[i]);
        fprintf(out, "%20.12E%20.12E", writable(creal(frf->values[i])),
                writable(cimag(frf->values[i])));
        if (!even || i % 2 == 1 || i + 1 == frf->count)
            fputc('\n', out);
    }
    fputs("    -1\n", out);
}
