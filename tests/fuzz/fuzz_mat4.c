/* Version 4 alone, whose variables we find before matio reads them. */
#include "drivers/files/mat/version4.h"
#include "tests/fuzz/recording.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return version4_element_bytes(data, size) > 0 ? fuzz_recording(&mat_driver, data, size) : 0;
}
