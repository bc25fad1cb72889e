#include "drivers/files/capture/reader.h"

#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/macros.h"

/* Beyond this, an index is no longer exact as a double. */
#define MAX_INDEX ((uint64_t)1 << 53)

struct CaptureReader {
    FILE *file;
    uint64_t file_size, offset;
    CaptureHeader header;
    uint64_t id;
    uint64_t next; /* the index that is due */
    bool ended;
    void *payload;
    size_t capacity;
};

bool capture_recognise(const unsigned char *start, size_t size)
{
    size_t wrong = 0;
    for (size_t i = 0; i < MIN(size, CHUNK_MAGIC_SIZE); i++)
        wrong += start[i] != (unsigned char)CHUNK_MAGIC[i];
    if (wrong <= (size >= CHUNK_MAGIC_SIZE))
        return true;
    return memmem(start, size, CHUNK_MAGIC, CHUNK_MAGIC_SIZE) != NULL;
}

static bool read_bytes(CaptureReader *reader, void *bytes, size_t size)
{
    size_t count = fread(bytes, 1, size, reader->file);
    reader->offset += count;
    return count == size;
}

static void seek(CaptureReader *reader, uint64_t offset)
{
    reader->offset = offset;
    fseeko(reader->file, (off_t)offset, SEEK_SET);
}

static bool check_file(const CaptureReader *reader, Error *error)
{
    return !ferror(reader->file) ||
           error_set_errno(error, "cannot read byte %" PRIu64, reader->offset);
}

static bool reserve(CaptureReader *reader, size_t size, Error *error)
{
    if (size <= reader->capacity)
        return true;
    free(reader->payload);
    reader->payload = malloc(size);
    reader->capacity = size;
    return reader->payload || error_out_of_memory(error);
}

/* The first copy opens the file, and the second stands one copy further on. So a header among the
 * samples is never taken for ours. */
static bool is_header_at(const ChunkHead *head, uint64_t offset)
{
    return head->kind == CHUNK_HEADER && head->first == offset && head->size > 0 &&
           head->size <= CAPTURE_MAX_HEADER_SIZE - sizeof *head &&
           (offset == 0 || offset == sizeof *head + head->size);
}

bool capture_has_second_header(const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool found = false;
    ChunkHead head;
    for (off_t offset = CAPTURE_SECTOR_SIZE; !found && offset <= CAPTURE_MAX_HEADER_SIZE &&
                                             pread(file, &head, sizeof head, offset) == sizeof head;
         offset += CAPTURE_SECTOR_SIZE)
        found = chunk_head_is_intact(&head) && is_header_at(&head, (uint64_t)offset);
    close(file);
    return found;
}

static bool find_header(CaptureReader *reader, ChunkHead *head, Error *error)
{
    for (uint64_t offset = 0; offset <= CAPTURE_MAX_HEADER_SIZE; offset += CAPTURE_SECTOR_SIZE) {
        seek(reader, offset);
        if (!read_bytes(reader, head, sizeof *head))
            break;
        if (!chunk_head_is_intact(head))
            continue;
        if (head->version > CAPTURE_VERSION)
            return error_set(error,
                             "it is a capture of version %d, and this program reads up to version "
                             "%d: install a newer dynod",
                             head->version, CAPTURE_VERSION);
        if (!is_header_at(head, offset))
            continue;
        if (!reserve(reader, head->size, error))
            return false;
        if (read_bytes(reader, reader->payload, head->size) &&
            chunk_payload_is_intact(head, reader->payload))
            return true;
    }
    return check_file(reader, error) &&
           error_set(error, "it is a capture whose header is cut short or damaged in both of its "
                            "copies, so no sample can be read: copy the file again");
}

static bool attach(CaptureReader *reader, const char *path, Error *error)
{
    struct stat status;
    reader->file = fopen(path, "rbe");
    if (!reader->file || fstat(fileno(reader->file), &status) != 0)
        return error_set_errno(error, "cannot open it");
    reader->file_size = (uint64_t)status.st_size;
    ChunkHead head = {0};
    if (!find_header(reader, &head, error))
        return false;
    if (!capture_header_parse(reader->payload, head.size, &reader->header, error))
        return error_prefix(error, "the capture's header is not valid");
    reader->id = head.id;
    seek(reader, 0);
    return reserve(reader, CHUNK_MAX_SCANS * scan_size(&reader->header.layout), error);
}

CaptureReader *capture_reader_create(const char *path, Error *error)
{
    CaptureReader *reader = calloc(1, sizeof *reader);
    if (reader ? attach(reader, path, error) : error_out_of_memory(error))
        return reader;
    capture_reader_destroy(reader);
    return NULL;
}

/* Slides a window along the file, from one possible start of a magic to the next. */
static bool find_head(CaptureReader *reader, ChunkHead *head)
{
    char *window = (char *)head;
    for (size_t kept = 0; read_bytes(reader, window + kept, sizeof *head - kept);) {
        if (head->id == reader->id && chunk_head_is_intact(head))
            return true;
        const char *start = memchr(window + 1, CHUNK_MAGIC[0], sizeof *head - 1);
        kept = start ? (size_t)(window + sizeof *head - start) : 0;
        memmove(window, window + sizeof *head - kept, kept);
    }
    return false;
}

static bool is_well_formed(const CaptureReader *reader, const ChunkHead *head)
{
    if (head->version != CAPTURE_VERSION || head->first > MAX_INDEX || head->count > MAX_INDEX)
        return false;
    switch (head->kind) {
    case CHUNK_HEADER:
        return head->size <= reader->capacity;
    case CHUNK_SCANS:
        return head->count >= 1 && head->count <= CHUNK_MAX_SCANS &&
               head->size == head->count * scan_size(&reader->header.layout);
    case CHUNK_GAP:
        return head->count >= 1 && head->size == 0;
    case CHUNK_END:
        return head->count == 0 && head->size == 0;
    default:
        return false;
    }
}

/* No more can be missing than the longest gap, and what the skipped bytes could have held. */
static bool check_reach(const CaptureReader *reader, const Chunk *chunk, Error *error)
{
    const ScanLayout *layout = &reader->header.layout;
    const ChunkHead *head = &chunk->head;
    uint64_t missing = head->first - reader->next + (head->kind == CHUNK_GAP ? head->count : 0);
    uint64_t longest_gap = (uint64_t)ceil(CAPTURE_MAX_GAP_S * layout->sample_rate_hz);
    return missing <= longest_gap + chunk->skipped / scan_size(layout) ||
           error_set(error,
                     "the chunk that ends at byte %" PRIu64 " claims that %" PRIu64 " samples are "
                     "missing, which is more than an hour: dynod did not write it",
                     reader->offset, missing);
}

bool capture_reader_next(CaptureReader *reader, Chunk *chunk, Error *error)
{
    *chunk = (Chunk){.payload = reader->payload};
    ChunkHead *head = &chunk->head;
    uint64_t start = reader->offset;
    if (reader->ended) {
        chunk->skipped = MAX(reader->file_size, start) - start;
        return true;
    }
    while (find_head(reader, head)) {
        if (!is_well_formed(reader, head))
            return error_set(error,
                             "the chunk at byte %" PRIu64 " has a size, an index or a kind that "
                             "is not possible: dynod did not write it",
                             reader->offset - sizeof *head);
        if (!read_bytes(reader, reader->payload, head->size) ||
            !chunk_payload_is_intact(head, reader->payload))
            continue;
        if (head->kind == CHUNK_HEADER && head->count != HEADER_MARKS_ZERO) {
            start += sizeof *head + head->size;
        } else if (head->first >= reader->next) {
            chunk->found = true;
            chunk->skipped = reader->offset - start - sizeof *head - head->size;
            bool good = check_reach(reader, chunk, error);
            reader->next = head->first + (head->kind == CHUNK_HEADER ? 0 : head->count);
            reader->ended = head->kind == CHUNK_END;
            return good;
        }
    }
    chunk->skipped = reader->offset - start;
    return check_file(reader, error);
}

const CaptureHeader *capture_reader_header(const CaptureReader *reader)
{
    return &reader->header;
}

double capture_reader_progress(const CaptureReader *reader)
{
    return fmin(1, (double)reader->offset / (double)reader->file_size);
}

void capture_reader_destroy(CaptureReader *reader)
{
    if (!reader)
        return;
    if (reader->file)
        fclose(reader->file);
    free(reader->header.settings);
    free(reader->payload);
    free(reader);
}
