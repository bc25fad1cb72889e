/* A capture is a row of chunks, each a head and a payload. docs/captures.md has the format. */
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CAPTURE_VERSION 1
#define CHUNK_MAGIC "\211DYNOD\r\n"
#define CHUNK_MAGIC_SIZE 8
#define CHUNK_MAX_SCANS 4096
/* Each copy of the header fills whole sectors, so that one bad sector spares the other. */
#define CAPTURE_SECTOR_SIZE 4096
#define CAPTURE_MAX_HEADER_SIZE (1 << 20)
/* A recording that loses more than this goes on in a new file. */
#define CAPTURE_MAX_GAP_S 3600

typedef enum {
    CHUNK_HEADER = 1,
    CHUNK_SCANS,
    CHUNK_GAP,
    CHUNK_END,
} ChunkKind;

/* The `count` of a further copy of the header that marks a zero at the scan `first`. Readers that
 * do not know the mark pass over any copy of the header, where a new kind of chunk would stop them.
 */
#define HEADER_MARKS_ZERO 1

/* As it stands in the file. Later versions keep the magic, the version and the head's checksum
 * where they are, so that this one can tell them from damage. */
typedef struct {
    char magic[CHUNK_MAGIC_SIZE];
    uint16_t version, kind;
    uint32_t size;         /* of the payload */
    uint64_t id;           /* random, and the same throughout one capture */
    uint64_t first, count; /* of the scans; a header's `first` is its own offset in the file */
    uint32_t payload_crc, head_crc;
} ChunkHead;

static_assert(sizeof(ChunkHead) == 48, "a chunk's head has no padding");
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "captures are little-endian");

/* Fills in the magic, the version and both checksums. */
void chunk_seal(ChunkHead *head, const void *payload);
bool chunk_head_is_intact(const ChunkHead *head);
bool chunk_payload_is_intact(const ChunkHead *head, const void *payload);
