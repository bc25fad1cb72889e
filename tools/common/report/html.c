#include "tools/common/report/html.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

void html_escape(FILE *out, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        unsigned char c = (unsigned char)text[i];
        if (c == '<' || c == '>' || c == '&' || c == '"' || c == '\'')
            fprintf(out, "&#%d;", c);
        else if ((c < ' ' && c != '\n' && c != '\t') || c == 0x7f)
            fputs("\ufffd", out);
        else
            fputc(c, out);
    }
}

void html_element(FILE *out, const char *open, const char *text, const char *close)
{
    if (!text)
        return;
    fputs(open, out);
    html_escape(out, text, strlen(text));
    fputs(close, out);
}

void html_number(FILE *out, double value, int decimals)
{
    if (!isfinite(value)) {
        fputs("\u2013", out);
        return;
    }
    char text[NUMBER_SIZE + 1];
    *number_write_fixed(text, value, decimals) = '\0';
    const char *digits = text + (text[0] == '-');
    if (digits != text)
        fputs(HTML_MINUS, out);
    /* A narrow space, as half the world reads a comma as the decimal mark. */
    size_t whole = strspn(digits, "0123456789");
    for (size_t i = 0; i < whole; i++) {
        if (whole > 4 && i > 0 && (whole - i) % 3 == 0)
            fputs("\u202f", out);
        fputc(digits[i], out);
    }
    fputs(digits + whole, out);
}
