/* A mutated archive would fail its checksums before any XML is parsed. So an input that is no
 * archive is packed into one: it holds the members in the order below, with a NUL between them. */
#include <zip.h>

#include "base/macros.h"
#include "tests/fuzz/recording.h"

static const char *const members[] = {
    "_rels/.rels",   "xl/workbook.xml",      "xl/_rels/workbook.xml.rels",
    "xl/styles.xml", "xl/sharedStrings.xml", "xl/worksheets/sheet1.xml",
};

/* Returns the size of the archive. */
static size_t pack(const uint8_t *data, size_t size, uint8_t *packed, size_t room)
{
    zip_source_t *buffer = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *archive = zip_open_from_source(buffer, ZIP_TRUNCATE, NULL);
    zip_source_keep(buffer);
    for (size_t i = 0, at = 0; i < COUNT_OF(members) && at <= size; i++) {
        size_t length = strnlen((const char *)data + at, size - at);
        zip_file_add(archive, members[i], zip_source_buffer(archive, data + at, length, 0), 0);
        zip_set_file_compression(archive, i, ZIP_CM_STORE, 0);
        at += length + 1;
    }
    zip_close(archive);
    zip_source_open(buffer);
    zip_int64_t packed_size = zip_source_read(buffer, packed, room);
    assert(packed_size > 0);
    zip_source_close(buffer);
    zip_source_free(buffer);
    return (size_t)packed_size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t packed[1 << 16];
    if (size == 0 || data[0] == 'P')
        return fuzz_recording(&xlsx_driver, data, size);
    return fuzz_recording(&xlsx_driver, packed, pack(data, size, packed, sizeof packed));
}
