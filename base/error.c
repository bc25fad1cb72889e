#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

PRINTF_LIKE(3, 0)
static void compose(Error *error, const char *cause, const char *format, va_list arguments)
{
    vsnprintf(error->message, sizeof error->message, format, arguments);
    size_t length = strlen(error->message);
    if (cause)
        snprintf(error->message + length, sizeof error->message - length, ": %s", cause);
}

#define COMPOSE(error, cause, format)             \
    do {                                          \
        va_list arguments;                        \
        va_start(arguments, format);              \
        compose(error, cause, format, arguments); \
        va_end(arguments);                        \
    } while (0)

bool error_set(Error *error, const char *format, ...)
{
    COMPOSE(error, NULL, format);
    error->usage = false;
    return false;
}

bool error_set_usage(Error *error, const char *format, ...)
{
    COMPOSE(error, NULL, format);
    error->usage = true;
    return false;
}

bool error_set_errno(Error *error, const char *format, ...)
{
    char buffer[128];
    const char *cause = strerror_r(errno, buffer, sizeof buffer);
    COMPOSE(error, cause, format);
    error->usage = false;
    return false;
}

bool error_prefix(Error *error, const char *format, ...)
{
    Error cause = *error;
    COMPOSE(error, cause.message, format);
    return false;
}

bool error_out_of_memory(Error *error)
{
    return error_set(error, "out of memory");
}
