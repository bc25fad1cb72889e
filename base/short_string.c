#include "base/short_string.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Phrase phrase_of(const char *format, ...)
{
    Phrase phrase;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(phrase.text, sizeof phrase.text, format, arguments);
    va_end(arguments);
    return phrase;
}

void phrase_add(Phrase *phrase, const char *format, ...)
{
    size_t length = strlen(phrase->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(phrase->text + length, sizeof phrase->text - length, format, arguments);
    va_end(arguments);
}

void phrase_add_item(Phrase *phrase, const char *item)
{
    phrase_add(phrase, "%s%s", *phrase->text ? ", " : "", item);
}

Phrase phrase_of_number(double number)
{
    for (int digits = FLT_DIG;; digits++) {
        Phrase phrase = phrase_of("%.*g", digits, number);
        if (digits == DBL_DECIMAL_DIG || strtod(phrase.text, NULL) == number)
            return phrase;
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
