/* A LabAmp's stream is refused with a message, or gives scans in order and within bounds. */
#include "drivers/live/labamp/frames.h"
#include "tests/fuzz/inlet.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Trickle trickle = trickle_of(data, size);
    FrameParser parser = {.scan_bytes = 2 * sizeof(float), .sample_rate_hz = 1000};
    for (uint64_t next = 0;;) {
        ScanBlock block;
        LabampEvent event;
        Error error = {0};
        FrameResult result =
            frame_parse(&parser, trickle.inlet, (double)trickle.inlet->end, &block, &event, &error);
        assert(result != FRAME_INVALID || error.message[0]);
        if (result == FRAME_SCANS)
            check_scans(&trickle, parser.scan_bytes, &block, &next);
        else if (result == FRAME_INVALID || (result == FRAME_INCOMPLETE && !trickle_more(&trickle)))
            return 0;
    }
}
