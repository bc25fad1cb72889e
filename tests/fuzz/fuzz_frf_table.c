#include "tests/fuzz/fuzz.h"
#include "tools/frf/impact.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error = {0};
    static ImpactTest test;
    test = (ImpactTest){0};
    bool read = table_read(&test, fuzz_file(data, size), &(size_t){0}, &error);
    assert(read ? test.identified.frf.count >= MIN_MEASURED_ROWS : error.message[0] != '\0');
    frf_release(&test.identified.frf);
    return 0;
}
