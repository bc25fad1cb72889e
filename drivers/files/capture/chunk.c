#include "drivers/files/capture/chunk.h"

#include <string.h>
#include <zlib.h>

static uint32_t checksum(const void *bytes, size_t size)
{
    return (uint32_t)crc32_z(0, bytes, size);
}

void chunk_seal(ChunkHead *head, const void *payload)
{
    memcpy(head->magic, CHUNK_MAGIC, sizeof head->magic);
    head->version = CAPTURE_VERSION;
    head->payload_crc = checksum(payload, head->size);
    head->head_crc = checksum(head, offsetof(ChunkHead, head_crc));
}

bool chunk_head_is_intact(const ChunkHead *head)
{
    return memcmp(head->magic, CHUNK_MAGIC, sizeof head->magic) == 0 &&
           head->head_crc == checksum(head, offsetof(ChunkHead, head_crc));
}

bool chunk_payload_is_intact(const ChunkHead *head, const void *payload)
{
    return head->payload_crc == checksum(payload, head->size);
}
