#include "base/log.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/spooler.h"

#define TEXT_SIZE 2048
#define FLUSH_AT_EXIT_S 2.0

static const char *program = "dyno";
static const char warning[] = "warning: ";
static Spooler *spooler;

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

static void flush_at_exit(void)
{
    spooler_flush(spooler, FLUSH_AT_EXIT_S);
}

bool log_without_blocking(Error *error)
{
    if (!(spooler = spooler_create(STDERR_FILENO, program, error)))
        return false;
    atexit(flush_at_exit);
    return true;
}

PRINTF_LIKE(3, 0)
static void write_line(const char *level, uint64_t dropped, const char *format, va_list arguments)
{
    char text[TEXT_SIZE], more[64] = "", line[TEXT_SIZE + 256];
    vsnprintf(text, sizeof text, format, arguments);
    /* Messages quote users' files, which must not get to steer the terminal. */
    for (char *c = text; *c; c++)
        if (((unsigned char)*c < ' ' && *c != '\n' && *c != '\t') || *c == '\x7f')
            *c = '?';
    if (diversion.take && level == warning) {
        diversion.take(diversion.context, text);
        return;
    }
    if (dropped)
        snprintf(more, sizeof more, " (and %" PRIu64 " more like it)", dropped);
    snprintf(line, sizeof line, "%.64s: %s%s%s\n", program, level, text, more);
    if (spooler)
        spooler_write(spooler, line, strlen(line));
    else
        fputs(line, stderr);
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
