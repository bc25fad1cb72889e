/* All that the DSP thread does differently under other settings: the pipeline, and the messages
 * that it feeds. Only one thread at a time may create or destroy a processor. */
#pragma once

#include "daemon/wire.h"

/* What stays the same for a whole stream. */
typedef struct {
    ScanLayout layout;
    Sink sink;
    Publisher *publisher; /* which creation and destruction leave alone */
} ProcessorEnds;

typedef struct {
    Pipeline *pipeline;
    Wire *wire;
    size_t message_size;
    bool zeroes; /* detection.zero */
} Processor;

Processor *processor_create(const ProcessorEnds *ends, const Settings *settings, Error *error);
void processor_destroy(Processor *processor);
