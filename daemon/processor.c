#include "daemon/processor.h"

#include <stdlib.h>

static bool assemble(Processor *processor, const ProcessorEnds *ends, const Settings *settings,
                     Error *error)
{
    PipelineParams params;
    if (!settings_pipeline_params(settings, &ends->layout, &params, error))
        return false;
    if (!(processor->pipeline = pipeline_create(&params, &ends->sink, error)))
        return false;
    const PipelineInfo info = pipeline_info(processor->pipeline);
    processor->message_size = wire_message_size(params.revolutions.points, params.moments.count);
    processor->zeroes = params.detection.zero;
    processor->wire = wire_create(ends->publisher, &params, &info, error);
    return processor->wire;
}

Processor *processor_create(const ProcessorEnds *ends, const Settings *settings, Error *error)
{
    Processor *processor = calloc(1, sizeof *processor);
    if (processor ? assemble(processor, ends, settings, error) : error_out_of_memory(error))
        return processor;
    processor_destroy(processor);
    return NULL;
}

void processor_destroy(Processor *processor)
{
    if (!processor)
        return;
    wire_destroy(processor->wire);
    pipeline_destroy(processor->pipeline);
    free(processor);
}
