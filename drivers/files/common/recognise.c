#include "drivers/files/common/recognise.h"

#include <string.h>

#include "base/lines.h"
#include "drivers/files/common/decimal.h"

#define SHORT_BYTES 256 /* text that is shorter needs no line end */
#define LEAST_PADDED_BYTES 16

typedef struct {
    size_t all, ascii, digits, separators, line_ends, controls;
} Census;

static unsigned unit_at(const unsigned char *head, size_t index, TextEncoding encoding)
{
    if (encoding == TEXT_BYTES)
        return head[index];
    bool big = encoding == TEXT_UTF16_BIG;
    return (unsigned)head[2 * index + !big] << 8 | head[2 * index + big];
}

static Census take_census(const unsigned char *head, size_t size, TextEncoding encoding)
{
    Census census = {.all = encoding == TEXT_BYTES ? size : size / 2};
    for (size_t i = 0; i < census.all; i++) {
        unsigned unit = unit_at(head, i, encoding);
        bool line_end = unit == '\n' || unit == '\r';
        bool last_mark = unit == 0x1a && i + 1 == census.all;
        census.ascii += unit < 0x7f;
        census.digits += unit < 0x7f && is_digit((char)unit);
        census.separators += unit == ',' || unit == ';' || unit == '\t' || unit == ' ';
        census.line_ends += line_end;
        census.controls += unit < ' ' && unit != '\t' && !line_end && !last_mark;
    }
    return census;
}

/* Small 16-bit codes are valid UTF-16. They have line ends and no other control characters only
 * if a column rests at the code of one, and then it does so in every scan. */
static bool rests_at_line_end(const unsigned char *head, size_t units, TextEncoding encoding,
                              const RawSettings *raw)
{
    for (size_t column = 0; column < raw->columns && sample_type_size(raw->type) == 2; column++) {
        size_t i = column;
        while (i < units && unit_at(head, i, encoding) >= '\t' &&
               unit_at(head, i, encoding) <= '\r')
            i += raw->columns;
        if (i >= units && i > column)
            return true;
    }
    return false;
}

bool text_recognise(const unsigned char *head, size_t size, const RawSettings *raw)
{
    /* A crash can leave a file padded with zeros. */
    size_t used = size;
    while (used >= 2 && !head[used - 1] && !head[used - 2])
        used -= 2;
    size = used >= LEAST_PADDED_BYTES ? used : size;

    TextEncoding encoding = text_encoding(head, size);
    Census census = take_census(head, size, encoding);
    if (3 * census.ascii < 2 * census.all)
        return false;
    if (encoding != TEXT_BYTES)
        return census.controls == 0 && census.line_ends > 0 &&
               (census.digits > 0 || unit_at(head, 0, encoding) == 0xfeff) &&
               !rests_at_line_end(head, census.all, encoding, raw);
    /* Text with a few damaged bytes is text, and gets an error that names the line. */
    if (census.controls > census.all / 50 && census.digits < census.all / 2)
        return false;
    return census.line_ends > 0 || (census.separators > 0 && census.digits > census.all / 4) ||
           (size < SHORT_BYTES && census.controls == 0);
}
