#include "tools/view/stored_revolutions.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/lines.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "dsp/resample.h"

#define MAX_CELLS 64
#define MAX_TURN_SAMPLES (1 << 22)

/* Those from CELL_ANGLE_SD on came with a later release, and may be absent. */
enum {
    CELL_CUT,
    CELL_NUMBER,
    CELL_TIME,
    CELL_DURATION,
    CELL_ANGLE_ZERO,
    CELL_FLAGS,
    CELL_ANGLE_SD,
    CELL_HEADING,
    CELL_ENTRY,
    CELL_EXIT,
    CELLS,
};
static const char *const headings[CELLS] = {
    "cut",   "revolution",   "time_s",      "duration_s", "angle_zero",
    "flags", "angle_sd_deg", "heading_deg", "entry_deg",  "exit_deg",
};

typedef struct {
    const char *path;
    const RevolutionParams *params;
    const Store *store;
    size_t places[CELLS]; /* in a row; MAX_CELLS where it is absent */
    Sinc sinc;
    Force *samples;
    size_t capacity;
    Force points[];
} RevolutionTable;

static void split_row(char *text, const char *cells[MAX_CELLS + 1])
{
    for (size_t i = 0; i < MAX_CELLS; i++)
        cells[i] = text ? strsep(&text, ",") : "";
    cells[MAX_CELLS] = "";
}

static bool take_heading(RevolutionTable *table, char *text, Error *error)
{
    const char *cells[MAX_CELLS + 1];
    split_row(text, cells);
    for (size_t i = 0; i < CELLS; i++) {
        size_t *place = &table->places[i];
        while (*place < MAX_CELLS && strcmp(cells[*place], headings[i]) != 0)
            ++*place;
        if (*place == MAX_CELLS && i < CELL_ANGLE_SD)
            return error_set(error,
                             "%s:1: there is no column %s between commas; run dyno process again",
                             table->path, headings[i]);
    }
    return true;
}

/* No flag's name is a part of another's. */
static unsigned flags_in(const char *cell)
{
    unsigned flags = 0;
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++)
        if (strstr(cell, flag_name(bit)))
            flags |= 1U << bit;
    return flags;
}

/* `revolution` holds the row before, and must be followed in time. */
static bool parse_row(const RevolutionTable *table, char *text, Revolution *revolution)
{
    const char *cells[MAX_CELLS + 1];
    double values[CELLS];
    split_row(text, cells);
    for (size_t i = 0; i < CELLS; i++)
        if (!number_from_text(cells[table->places[i]], &values[i]))
            values[i] = NAN;
    double rate_hz = table->store->sample_rate_hz;
    double length = (double)pyramid_length(table->store->pyramids[PYRAMID_FORCE]);
    if (!(values[CELL_CUT] >= 1 && values[CELL_CUT] <= length && values[CELL_NUMBER] >= 1 &&
          values[CELL_NUMBER] <= length && values[CELL_TIME] >= revolution->time_s &&
          values[CELL_TIME] * rate_hz < length && values[CELL_DURATION] > 0 &&
          values[CELL_DURATION] * rate_hz < MAX_TURN_SAMPLES))
        return false;
    AngleZero zero = 0;
    while (strcmp(angle_zero_name(zero), cells[table->places[CELL_ANGLE_ZERO]]) != 0)
        if (zero++ == ANGLE_ZERO_TACHO)
            return false;
    *revolution = (Revolution){
        .cut = (uint64_t)values[CELL_CUT],
        .number = (uint64_t)values[CELL_NUMBER],
        .time_s = values[CELL_TIME],
        .duration_s = values[CELL_DURATION],
        .flags = flags_in(cells[table->places[CELL_FLAGS]]),
        .angle_zero = zero,
        .angle_sd_deg = values[CELL_ANGLE_SD],
        .toolpath = {values[CELL_HEADING], values[CELL_ENTRY], values[CELL_EXIT], NAN},
        .points = table->params->points,
        .force = table->points,
    };
    return true;
}

/* On a history of its own, which starts just before the revolution. */
static bool resample_again(RevolutionTable *table, const Revolution *revolution, Error *error)
{
    const Pyramid *pyramid = table->store->pyramids[PYRAMID_FORCE];
    double rate_hz = table->store->sample_rate_hz;
    Turn turn = {revolution->time_s * rate_hz, revolution->duration_s * rate_hz};
    bool sinc = table->params->interpolation == INTERPOLATION_SINC;
    double reach = 2 + (sinc ? sinc_reach(turn, revolution->points) : 0);
    Span read = {(int64_t)fmax(turn.start - reach, 0), (int64_t)(turn.start + turn.length + reach)};
    while (table->capacity <= span_length(read)) {
        table->capacity = MAX(2 * table->capacity, 1);
        free(table->samples);
        if (!(table->samples = calloc(table->capacity, sizeof(Force))))
            return error_out_of_memory(error);
    }
    pyramid_read(pyramid, read, table->samples);
    /* The resampler takes plain forces, whose last lane is zero. */
    for (size_t i = 0; i < span_length(read); i++)
        table->samples[i][LANE_RESULTANT] = 0;
    History history = {.force = table->samples, .mask = (int64_t)table->capacity - 1};
    Span valid = {0, MIN(read.to, pyramid_length(pyramid)) - read.from};
    turn.start -= (double)read.from;
    if (sinc)
        resample_sinc(&table->sinc, &history, valid, turn, revolution->points, table->points);
    else
        resample_linear(&history, turn, revolution->points, table->points);
    return true;
}

static bool read_rows(RevolutionTable *table, LineReader *reader, StoreWriter *writer, Error *error)
{
    Line line;
    if (!line_reader_next(reader, &line, error) || !take_heading(table, line.text, error))
        return false;
    Revolution revolution = {0};
    while (line_reader_next(reader, &line, error)) {
        if (!line.text)
            return true;
        if (!line.text[strspn(line.text, ", \t")])
            continue;
        if (!parse_row(table, line.text, &revolution))
            return error_set(error,
                             "%s:%" PRIu64 ": this is not the next revolution of these forces; "
                             "run dyno process again",
                             table->path, line.number);
        if (!resample_again(table, &revolution, error))
            return false;
        store_add_revolution(writer, &revolution);
        if (!store_report_progress(writer, 1, error))
            return false;
    }
    return false;
}

bool stored_revolutions_load(const char *path, const RevolutionParams *params, StoreWriter *writer,
                             const Store *store, Error *error)
{
    RevolutionTable *table = calloc(1, sizeof *table + params->points * sizeof(Force));
    if (!table)
        return error_out_of_memory(error);
    table->path = path;
    table->params = params;
    table->store = store;
    sinc_init(&table->sinc);
    FILE *file = fopen(path, "re");
    if (!file)
        error_set_errno(error, "cannot open %s", path);
    LineReader *reader = file ? line_reader_create(file, path, error) : NULL;
    bool ok = reader && read_rows(table, reader, writer, error);
    line_reader_destroy(reader);
    if (file)
        fclose(file);
    free(table->samples);
    free(table);
    return ok;
}
