/* --format csv: every sample, and every point of every revolution, as a row of text. A minute of
 * cutting can be twenty million rows, so what repeats is spelled once, and rows go out in batches.
 */
#include <stdlib.h>

#include "base/macros.h"
#include "tools/process/row.h"
#include "tools/process/writer.h"

#define FORCES_FILE "forces.csv"
#define REVOLUTIONS_FILE "revolutions.csv"
#define BATCH_ROWS 128

/* Cells that repeat. Copying the whole array is quicker than copying its length. */
typedef struct {
    char text[2 * NUMBER_SIZE];
    size_t length;
} RepeatedCells;

typedef struct {
    FILE *forces, *revolutions;
    double sample_rate_hz;
    Force blank, moment_blank;
    char batch[BATCH_ROWS * ROW_SIZE];
    RepeatedCells angles[];
} Csv;

static void *csv_create(Folder *folder, const RunInfo *run, Error *error)
{
    FILE *forces = folder_open(folder, FORCES_FILE, error);
    FILE *revolutions = forces ? folder_open(folder, REVOLUTIONS_FILE, error) : NULL;
    if (!revolutions)
        return NULL;
    Csv *csv = calloc(1, sizeof *csv + run->points * sizeof(RepeatedCells));
    if (!csv) {
        error_out_of_memory(error);
        return NULL;
    }
    csv->forces = forces;
    csv->revolutions = revolutions;
    csv->sample_rate_hz = run->sample_rate_hz;
    csv->blank = unmeasured_axes(run);
    csv->moment_blank = blank_for(run->pipeline.has_moment);
    for (size_t point = 0; point < run->points; point++) {
        RepeatedCells *angle = &csv->angles[point];
        angle->length = (size_t)(row_put_angle(angle->text, point, run->points) - angle->text);
    }
    const char *moments = any_axis(run->pipeline.has_moment) ? ",mx_nm,my_nm,mz_nm" : "";
    fprintf(forces, "time_s,fx_n,fy_n,fz_n%s\n", moments);
    fprintf(revolutions, "cut,revolution,time_s,angle_deg,fx_n,fy_n,fz_n%s\n", moments);
    return csv;
}

static char *put_cells(char *end, const RepeatedCells *cells)
{
    memcpy(end, cells->text, sizeof cells->text);
    return end + cells->length;
}

static inline char *put_load(const Csv *csv, char *end, const Force *force, const Force *moment,
                             size_t i)
{
    end = row_put_force(end, force[i] + csv->blank);
    return row_end(moment ? row_put_force(end, moment[i] + csv->moment_blank) : end);
}

static bool csv_forces(void *writer, const ForceBlock *block, __attribute__((unused)) Error *error)
{
    Csv *csv = writer;
    for (size_t first = 0; first < block->count; first += BATCH_ROWS) {
        char *end = csv->batch;
        for (size_t i = first; i < MIN(first + BATCH_ROWS, block->count); i++) {
            end = row_put_time(end, (double)(block->first + i) / csv->sample_rate_hz);
            end = put_load(csv, end, block->force, block->moment, i);
        }
        row_write(csv->batch, end, csv->forces);
    }
    return true;
}

static bool csv_revolution(void *writer, const Revolution *revolution,
                           __attribute__((unused)) Error *error)
{
    Csv *csv = writer;
    double step_s = revolution->duration_s / (double)revolution->points;
    RepeatedCells numbers = {0};
    char *after = row_put_count(row_put_count(numbers.text, revolution->cut), revolution->number);
    numbers.length = (size_t)(after - numbers.text);
    for (size_t first = 0; first < revolution->points; first += BATCH_ROWS) {
        char *end = csv->batch;
        for (size_t point = first; point < MIN(first + BATCH_ROWS, revolution->points); point++) {
            end = put_cells(end, &numbers);
            end = row_put_time(end, revolution->time_s + step_s * (double)point);
            end = put_cells(end, &csv->angles[point]);
            end = put_load(csv, end, revolution->force, revolution->moment, point);
        }
        row_write(csv->batch, end, csv->revolutions);
    }
    return true;
}

const WriterType csv_writer = {
    .name = "csv",
    .files = {FORCES_FILE, REVOLUTIONS_FILE},
    .create = csv_create,
    .forces = csv_forces,
    .revolution = csv_revolution,
    .destroy = free,
};
