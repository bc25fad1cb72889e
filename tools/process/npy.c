/* --format npy: float32 arrays in NumPy's format 1.0. Row i of the forces is always sample i. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/vector.h"
#include "tools/process/writer.h"

#define FORCES_FILE "forces.npy"
#define REVOLUTIONS_FILE "revolutions.npy"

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

typedef struct {
    RowBuffer forces, revolutions;
    const RunInfo *run;
    Force blank;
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
    char shape[64];
    snprintf(shape, sizeof shape, "%" PRIu64 ", %d", npy->rows, AXES);
    write_header(&npy->forces, shape);
    snprintf(shape, sizeof shape, "%" PRIu64 ", %zu, %d", npy->revolution_count, npy->run->points,
             AXES);
    write_header(&npy->revolutions, shape);
}

static void *npy_create(Folder *folder, const RunInfo *run, Error *error)
{
    FILE *forces = folder_open(folder, FORCES_FILE, error);
    FILE *revolutions = forces ? folder_open(folder, REVOLUTIONS_FILE, error) : NULL;
    if (!revolutions)
        return NULL;
    NpyWriter *npy = calloc(1, sizeof *npy);
    if (!npy) {
        error_out_of_memory(error);
        return NULL;
    }
    setvbuf(forces, NULL, _IONBF, 0);
    setvbuf(revolutions, NULL, _IONBF, 0);
    npy->forces.out = forces;
    npy->revolutions.out = revolutions;
    npy->run = run;
    npy->blank = unmeasured_axes(run);
    write_headers(npy);
    return npy;
}

static bool npy_forces(void *writer, const ForceBlock *block, Error *error)
{
    static const Force lost = {NAN, NAN, NAN};
    NpyWriter *npy = writer;
    uint64_t present = npy->rows - npy->lost_rows, gap = block->first - npy->rows;
    npy->lost_rows += gap;
    if (npy->lost_rows > present + MAX_EXCESS_LOST)
        return error_set(error,
                         "%s: %" PRIu64 " samples are missing after %.3f s, too many to fill with "
                         "NaN in " FORCES_FILE "; --format csv leaves their rows out",
                         npy->run->path, gap, (double)npy->rows / npy->run->sample_rate_hz);
    for (uint64_t i = 0; i < gap; i++)
        add_rows(&npy->forces, &lost, 1, npy->blank);
    add_rows(&npy->forces, block->force, block->count, npy->blank);
    npy->rows = block->first + block->count;
    return true;
}

static bool npy_revolution(void *writer, const Revolution *revolution,
                           __attribute__((unused)) Error *error)
{
    NpyWriter *npy = writer;
    add_rows(&npy->revolutions, revolution->force, revolution->points, npy->blank);
    npy->revolution_count++;
    return true;
}

const WriterType npy_writer = {
    .name = "npy",
    .files = {FORCES_FILE, REVOLUTIONS_FILE},
    .create = npy_create,
    .forces = npy_forces,
    .revolution = npy_revolution,
    .finish = write_headers,
    .destroy = free,
};
