/* The tables that go with every format: one row a revolution, one row a cut, and each cut's mean
 * revolution. */
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/history.h"
#include "dsp/sync/teeth.h"
#include "dsp/vector.h"
#include "tools/process/row.h"
#include "tools/process/writer.h"

#define REVOLUTIONS_FILE "revolution_table.csv"
#define MEANS_FILE "means.csv"
#define MEAN_MOMENTS "mean_mx_nm,mean_my_nm,mean_mz_nm"
#define SUMMED_AS_FLOATS 64 /* which is quick, and for so few loses no digit that matters */

typedef struct {
    FILE *revolutions, *means, *cuts;
    const RunInfo *run;
    Force blank, moment_blank;
} Tables;

static void *tables_create(Folder *folder, const RunInfo *run, Error *error)
{
    FILE *revolutions = folder_open(folder, REVOLUTIONS_FILE, error);
    FILE *means = revolutions ? folder_open(folder, MEANS_FILE, error) : NULL;
    FILE *cuts = means ? folder_open(folder, CUTS_FILE, error) : NULL;
    if (!cuts)
        return NULL;
    Tables *tables = malloc(sizeof *tables);
    if (!tables) {
        error_out_of_memory(error);
        return NULL;
    }
    *tables = (Tables){
        revolutions, means, cuts, run, unmeasured_axes(run), blank_for(run->pipeline.has_moment)};
    fputs("cut,revolution,time_s,duration_s,rpm,mean_fx_n,mean_fy_n,mean_fz_n,peak_resultant_n,"
          "angle_zero,flags,angle_sd_deg,heading_deg,entry_deg,exit_deg," MEAN_MOMENTS "\n",
          revolutions);
    fputs("cut,angle_deg,fx_n,fy_n,fz_n,spread_fx_n,spread_fy_n,spread_fz_n,ft_n,fr_n,torque_nm,"
          "power_w,u95_fx_n,u95_fy_n,u95_fz_n,mx_nm,my_nm,mz_nm\n",
          means);
    fputs("recording,folder,cut,start_s,end_s,rpm,revolutions,averaged,mean_fx_n,mean_fy_n,"
          "mean_fz_n,peak_fx_n,peak_fy_n,peak_fz_n,peak_resultant_n,smallest_tooth_n,angle_zero,"
          "flags," MEAN_MOMENTS "\n",
          cuts);
    return tables;
}

/* Returns the sum, and raises `peak_squared` to the largest resultant's square. */
VECTORISED static Force sum_points(const Force *force, size_t count, float *peak_squared)
{
    Float8 sum = {0}, peaks = {0};
    for (size_t i = 0; i < count; i += 2) {
        Force next = i + 1 < count ? force[i + 1] : (Force){0};
        Float8 pair = FORCE_PAIR(force[i], next);
        Float8 squares = pair * pair;
        squares += __builtin_shufflevector(squares, squares, 1, 0, 3, 2, 5, 4, 7, 6);
        squares += __builtin_shufflevector(squares, squares, 2, 3, 0, 1, 6, 7, 4, 5);
        for (size_t lane = 0; lane < FLOAT8_LANES; lane++)
            peaks[lane] = MAX(squares[lane], peaks[lane]);
        sum += pair;
    }
    *peak_squared = MAX(*peak_squared, MAX(peaks[0], peaks[FORCE_LANES]));
    return PAIR_SUM(sum);
}

/* Where a point is missing, neither is known. */
static char *put_mean_and_peak(char *end, const Revolution *revolution, Force blank)
{
    double sum[AXES] = {0};
    float peak_squared = 0;
    for (size_t point = 0; point < revolution->points; point += SUMMED_AS_FLOATS) {
        Force part = sum_points(revolution->force + point,
                                MIN(SUMMED_AS_FLOATS, revolution->points - point), &peak_squared);
        for (size_t axis = 0; axis < AXES; axis++)
            sum[axis] += part[axis];
    }
    Force mean = {0};
    for (size_t axis = 0; axis < AXES; axis++)
        mean[axis] = (float)(sum[axis] / (double)revolution->points);
    end = row_put_force(end, mean + blank);
    return row_put_float(end, isnan(force_dot(mean, mean)) ? NAN : sqrtf(peak_squared));
}

static bool tables_revolution(void *writer, const Revolution *revolution,
                              __attribute__((unused)) Error *error)
{
    const Tables *tables = writer;
    char row[ROW_SIZE];
    char *end = row_put_count(row_put_count(row, revolution->cut), revolution->number);
    end = row_put_time(row_put_time(end, revolution->time_s), revolution->duration_s);
    end = row_put_float(end, (float)(60 / revolution->duration_s));
    end = put_mean_and_peak(end, revolution, tables->blank);
    end = row_end_cell(stpcpy(end, angle_zero_name(revolution->angle_zero)));
    end = row_put_flags(end, revolution->flags);
    const Toolpath *path = &revolution->toolpath;
    const double angles_deg[] = {revolution->angle_sd_deg, path->heading_deg, path->entry_deg,
                                 path->exit_deg};
    for (size_t i = 0; i < COUNT_OF(angles_deg); i++)
        end = row_end_cell(number_write_fixed(end, angles_deg[i], 3));
    Force moment =
        revolution->moment ? forces_stats(revolution->moment, revolution->points).mean : (Force){0};
    row_write(row, row_put_force(end, moment + tables->moment_blank), tables->revolutions);
    return true;
}

/* "./" keeps a spreadsheet from taking the path for a formula, and still leads to the file. */
static void write_path(const char *path, FILE *out)
{
    bool formula = (unsigned char)*path <= ' ' || strchr("=+-@", *path);
    fputs(formula ? "\"./" : "\"", out);
    for (const char *c = path; *c; c++) {
        if (*c == '"')
            fputc('"', out);
        fputc(*c, out);
    }
    fputs("\",", out);
}

static char *put_axes(char *end, const double force_n[AXES], Force blank)
{
    for (size_t axis = 0; axis < AXES; axis++)
        end = row_put_float(end, (float)force_n[axis] + blank[axis]);
    return end;
}

static char *put_peaks(char *end, const CutSummary *cut, Force blank)
{
    ToothPeak whole = {NAN, {NAN, NAN, NAN}};
    double smallest_n = NAN;
    if (cut->revolutions) {
        teeth_peaks(cut->mean, cut->points, 0, 1, &whole);
        for (size_t i = 0; i < cut->tooth_count; i++)
            smallest_n = fmin(smallest_n, cut->teeth[i].resultant_n);
    }
    end = row_put_float(put_axes(end, whole.axis_n, blank), (float)whole.resultant_n);
    return row_put_float(end, (float)smallest_n);
}

static void write_cut(const Tables *tables, const CutSummary *cut)
{
    write_path(tables->run->path, tables->cuts);
    fprintf(tables->cuts, "%s,", tables->run->subfolder ? tables->run->subfolder : "");
    char row[ROW_SIZE];
    char *end = row_put_time(row_put_time(row_put_count(row, cut->cut), cut->start_s), cut->end_s);
    end = row_put_float(end, cut->revolutions ? (float)cut->rpm : NAN);
    end = row_put_count(row_put_count(end, cut->revolutions), cut->averaged);
    end = put_peaks(put_axes(end, cut->mean_n, tables->blank), cut, tables->blank);
    end = row_end_cell(stpcpy(end, cut->revolutions ? angle_zero_name(cut->angle_zero) : ""));
    end = put_axes(row_put_flags(end, cut->flags), cut->mean_nm, tables->moment_blank);
    row_write(row, end, tables->cuts);
}

static bool tables_cut(void *writer, const CutSummary *cut, __attribute__((unused)) Error *error)
{
    const Tables *tables = writer;
    char row[ROW_SIZE];
    char *start = row_put_count(row, cut->cut);
    for (size_t point = 0; cut->revolutions && point < cut->points; point++) {
        char *end = row_put_angle(start, point, cut->points);
        end = row_put_force(end, cut->mean[point] + tables->blank);
        end = row_put_force(end, cut->spread[point] + tables->blank);
        for (size_t lane = TOOL_TANGENTIAL; lane <= TOOL_POWER; lane++)
            end = row_put_float(end, cut->tool_frame ? cut->tool_frame[point][lane] : NAN);
        end = row_put_force(end, (float)COVERAGE_95 * cut->mean_sd[point] + tables->blank);
        Force moment = cut->mean_moment ? cut->mean_moment[point] : (Force){0};
        row_write(row, row_put_force(end, moment + tables->moment_blank), tables->means);
    }
    write_cut(tables, cut);
    return true;
}

const WriterType tables_writer = {
    .name = "tables",
    .files = {REVOLUTIONS_FILE, MEANS_FILE, CUTS_FILE},
    .create = tables_create,
    .revolution = tables_revolution,
    .cut = tables_cut,
    .destroy = free,
};
