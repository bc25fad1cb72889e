#include "tools/process/warnings.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "base/log.h"

#define TOLD_OF_A_KIND 10

PRINTF_LIKE(2, 0)
static void tell_list(Warnings *warnings, const char *format, va_list arguments)
{
    char text[2048];
    vsnprintf(text, sizeof text, format, arguments);
    progress_clear(warnings->progress);
    if (warnings->run->subfolder)
        log_warning("%s: %s", warnings->run->path, text);
    else
        log_warning("%s", text);
    if (!warnings->report)
        return;
    summary_add_warning(warnings->summary, text);
    html_report_add_warning(warnings->report, text);
}

PRINTF_LIKE(2, 3)
static void tell(Warnings *warnings, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tell_list(warnings, format, arguments);
    va_end(arguments);
}

static void hold(void *context, const char *text)
{
    Warnings *warnings = context;
    for (size_t i = 0; i < warnings->early_count; i++)
        if (strncmp(warnings->early[i], text, sizeof warnings->early[i] - 1) == 0)
            return;
    if (warnings->early_count < MAX_EARLY_WARNINGS)
        snprintf(warnings->early[warnings->early_count++], sizeof warnings->early[0], "%s", text);
}

void warnings_hold(Warnings *warnings)
{
    log_divert_warnings(hold, warnings);
}

void warnings_tell_held(Warnings *warnings)
{
    log_divert_warnings(NULL, NULL);
    for (size_t i = 0; i < warnings->early_count; i++)
        tell(warnings, "%s", warnings->early[i]);
}

void warnings_add_handover(Warnings *warnings, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (++warnings->handovers <= TOLD_OF_A_KIND)
        tell_list(warnings, format, arguments);
    va_end(arguments);
}

void warnings_add_notice(Warnings *warnings, const char *text)
{
    if (++warnings->notices <= TOLD_OF_A_KIND)
        tell(warnings, "%s", text);
}

void warnings_add_event(Warnings *warnings, const Event *event)
{
    assert(event->kind < MAX_WARNING_KINDS);
    if (++warnings->events[event->kind] > TOLD_OF_A_KIND)
        return;
    if (event->cut)
        tell(warnings, "cut %" PRIu64 ", at %.3f s: %s", event->cut, event->time_s, event->message);
    else if (event->kind != EVENT_FILTER)
        tell(warnings, "at %.3f s: %s", event->time_s, event->message);
    else
        tell(warnings, "%s", event->message);
}

void warnings_finish(Warnings *warnings)
{
    if (warnings->notices > TOLD_OF_A_KIND)
        tell(warnings, "left out: %" PRIu64 " more from reading the file",
             warnings->notices - TOLD_OF_A_KIND);
    if (warnings->handovers > TOLD_OF_A_KIND)
        tell(warnings,
             "left out: %" PRIu64
             " more about hand-over files; handover.csv lists those that were written",
             warnings->handovers - TOLD_OF_A_KIND);
    for (unsigned kind = 0; kind < MAX_WARNING_KINDS; kind++)
        if (warnings->events[kind] > TOLD_OF_A_KIND)
            tell(warnings,
                 "left out: %" PRIu64 " more of the kind \"%s\"; the events in " SUMMARY_FILE
                 " list them all",
                 warnings->events[kind] - TOLD_OF_A_KIND, event_name((EventKind)kind));
}
