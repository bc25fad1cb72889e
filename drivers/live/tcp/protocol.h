/* What a sender of samples writes: a line of JSON, and then blocks. docs/tcp.md has the format. The
 * sender is not trusted. */
#pragma once

#include "base/error.h"
#include "config/source.h"
#include "drivers/live/inlet.h"

#define TCP_PROTOCOL_VERSION 1
#define TCP_MAX_HEADER_BYTES 16384
#define TCP_MAX_BLOCK_SCANS (1 << 20)

/* The settings supply the skew and the scale that the sender leaves out. It allocates. */
bool tcp_header_parse(const char *line, size_t length, const SourceSettings *settings,
                      ScanLayout *layout, Error *error);
/* The error names the first difference. */
bool tcp_layout_check_same(const ScanLayout *first, const ScanLayout *next, Error *error);

/* Where a stream of blocks stands. It starts zeroed, and outlasts a connection. */
typedef struct {
    uint64_t delivered; /* the index after the last scan that has come */
    uint64_t next;      /* of the next scan in the block that is open */
    uint64_t remaining; /* in that block */
} BlockParser;

/* SOURCE_SCANS; SOURCE_IDLE when it takes more bytes; or SOURCE_FAILED for a block that must be
 * refused, such as one that starts more than `max_jump` scans ahead. */
SourceResult tcp_block_parse(BlockParser *parser, Inlet *inlet, size_t scan_bytes,
                             uint64_t max_jump, ScanBlock *block, Error *error);
