#include "tests/fuzz/recording.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    bool marked = size > strlen("LabVIEW") && memcmp(data, "LabVIEW", strlen("LabVIEW")) == 0;
    return marked ? fuzz_recording(&text_driver, data, size) : 0;
}
