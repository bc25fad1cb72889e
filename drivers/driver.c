#include "drivers/driver.h"

#include <assert.h>
#include <stdarg.h>

void source_notify(Source *source, const char *format, ...)
{
    assert(source->notice_count < MAX_NOTICES);
    Error *notice = &source->notices[source->notice_count++];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(notice->message, sizeof notice->message, format, arguments);
    va_end(arguments);
}
