/* How the pipeline's stages tell the user things. */
#pragma once

#include "base/error.h"
#include "dsp/results.h"

typedef struct {
    Sink sink;
    double sample_rate_hz;
    uint64_t cut; /* the one that is open, or 0 */
} Reporter;

/* Fills in the event's time, cut and message, and delivers it. */
void report_event(const Reporter *reporter, Event event, const char *format, ...) PRINTF_LIKE(3, 4);

#define report(reporter, event_kind, at, ...) \
    report_event(reporter, (Event){.kind = (event_kind), .sample = (uint64_t)(at)}, __VA_ARGS__)
