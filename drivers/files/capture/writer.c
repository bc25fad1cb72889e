#include "drivers/files/capture/writer.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "base/macros.h"
#include "drivers/files/capture/chunk.h"

/* A damaged byte costs one chunk, so a chunk is kept short in time too. */
#define CHUNK_S 0.05
#define CHUNK_MIN_SCANS 64

struct CaptureWriter {
    CaptureOutput output;
    uint64_t id;
    size_t scan_size, capacity;
    uint64_t first; /* the index of the first scan that waits */
    size_t waiting;
    uint64_t written;
    unsigned char *header_chunk;
    uint32_t header_size; /* of its payload */
    unsigned char chunk[];
};

/* `chunk` has room for the head, and then holds the payload. */
static bool put_chunk(CaptureWriter *writer, ChunkHead head, unsigned char *chunk, Error *error)
{
    head.id = writer->id;
    chunk_seal(&head, chunk + sizeof head);
    memcpy(chunk, &head, sizeof head);
    return writer->output.write(writer->output.context, chunk, sizeof head + head.size, error);
}

static bool put_header_twice(CaptureWriter *writer, const char *text, Error *error)
{
    size_t length = strlen(text);
    size_t size = roundup(sizeof(ChunkHead) + length, (size_t)CAPTURE_SECTOR_SIZE);
    if (size > CAPTURE_MAX_HEADER_SIZE)
        return error_set(error, "the settings are too large for a capture to carry");
    unsigned char *chunk = writer->header_chunk = malloc(size);
    if (!chunk)
        return error_out_of_memory(error);
    unsigned char *padding = mempcpy(chunk + sizeof(ChunkHead), text, length);
    memset(padding, ' ', (size_t)(chunk + size - padding));
    writer->header_size = (uint32_t)(size - sizeof(ChunkHead));
    ChunkHead head = {.kind = CHUNK_HEADER, .size = writer->header_size};
    bool good = put_chunk(writer, head, chunk, error);
    head.first = size;
    return good && put_chunk(writer, head, chunk, error);
}

static bool begin(CaptureWriter *writer, const CaptureHeader *header, Error *error)
{
    if (getentropy(&writer->id, sizeof writer->id) != 0)
        return error_set_errno(error, "cannot draw a number for the capture");
    char *text = capture_header_print(header, error);
    bool good = text && put_header_twice(writer, text, error);
    free(text);
    return good;
}

CaptureWriter *capture_writer_create(const CaptureHeader *header, CaptureOutput output,
                                     Error *error)
{
    const ScanLayout *layout = &header->layout;
    size_t capacity =
        (size_t)CLAMP(CHUNK_S * layout->sample_rate_hz, CHUNK_MIN_SCANS, CHUNK_MAX_SCANS);
    CaptureWriter *writer =
        malloc(sizeof *writer + sizeof(ChunkHead) + capacity * scan_size(layout));
    if (!writer) {
        error_out_of_memory(error);
        return NULL;
    }
    *writer =
        (CaptureWriter){.output = output, .scan_size = scan_size(layout), .capacity = capacity};
    if (begin(writer, header, error))
        return writer;
    capture_writer_destroy(writer);
    return NULL;
}

bool capture_writer_flush(CaptureWriter *writer, Error *error)
{
    ChunkHead head = {.kind = CHUNK_SCANS,
                      .size = (uint32_t)(writer->waiting * writer->scan_size),
                      .first = writer->first,
                      .count = writer->waiting};
    if (head.count > 0 && !put_chunk(writer, head, writer->chunk, error))
        return false;
    writer->first += head.count;
    writer->written += head.count;
    writer->waiting = 0;
    return true;
}

static bool skip_to(CaptureWriter *writer, uint64_t index, Error *error)
{
    assert(index >= writer->first + writer->waiting);
    if (index == writer->first + writer->waiting)
        return true;
    if (!capture_writer_flush(writer, error))
        return false;
    ChunkHead head = {.kind = CHUNK_GAP, .first = writer->first, .count = index - writer->first};
    writer->first = index;
    return put_chunk(writer, head, writer->chunk, error);
}

bool capture_writer_add(CaptureWriter *writer, const ScanBlock *block, Error *error)
{
    if (!skip_to(writer, block->first, error))
        return false;
    for (size_t done = 0; done < block->count;) {
        size_t count = MIN(block->count - done, writer->capacity - writer->waiting);
        memcpy(writer->chunk + sizeof(ChunkHead) + writer->waiting * writer->scan_size,
               (const char *)block->scans + done * writer->scan_size, count * writer->scan_size);
        done += count;
        writer->waiting += count;
        if (writer->waiting == writer->capacity && !capture_writer_flush(writer, error))
            return false;
    }
    return true;
}

bool capture_writer_mark_zero(CaptureWriter *writer, uint64_t index, Error *error)
{
    ChunkHead head = {.kind = CHUNK_HEADER,
                      .size = writer->header_size,
                      .first = index,
                      .count = HEADER_MARKS_ZERO};
    return skip_to(writer, index, error) && capture_writer_flush(writer, error) &&
           put_chunk(writer, head, writer->header_chunk, error);
}

bool capture_writer_finish(CaptureWriter *writer, Error *error)
{
    return capture_writer_flush(writer, error) &&
           put_chunk(writer, (ChunkHead){.kind = CHUNK_END, .first = writer->first}, writer->chunk,
                     error);
}

uint64_t capture_writer_written(const CaptureWriter *writer)
{
    return writer->written;
}

void capture_writer_destroy(CaptureWriter *writer)
{
    if (writer)
        free(writer->header_chunk);
    free(writer);
}
