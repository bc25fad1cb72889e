#include "tools/view/store/pyramid.h"

#include <assert.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/macros.h"
#include "tools/view/store/scratch.h"

/* Level 0 holds the rows, and each other the statistics of PYRAMID_FAN_OUT entries of the one
 * below.
 */
#define LEVELS 5
#define PACKED_SIZE (AXES * sizeof(float))
#define READ_FORCES 4096
#define READ_STATISTICS 512
#define STREAM_BUFFER_SIZE (256 << 10)

/* Rows are stored XORed with a NaN, so that a hole in the file reads as missing. */
typedef uint32_t ForceBits __attribute__((vector_size(sizeof(Force))));
#define NAN_BITS UINT32_C(0x7fc00000)

/* In shared memory. */
struct Pyramid {
    int files[LEVELS];
    atomic_size_t width;
    _Atomic int64_t length;
};

typedef struct {
    FILE *out;
    int64_t due;           /* the entry at the stream's position */
    int64_t open;          /* the entry that `sums` is gathering */
    ForceStatistics *sums; /* not for level 0 */
    char buffer[STREAM_BUFFER_SIZE];
} PyramidLevel;

struct PyramidWriter {
    Pyramid *pyramid;
    size_t width;
    int64_t next; /* the row that is due */
    Force *group; /* the rows since the last multiple of PYRAMID_FAN_OUT */
    float *packed;
    PyramidLevel levels[LEVELS];
};

/* Chan's update. */
void force_statistics_merge(ForceStatistics *into, const ForceStatistics *other)
{
    if (other->count == 0)
        return;
    if (into->count == 0) {
        *into = *other;
        return;
    }
    double share = other->count / (into->count + other->count);
    for (size_t lane = 0; lane < FORCE_LANES; lane++) {
        double step = other->mean[lane] - into->mean[lane];
        into->mean[lane] += share * step;
        into->squares[lane] += other->squares[lane] + into->count * share * step * step;
    }
    into->low = force_lower(into->low, other->low);
    into->high = force_higher(into->high, other->high);
    into->count += other->count;
}

static Force with_resultant(Force force)
{
    float resultant = sqrtf(force_square(force));
    return (Force){force[AXIS_X], force[AXIS_Y], force[AXIS_Z], resultant};
}

/* The corrected two-pass algorithm, for forces that lie `stride` apart. */
static ForceStatistics statistics_of(const Force *forces, size_t count, size_t stride)
{
    Force known[PYRAMID_FAN_OUT], sum = {0}, low = sum + INFINITY, high = -low;
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        Force force = forces[i * stride];
        if (!isfinite(force[LANE_RESULTANT]))
            continue;
        known[found++] = force;
        sum += force;
        low = force_lower(force, low);
        high = force_higher(force, high);
    }
    if (!found)
        return (ForceStatistics){0};
    Force centre = sum / (float)found, excess = {0}, squares = {0};
    for (size_t i = 0; i < found; i++) {
        Force deviation = known[i] - centre;
        excess += deviation;
        squares += deviation * deviation;
    }
    ForceStatistics statistics = {.low = low, .high = high, .count = (double)found};
    for (size_t lane = 0; lane < FORCE_LANES; lane++) {
        double shift = excess[lane] / statistics.count;
        statistics.mean[lane] = centre[lane] + shift;
        statistics.squares[lane] = MAX(squares[lane] - shift * excess[lane], 0);
    }
    return statistics;
}

Pyramid *pyramid_create(Error *error)
{
    Pyramid *pyramid = shared_calloc(sizeof *pyramid, error);
    bool ok = pyramid;
    for (size_t level = 0; pyramid && level < LEVELS; level++) {
        pyramid->files[level] = ok ? scratch_open(error) : -1;
        ok = pyramid->files[level] >= 0;
    }
    if (ok)
        return pyramid;
    pyramid_destroy(pyramid);
    return NULL;
}

void pyramid_destroy(Pyramid *pyramid)
{
    for (size_t level = 0; pyramid && level < LEVELS; level++)
        scratch_close(pyramid->files[level]);
    shared_free(pyramid, sizeof *pyramid);
}

int64_t pyramid_length(const Pyramid *pyramid)
{
    return pyramid->length;
}

size_t pyramid_width(const Pyramid *pyramid)
{
    return pyramid->width;
}

/* `first` and `count` are in forces, not rows. */
static void read_forces(const Pyramid *pyramid, uint64_t first, size_t count, Force *forces)
{
    char packed[READ_FORCES * PACKED_SIZE + sizeof(float)];
    for (size_t done = 0, part; done < count; done += part) {
        part = MIN(count - done, READ_FORCES);
        scratch_read(pyramid->files[0], (first + done) * PACKED_SIZE, packed,
                     part * PACKED_SIZE + sizeof(float));
        for (size_t i = 0; i < part; i++) {
            ForceBits bits;
            memcpy(&bits, packed + i * PACKED_SIZE, sizeof bits);
            forces[done + i] = with_resultant((Force)(bits ^ NAN_BITS));
        }
    }
}

static Span within(const Pyramid *pyramid, Span rows)
{
    int64_t length = pyramid_length(pyramid), from = CLAMP(rows.from, 0, length);
    return (Span){from, CLAMP(rows.to, from, length)};
}

static void fill_missing(Force *forces, size_t count)
{
    for (size_t i = 0; i < count; i++)
        forces[i] = (Force){NAN, NAN, NAN, NAN};
}

void pyramid_read(const Pyramid *pyramid, Span rows, Force *forces)
{
    Span held = within(pyramid, rows);
    size_t width = pyramid_width(pyramid);
    if (span_length(held) < span_length(rows))
        fill_missing(forces, span_length(rows) * width);
    if (span_length(held))
        read_forces(pyramid, (uint64_t)held.from * width, span_length(held) * width,
                    forces + (size_t)(held.from - rows.from) * width);
}

static void add_rows(const Pyramid *pyramid, Span rows, ForceStatistics *statistics)
{
    size_t width = pyramid_width(pyramid), count = span_length(rows) * width;
    Force forces[READ_FORCES];
    for (size_t done = 0, part; width && done < count; done += part) {
        part = MIN(count - done, MIN(READ_FORCES, PYRAMID_FAN_OUT * width));
        read_forces(pyramid, (uint64_t)rows.from * width + done, part, forces);
        for (size_t i = 0; i < MIN(part, width); i++) {
            ForceStatistics some = statistics_of(forces + i, (part - i - 1) / width + 1, width);
            force_statistics_merge(&statistics[(done + i) % width], &some);
        }
    }
}

static void add_entries(const Pyramid *pyramid, size_t level, Span entries,
                        ForceStatistics *statistics)
{
    if (level == 0) {
        add_rows(pyramid, entries, statistics);
        return;
    }
    size_t width = pyramid_width(pyramid), count = span_length(entries) * width;
    ForceStatistics read[READ_STATISTICS];
    for (size_t done = 0, part, place = 0; done < count; done += part) {
        part = MIN(count - done, READ_STATISTICS);
        scratch_read(pyramid->files[level], ((uint64_t)entries.from * width + done) * sizeof *read,
                     read, part * sizeof *read);
        for (size_t i = 0; i < part; i++, place = place + 1 < width ? place + 1 : 0)
            force_statistics_merge(&statistics[place], &read[i]);
    }
}

/* Takes the two ragged ends at each level, and leaves the middle to the next. */
void pyramid_summarise(const Pyramid *pyramid, Span rows, ForceStatistics *statistics)
{
    Span span = within(pyramid, rows);
    for (size_t level = 0;; level++) {
        Span middle = {(span.from + PYRAMID_FAN_OUT - 1) / PYRAMID_FAN_OUT,
                       span.to / PYRAMID_FAN_OUT};
        if (level + 1 == LEVELS || middle.from >= middle.to) {
            add_entries(pyramid, level, span, statistics);
            return;
        }
        add_entries(pyramid, level, (Span){span.from, middle.from * PYRAMID_FAN_OUT}, statistics);
        add_entries(pyramid, level, (Span){middle.to * PYRAMID_FAN_OUT, span.to}, statistics);
        span = middle;
    }
}

PyramidWriter *pyramid_writer_create(Pyramid *pyramid, size_t width, Error *error)
{
    PyramidWriter *writer = calloc(1, sizeof *writer);
    bool ok = (writer && (writer->group = calloc(PYRAMID_FAN_OUT * width, sizeof(Force))) &&
               (writer->packed = calloc(PYRAMID_FAN_OUT * width * AXES + 1, sizeof(float)))) ||
              error_out_of_memory(error);
    for (size_t i = 0; writer && ok && i < LEVELS; i++) {
        PyramidLevel *level = &writer->levels[i];
        ok = (level->out = scratch_stream(pyramid->files[i], error)) &&
             (i == 0 || (level->sums = calloc(width, sizeof *level->sums)) ||
              error_out_of_memory(error));
        if (ok)
            setvbuf(level->out, level->buffer, _IOFBF, sizeof level->buffer);
    }
    if (!writer || !ok) {
        pyramid_writer_destroy(writer);
        return NULL;
    }
    writer->pyramid = pyramid;
    pyramid->width = writer->width = width;
    return writer;
}

static void put_entry(PyramidLevel *level, int64_t index, const void *entry, size_t size)
{
    if (index != level->due)
        fseeko(level->out, (off_t)index * (off_t)size, SEEK_SET);
    fwrite(entry, size, 1, level->out);
    level->due = index + 1;
}

/* Writes the entries that end before `row`, and has each level gather the one that holds it. */
static void move_to(PyramidWriter *writer, int64_t row)
{
    size_t size = writer->width * sizeof(ForceStatistics);
    int64_t index = row / PYRAMID_FAN_OUT;
    for (size_t i = 1; i < LEVELS && writer->levels[i].open != index;
         i++, index /= PYRAMID_FAN_OUT) {
        PyramidLevel *level = &writer->levels[i];
        put_entry(level, level->open, level->sums, size);
        for (size_t place = 0; i + 1 < LEVELS && place < writer->width; place++)
            force_statistics_merge(&level[1].sums[place], &level->sums[place]);
        memset(level->sums, 0, size);
        level->open = index;
    }
}

static void put_group(PyramidWriter *writer)
{
    size_t width = writer->width, count = PYRAMID_FAN_OUT * width;
    for (size_t i = 0; i < count; i++) {
        ForceBits bits = (ForceBits)writer->group[i] ^ NAN_BITS;
        memcpy(writer->packed + i * AXES, &bits, sizeof bits);
    }
    put_entry(&writer->levels[0], writer->levels[1].open, writer->packed, count * PACKED_SIZE);
    for (size_t place = 0; place < width; place++)
        writer->levels[1].sums[place] =
            statistics_of(writer->group + place, PYRAMID_FAN_OUT, width);
}

/* The rest of the group in hand is missing, as are all rows up to `row`. */
static void skip_to(PyramidWriter *writer, int64_t row)
{
    size_t width = writer->width, held = (size_t)(writer->next % PYRAMID_FAN_OUT);
    fill_missing(writer->group + held * width, (PYRAMID_FAN_OUT - held) * width);
    if (row / PYRAMID_FAN_OUT != writer->next / PYRAMID_FAN_OUT) {
        put_group(writer);
        fill_missing(writer->group, held * width);
        move_to(writer, row);
    }
    writer->next = row;
}

void pyramid_write(PyramidWriter *writer, int64_t first, const Force *forces, size_t rows)
{
    assert(first >= writer->next);
    if (first > writer->next)
        skip_to(writer, first);
    size_t width = writer->width;
    for (size_t part; rows; rows -= part, forces += part * width) {
        size_t held = (size_t)(writer->next % PYRAMID_FAN_OUT);
        part = MIN(rows, PYRAMID_FAN_OUT - held);
        Force *place = writer->group + held * width;
        for (size_t i = 0; i < part * width; i++)
            place[i] = with_resultant(forces[i]);
        writer->next += (int64_t)part;
        if (held + part == PYRAMID_FAN_OUT) {
            put_group(writer);
            move_to(writer, writer->next);
        }
    }
}

bool pyramid_publish(PyramidWriter *writer, bool last, Error *error)
{
    int64_t grouped = writer->next / PYRAMID_FAN_OUT * PYRAMID_FAN_OUT;
    int64_t length = last ? writer->next : grouped;
    if (length > grouped)
        skip_to(writer, grouped + PYRAMID_FAN_OUT);
    for (size_t i = 0; i < LEVELS; i++)
        if (!scratch_flush(writer->levels[i].out, error))
            return false;
    writer->pyramid->length = length;
    return true;
}

void pyramid_writer_destroy(PyramidWriter *writer)
{
    if (!writer)
        return;
    for (size_t i = 0; i < LEVELS; i++) {
        if (writer->levels[i].out)
            fclose(writer->levels[i].out);
        free(writer->levels[i].sums);
    }
    free(writer->group);
    free(writer->packed);
    free(writer);
}
