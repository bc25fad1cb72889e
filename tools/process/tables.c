/* The tables that go with every format: one row a revolution, and each cut's mean revolution. */
#include <stdlib.h>
#include <string.h>

#include "tools/process/row.h"
#include "tools/process/writer.h"

#define REVOLUTIONS_FILE "revolution_table.csv"
#define MEANS_FILE "means.csv"

typedef struct {
    FILE *revolutions, *means;
    Force blank;
} Tables;

static void *tables_create(Folder *folder, const RunInfo *run, Error *error)
{
    FILE *revolutions = folder_open(folder, REVOLUTIONS_FILE, error);
    FILE *means = revolutions ? folder_open(folder, MEANS_FILE, error) : NULL;
    if (!means)
        return NULL;
    Tables *tables = malloc(sizeof *tables);
    if (!tables) {
        error_out_of_memory(error);
        return NULL;
    }
    *tables = (Tables){revolutions, means, unmeasured_axes(run)};
    fputs("cut,revolution,time_s,duration_s,rpm,mean_fx_n,mean_fy_n,mean_fz_n,peak_resultant_n,"
          "angle_zero,flags\n",
          revolutions);
    fputs("cut,angle_deg,fx_n,fy_n,fz_n,spread_fx_n,spread_fy_n,spread_fz_n\n", means);
    return tables;
}

/* Where a point is missing, neither is known. */
static char *put_mean_and_peak(char *end, const Revolution *revolution, Force blank)
{
    typedef double Sum __attribute__((vector_size(32)));
    Sum sum = {0};
    float peak_squared = 0;
    for (size_t point = 0; point < revolution->points; point++) {
        Force force = revolution->force[point];
        float squared = force_dot(force, force);
        sum += __builtin_convertvector(force, Sum);
        peak_squared = squared > peak_squared ? squared : peak_squared;
    }
    Force mean = __builtin_convertvector(sum / (double)revolution->points, Force);
    end = row_put_force(end, mean + blank);
    return row_put_float(end, isnan(force_dot(mean, mean)) ? NAN : sqrtf(peak_squared));
}

static void tables_revolution(void *writer, const Revolution *revolution)
{
    const Tables *tables = writer;
    char row[ROW_SIZE];
    char *end = row_put_count(row_put_count(row, revolution->cut), revolution->number);
    end = row_put_time(row_put_time(end, revolution->time_s), revolution->duration_s);
    end = row_put_float(end, (float)(60 / revolution->duration_s));
    end = put_mean_and_peak(end, revolution, tables->blank);
    end = row_end_cell(stpcpy(end, angle_zero_name(revolution->angle_zero)));
    row_write(row, row_put_flags(end, revolution->flags), tables->revolutions);
}

static void tables_cut(void *writer, const CutSummary *cut)
{
    const Tables *tables = writer;
    char row[ROW_SIZE];
    char *start = row_put_count(row, cut->cut);
    for (size_t point = 0; cut->revolutions && point < cut->points; point++) {
        char *end = row_put_angle(start, point, cut->points);
        end = row_put_force(end, cut->mean[point] + tables->blank);
        row_write(row, row_put_force(end, cut->spread[point] + tables->blank), tables->means);
    }
}

const WriterType tables_writer = {
    .name = "tables",
    .files = {REVOLUTIONS_FILE, MEANS_FILE},
    .create = tables_create,
    .revolution = tables_revolution,
    .cut = tables_cut,
    .destroy = free,
};
