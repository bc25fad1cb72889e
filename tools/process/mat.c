/* --format mat: level 5 MAT-files, which MATLAB, Octave and SciPy all load. A variable lies in one
 * piece behind its size, so each waits in a scratch file until the end.
 *
 * matio cannot do this: it appends only to version 7.3, which scipy.io.loadmat does not read, and
 * otherwise wants the whole variable in memory. */
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "tools/process/writer.h"

#define FORCES_FILE "forces.mat"
#define REVOLUTIONS_FILE "revolutions.mat"

/* MATLAB's limit for a variable, less room for its header. */
#define MAX_BYTES (INT32_MAX - 128)
#define CHUNK 1024

enum {
    DATA_INT8 = 1,
    DATA_UINT8 = 2,
    DATA_INT32 = 5,
    DATA_UINT32 = 6,
    DATA_SINGLE = 7,
    DATA_DOUBLE = 9,
    DATA_MATRIX = 14,
};

typedef struct {
    uint32_t array_class, data_type, size;
} Type;

static const Type doubles = {6, DATA_DOUBLE, sizeof(double)};
static const Type singles = {7, DATA_SINGLE, sizeof(float)};
static const Type logicals = {9 | 0x200, DATA_UINT8, 1};

static const char *const load_names[2 * AXES] = {"fx_n", "fy_n", "fz_n", "mx_nm", "my_nm", "mz_nm"};

/* The scratch files. */
enum {
    SAMPLE_FORCE,
    SAMPLE_TIME = SAMPLE_FORCE + 2 * AXES, /* the moment follows the force */
    POINT_FORCE,
    CUT = POINT_FORCE + 2 * AXES,
    NUMBER,
    TIME,
    RPM,
    FLAGGED,
    ANGLE,
    VARIABLES,
};

typedef struct {
    FILE *forces, *revolutions;
    FILE *values[VARIABLES];
    const RunInfo *run;
    Force blank, moment_blank;
    size_t samples, revolution_count;
} MatWriter;

static void put_double(FILE *out, double value)
{
    fwrite(&value, sizeof value, 1, out);
}

static void *mat_create(Folder *folder, const RunInfo *run, Error *error)
{
    MatWriter opened = {.run = run,
                        .blank = unmeasured_axes(run),
                        .moment_blank = blank_for(run->pipeline.has_moment)};
    if (!(opened.forces = folder_open(folder, FORCES_FILE, error)) ||
        !(opened.revolutions = folder_open(folder, REVOLUTIONS_FILE, error)))
        return NULL;
    for (size_t i = 0; i < VARIABLES; i++)
        if (!(opened.values[i] = folder_open_scratch(
                  folder, i < POINT_FORCE ? FORCES_FILE : REVOLUTIONS_FILE, error)))
            return NULL;
    for (size_t point = 0; point < run->points; point++)
        put_double(opened.values[ANGLE], 360.0 * (double)point / (double)run->points);
    MatWriter *mat = malloc(sizeof *mat);
    if (!mat) {
        error_out_of_memory(error);
        return NULL;
    }
    *mat = opened;
    return mat;
}

static void put_axes(FILE *const out[AXES], const Force *forces, size_t count, Force blank)
{
    float values[AXES][CHUNK];
    for (size_t done = 0; done < count; done += CHUNK) {
        size_t length = MIN(count - done, CHUNK);
        for (size_t i = 0; i < length; i++)
            for (size_t axis = 0; axis < AXES; axis++)
                values[axis][i] = forces[done + i][axis] + blank[axis];
        for (size_t axis = 0; axis < AXES; axis++)
            fwrite(values[axis], sizeof(float), length, out[axis]);
    }
}

static bool too_large(const MatWriter *mat, const char *file, double time_s, const char *remedy,
                      Error *error)
{
    return error_set(error,
                     "%s: at %.0f s a variable of %s would pass 2 GB, the most that the format "
                     "holds; use --format npy%s",
                     mat->run->path, time_s, file, remedy);
}

static bool mat_forces(void *writer, const ForceBlock *block, Error *error)
{
    MatWriter *mat = writer;
    double rate_hz = mat->run->sample_rate_hz, times_s[CHUNK];
    mat->samples += block->count;
    if (mat->samples > MAX_BYTES / sizeof(double))
        return too_large(mat, FORCES_FILE, (double)block->first / rate_hz, "", error);
    put_axes(&mat->values[SAMPLE_FORCE], block->force, block->count, mat->blank);
    if (block->moment)
        put_axes(&mat->values[SAMPLE_FORCE + AXES], block->moment, block->count, mat->moment_blank);
    for (size_t done = 0; done < block->count; done += CHUNK) {
        size_t length = MIN(block->count - done, CHUNK);
        for (size_t i = 0; i < length; i++)
            times_s[i] = (double)(block->first + done + i) / rate_hz;
        fwrite(times_s, sizeof(double), length, mat->values[SAMPLE_TIME]);
    }
    return true;
}

static bool mat_revolution(void *writer, const Revolution *revolution, Error *error)
{
    MatWriter *mat = writer;
    if (++mat->revolution_count * revolution->points > MAX_BYTES / sizeof(float))
        return too_large(mat, REVOLUTIONS_FILE, revolution->time_s, ", or fewer revolutions.points",
                         error);
    put_axes(&mat->values[POINT_FORCE], revolution->force, revolution->points, mat->blank);
    if (revolution->moment)
        put_axes(&mat->values[POINT_FORCE + AXES], revolution->moment, revolution->points,
                 mat->moment_blank);
    put_double(mat->values[CUT], (double)revolution->cut);
    put_double(mat->values[NUMBER], (double)revolution->number);
    put_double(mat->values[TIME], revolution->time_s);
    put_double(mat->values[RPM], 60 / revolution->duration_s);
    fputc(revolution->flags != 0, mat->values[FLAGGED]);
    return true;
}

/* The two letters tell a reader the byte order of all that follows. */
static void write_file_header(FILE *out)
{
    static const uint16_t version_and_order[] = {0x0100, 'M' << 8 | 'I'};
    fprintf(out, "%-124s", "MATLAB 5.0 MAT-file, written by dyno " DYNOD_VERSION);
    fwrite(version_and_order, sizeof version_and_order, 1, out);
}

static uint32_t padded(uint32_t size)
{
    return (size + 7) / 8 * 8;
}

static void write_variable(FILE *out, const char *name, Type type, size_t rows, size_t columns,
                           FILE *values)
{
    static const char zeros[8];
    uint32_t length = (uint32_t)strlen(name), size = (uint32_t)(rows * columns * type.size);
    /* Each element is its type, its size in bytes, and its content. */
    const uint32_t head[][2] = {
        {DATA_MATRIX, 48 + padded(length) + padded(size)},
        {DATA_UINT32, 8},
        {type.array_class, 0},
        {DATA_INT32, 8},
        {(uint32_t)rows, (uint32_t)columns},
        {DATA_INT8, length},
    };
    fwrite(head, sizeof head, 1, out);
    fputs(name, out);
    fwrite(zeros, 1, padded(length) - length, out);
    fwrite((const uint32_t[]){type.data_type, size}, sizeof(uint32_t), 2, out);
    folder_copy_scratch(values, out);
    fwrite(zeros, 1, padded(size) - size, out);
}

static void mat_finish(void *writer)
{
    const MatWriter *mat = writer;
    size_t axes = any_axis(mat->run->pipeline.has_moment) ? 2 * AXES : AXES;
    FILE *out = mat->forces;
    write_file_header(out);
    write_variable(out, "time_s", doubles, mat->samples, 1, mat->values[SAMPLE_TIME]);
    for (size_t axis = 0; axis < axes; axis++)
        write_variable(out, load_names[axis], singles, mat->samples, 1,
                       mat->values[SAMPLE_FORCE + axis]);

    out = mat->revolutions;
    size_t points = mat->run->points, count = mat->revolution_count;
    write_file_header(out);
    write_variable(out, "angle_deg", doubles, points, 1, mat->values[ANGLE]);
    for (size_t axis = 0; axis < axes; axis++)
        write_variable(out, load_names[axis], singles, points, count,
                       mat->values[POINT_FORCE + axis]);
    write_variable(out, "cut", doubles, 1, count, mat->values[CUT]);
    write_variable(out, "revolution", doubles, 1, count, mat->values[NUMBER]);
    write_variable(out, "time_s", doubles, 1, count, mat->values[TIME]);
    write_variable(out, "rpm", doubles, 1, count, mat->values[RPM]);
    write_variable(out, "flagged", logicals, 1, count, mat->values[FLAGGED]);
}

const WriterType mat_writer = {
    .name = "mat",
    .files = {FORCES_FILE, REVOLUTIONS_FILE},
    .create = mat_create,
    .forces = mat_forces,
    .revolution = mat_revolution,
    .finish = mat_finish,
    .destroy = free,
};
