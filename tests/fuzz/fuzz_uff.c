#include "drivers/driver.h"
#include "drivers/files/uff/frf.h"
#include "tests/fuzz/recording.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error = {0};
    UffFrfs *frfs = uff_frfs_read(fuzz_file(data, size), &error);
    assert(frfs || error.message[0]);
    uff_frfs_destroy(frfs);
    return fuzz_recording(&uff_driver, data, size);
}
