#include "dsp/reporter.h"

#include <stdarg.h>
#include <stdio.h>

void report_event(const Reporter *reporter, Event event, const char *format, ...)
{
    if (!reporter->sink.event)
        return;
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    event.time_s = (double)event.sample / reporter->sample_rate_hz;
    event.cut = reporter->cut;
    event.message = message;
    reporter->sink.event(reporter->sink.context, &event);
}
