/* --format csv: every sample, and every point of every revolution, as a row of text. */
#include <stdlib.h>

#include "tools/process/row.h"
#include "tools/process/writer.h"

#define FORCES_FILE "forces.csv"
#define REVOLUTIONS_FILE "revolutions.csv"

typedef struct {
    FILE *forces, *revolutions;
    double sample_rate_hz;
    Force blank;
} Csv;

static void *csv_create(Folder *folder, const RunInfo *run, Error *error)
{
    FILE *forces = folder_open(folder, FORCES_FILE, error);
    FILE *revolutions = forces ? folder_open(folder, REVOLUTIONS_FILE, error) : NULL;
    if (!revolutions)
        return NULL;
    Csv *csv = malloc(sizeof *csv);
    if (!csv) {
        error_out_of_memory(error);
        return NULL;
    }
    *csv = (Csv){forces, revolutions, run->sample_rate_hz, unmeasured_axes(run)};
    fputs("time_s,fx_n,fy_n,fz_n\n", forces);
    fputs("cut,revolution,time_s,angle_deg,fx_n,fy_n,fz_n\n", revolutions);
    return csv;
}

static bool csv_forces(void *writer, const ForceBlock *block, __attribute__((unused)) Error *error)
{
    const Csv *csv = writer;
    char row[ROW_SIZE];
    for (size_t i = 0; i < block->count; i++) {
        char *end = row_put_time(row, (double)(block->first + i) / csv->sample_rate_hz);
        row_write(row, row_put_force(end, block->force[i] + csv->blank), csv->forces);
    }
    return true;
}

static void csv_revolution(void *writer, const Revolution *revolution)
{
    const Csv *csv = writer;
    double step_s = revolution->duration_s / (double)revolution->points;
    char row[ROW_SIZE];
    char *start = row_put_count(row_put_count(row, revolution->cut), revolution->number);
    for (size_t point = 0; point < revolution->points; point++) {
        char *end = row_put_time(start, revolution->time_s + step_s * (double)point);
        end = row_put_angle(end, point, revolution->points);
        row_write(row, row_put_force(end, revolution->force[point] + csv->blank), csv->revolutions);
    }
}

const WriterType csv_writer = {
    .name = "csv",
    .files = {FORCES_FILE, REVOLUTIONS_FILE},
    .create = csv_create,
    .forces = csv_forces,
    .revolution = csv_revolution,
    .destroy = free,
};
