/* --format npy: float32 arrays in NumPy's format 1.0. Row i of the forces is always sample i. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/vector.h"
#include "tools/process/writer.h"

#define FORCES_FILE "forces.npy"
#define REVOLUTIONS_FILE "revolutions.npy"
#define MOMENTS_FILE "moments.npy"
#define REVOLUTION_MOMENTS_FILE "revolution_moments.npy"

/* Room for any shape, so that the header can be filled in last. It is a multiple of 64. */
#define HEADER_SIZE 128
#define FLOAT_TYPE (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? ">f4" : "<f4")

/* The rows for lost samples may outnumber the others by this many, which take 120 MB. Without a
 * limit, one wrong time in a recording could fill the disk. */
#define MAX_EXCESS_LOST 10000000

#define BATCH_ROWS 16384

/* Rows go from here straight to the kernel: a stream's own buffer would cost one more copy. */
typedef struct {
    FILE *out;
    size_t count;
    float values[BATCH_ROWS * AXES + FLOAT8_LANES]; /* rows are stored as whole vectors */
} RowBuffer;

/* Of the force, or of the moment. */
typedef struct {
    RowBuffer samples, revolutions;
    Force blank;
} NpyArrays;

typedef struct {
    NpyArrays force, moment; /* the moment's files are NULL without one */
    const RunInfo *run;
    uint64_t rows, lost_rows, revolution_count;
} NpyWriter;

static void flush_rows(RowBuffer *rows)
{
    fwrite(rows->values, AXES * sizeof(float), rows->count, rows->out);
    rows->count = 0;
}

VECTORISED static void pack(const Force *forces, size_t count, Force blank, float *values)
{
    for (; count >= 2; count -= 2, forces += 2, values += 2 * AXES) {
        Float8 pair = *(const Float8 *)forces + FORCE_PAIR(blank, blank);
        *(Float8 *)values = __builtin_shufflevector(pair, pair, 0, 1, 2, 4, 5, 6, 7, 7);
    }
    for (size_t axis = 0; count && axis < AXES; axis++)
        values[axis] = (*forces + blank)[axis];
}

static void add_rows(RowBuffer *rows, const Force *forces, size_t count, Force blank)
{
    while (count) {
        size_t length = MIN(count, BATCH_ROWS - rows->count);
        pack(forces, length, blank, rows->values + AXES * rows->count);
        forces += length;
        count -= length;
        rows->count += length;
        if (rows->count == BATCH_ROWS)
            flush_rows(rows);
    }
}

static void write_header(RowBuffer *rows, const char *shape)
{
    FILE *out = rows->out;
    flush_rows(rows);
    static const char magic[] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER_SIZE - 10, 0};
    char text[HEADER_SIZE];
    snprintf(text, sizeof text, "{'descr': '%s', 'fortran_order': False, 'shape': (%s)}",
             FLOAT_TYPE, shape);
    fseek(out, 0, SEEK_SET);
    fwrite(magic, 1, sizeof magic, out);
    fprintf(out, "%-*s\n", HEADER_SIZE - (int)sizeof magic - 1, text);
}

static void write_headers(void *writer)
{
    NpyWriter *npy = writer;
    char samples[64], revolutions[64];
    snprintf(samples, sizeof samples, "%" PRIu64 ", %d", npy->rows, AXES);
    snprintf(revolutions, sizeof revolutions, "%" PRIu64 ", %zu, %d", npy->revolution_count,
             npy->run->points, AXES);
    write_header(&npy->force.samples, samples);
    write_header(&npy->force.revolutions, revolutions);
    if (npy->moment.samples.out) {
        write_header(&npy->moment.samples, samples);
        write_header(&npy->moment.revolutions, revolutions);
    }
}

static bool open_rows(RowBuffer *rows, Folder *folder, const char *name, Error *error)
{
    if ((rows->out = folder_open(folder, name, error)))
        setvbuf(rows->out, NULL, _IONBF, 0);
    return rows->out;
}

static void *npy_create(Folder *folder, const RunInfo *run, Error *error)
{
    NpyWriter *npy = calloc(1, sizeof *npy);
    if (!npy) {
        error_out_of_memory(error);
        return NULL;
    }
    if (!open_rows(&npy->force.samples, folder, FORCES_FILE, error) ||
        !open_rows(&npy->force.revolutions, folder, REVOLUTIONS_FILE, error) ||
        (any_axis(run->pipeline.has_moment) &&
         (!open_rows(&npy->moment.samples, folder, MOMENTS_FILE, error) ||
          !open_rows(&npy->moment.revolutions, folder, REVOLUTION_MOMENTS_FILE, error)))) {
        free(npy);
        return NULL;
    }
    npy->run = run;
    npy->force.blank = unmeasured_axes(run);
    npy->moment.blank = blank_for(run->pipeline.has_moment);
    write_headers(npy);
    return npy;
}

static void add_samples(NpyArrays *arrays, uint64_t gap, const Force *samples, size_t count)
{
    static const Force lost = {NAN, NAN, NAN};
    for (uint64_t i = 0; i < gap; i++)
        add_rows(&arrays->samples, &lost, 1, arrays->blank);
    add_rows(&arrays->samples, samples, count, arrays->blank);
}

static bool npy_forces(void *writer, const ForceBlock *block, Error *error)
{
    NpyWriter *npy = writer;
    uint64_t present = npy->rows - npy->lost_rows, gap = block->first - npy->rows;
    npy->lost_rows += gap;
    if (npy->lost_rows > present + MAX_EXCESS_LOST)
        return error_set(error,
                         "%s: %" PRIu64 " samples are missing after %.3f s, too many to fill with "
                         "NaN in " FORCES_FILE "; --format csv leaves their rows out",
                         npy->run->path, gap, (double)npy->rows / npy->run->sample_rate_hz);
    add_samples(&npy->force, gap, block->force, block->count);
    if (block->moment)
        add_samples(&npy->moment, gap, block->moment, block->count);
    npy->rows = block->first + block->count;
    return true;
}

static bool npy_revolution(void *writer, const Revolution *revolution,
                           __attribute__((unused)) Error *error)
{
    NpyWriter *npy = writer;
    add_rows(&npy->force.revolutions, revolution->force, revolution->points, npy->force.blank);
    if (revolution->moment)
        add_rows(&npy->moment.revolutions, revolution->moment, revolution->points,
                 npy->moment.blank);
    npy->revolution_count++;
    return true;
}

const WriterType npy_writer = {
    .name = "npy",
    .files = {FORCES_FILE, REVOLUTIONS_FILE, MOMENTS_FILE, REVOLUTION_MOMENTS_FILE},
    .create = npy_create,
    .forces = npy_forces,
    .revolution = npy_revolution,
    .finish = write_headers,
    .destroy = free,
};
