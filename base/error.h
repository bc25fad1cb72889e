/* The one way to report a failure. A function that can fail takes an Error as its last argument,
 * and fills it in when it returns false or NULL. A message is for the user: it names the file, line
 * or setting, and the remedy. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

typedef struct {
    bool usage; /* the command line was wrong, which makes the exit status 2 */
    char message[1024];
} Error;

/* All of these return false, so that a caller can write `return error_set(...)`. */
bool error_set(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
bool error_set_usage(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
/* Appends ": " and the text of errno. */
bool error_set_errno(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
/* Puts the caller's context and ": " before the message. */
bool error_prefix(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
bool error_out_of_memory(Error *error);
