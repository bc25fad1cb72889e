/* Short texts for messages and settings files, passed by value. One that outgrows its room is cut
 * short. */
#pragma once

#include <stdio.h>

#include "base/error.h"

typedef struct {
    char text[640];
} ShortString;

ShortString short_string_of(const char *format, ...) PRINTF_LIKE(1, 2);
void short_string_add(ShortString *string, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds to an enumeration, after a comma unless it is the first. */
void short_string_add_item(ShortString *string, const char *item);

/* With as few digits as read back to the same bits. */
ShortString short_string_of_number(double number);
/* Whether all of `text` is one finite number. */
bool number_from_text(const char *text, double *number);

/* Prints `text` and a line end, broken at spaces to fit `width`. The caller has begun the first
 * line with something as wide as `margin`, which leads the others. */
void print_wrapped(const char *text, const char *margin, size_t width, FILE *out);
