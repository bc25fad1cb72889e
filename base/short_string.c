#include "base/short_string.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

ShortString short_string_of(const char *format, ...)
{
    ShortString string;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(string.text, sizeof string.text, format, arguments);
    va_end(arguments);
    return string;
}

void short_string_add(ShortString *string, const char *format, ...)
{
    size_t length = strlen(string->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(string->text + length, sizeof string->text - length, format, arguments);
    va_end(arguments);
}

void short_string_add_item(ShortString *string, const char *item)
{
    short_string_add(string, "%s%s", *string->text ? ", " : "", item);
}

ShortString short_string_of_number(double number)
{
    for (int digits = FLT_DIG;; digits++) {
        ShortString string = short_string_of("%.*g", digits, number);
        if (digits == DBL_DECIMAL_DIG || strtod(string.text, NULL) == number)
            return string;
    }
}

bool number_from_text(const char *text, double *number)
{
    char *end;
    *number = strtod(text, &end);
    return end != text && !*end && isfinite(*number);
}

void print_wrapped(const char *text, const char *margin, size_t width, FILE *out)
{
    size_t used = strlen(margin);
    for (bool first = true; *text; first = false) {
        size_t length = strcspn(text, " \n");
        if (!first && used + 1 + length > width) {
            fprintf(out, "\n%s", margin);
            used = strlen(margin);
        } else if (!first) {
            fputc(' ', out);
            used++;
        }
        used += fwrite(text, 1, length, out);
        text += length + strspn(text + length, " \n");
    }
    fputc('\n', out);
}
