#include "base/log.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/clock.h"

static const char *program = "dyno";
static const char warning[] = "warning: ";

static _Thread_local struct {
    void (*take)(void *context, const char *text);
    void *context;
} diversion;

void log_divert_warnings(void (*take)(void *context, const char *text), void *context)
{
    diversion.take = take;
    diversion.context = context;
}

void log_set_program(const char *name)
{
    program = name;
}

PRINTF_LIKE(3, 0)
static void write_line(const char *level, uint64_t dropped, const char *format, va_list arguments)
{
    char text[2048];
    vsnprintf(text, sizeof text, format, arguments);
    /* Messages quote users' files, which must not get to steer the terminal. */
    for (char *c = text; *c; c++)
        if (((unsigned char)*c < ' ' && *c != '\n' && *c != '\t') || *c == '\x7f')
            *c = '?';
    if (diversion.take && level == warning)
        diversion.take(diversion.context, text);
    else if (dropped)
        fprintf(stderr, "%s: %s%s (and %" PRIu64 " more like it)\n", program, level, text, dropped);
    else
        fprintf(stderr, "%s: %s%s\n", program, level, text);
}

#define WRITE_LINE(level, dropped, format)             \
    do {                                               \
        va_list arguments;                             \
        va_start(arguments, format);                   \
        write_line(level, dropped, format, arguments); \
        va_end(arguments);                             \
    } while (0)

void log_info(const char *format, ...)
{
    WRITE_LINE("", 0, format);
}

void log_warning(const char *format, ...)
{
    WRITE_LINE(warning, 0, format);
}

void log_error(const char *format, ...)
{
    WRITE_LINE("error: ", 0, format);
}

void log_warning_limited(LogLimit *limit, const char *format, ...)
{
    double now_s = clock_now_s();
    if (now_s < limit->next_s) {
        limit->dropped++;
        return;
    }
    WRITE_LINE(warning, limit->dropped, format);
    *limit = (LogLimit){.next_s = now_s + 1};
}
