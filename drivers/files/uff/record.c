#include "drivers/files/uff/record.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define BLANKS " \t\x1a"
#define ID_LINES 5
#define HEADER_LINES 11
#define IEEE_754 2

bool uff_recognise(const unsigned char *head, size_t size)
{
    /* A table could start with -1 too, but not go on with the number of a data set. */
    static const long sets[] = {15, 18, 55, 58, 82, 151, 164, 1858, 2400, 2411, 2412, 2420};
    char start[UFF_LINE_SIZE] = "";
    /* UTF-16 is recognised too, for the sake of its message. */
    for (size_t i = 0, length = 0; i < MIN(size, sizeof start - 1); i++)
        if (head[i])
            start[length++] = (char)head[i];
    const char *first = start + strspn(start, BYTE_ORDER_MARK "\xff\xfe\r\n");
    if (strncmp(first, "    -1", 6) != 0)
        return false;
    const char *line_end = first + 6 + strspn(first + 6, BLANKS);
    const char *second = line_end + strspn(line_end, "\r\n");
    char *end;
    long set = strtol(second, &end, 10);
    for (size_t i = 0; i < COUNT_OF(sets); i++)
        if (set == sets[i] && second > line_end && end == second + 6 && strchr("bB \r\n", *end))
            return true;
    return false;
}

static bool refuse(const UffReader *reader, const char *cause, Error *error)
{
    return error_set(error, "%s:%" PRIu64 ": %s", reader->window.input->name, reader->line, cause);
}

static uint64_t bytes_left(const UffReader *reader)
{
    return reader->window.input->size - reader->offset;
}

/* Binary values follow a header at once, so this cannot leave the file to a LineReader. */
static bool next_line(UffReader *reader, Error *error)
{
    size_t size = MIN(bytes_left(reader), sizeof reader->text), length = 0;
    if (size == 0)
        return refuse(reader, "the file is cut short inside a data set", error);
    const unsigned char *bytes = window_at(&reader->window, reader->offset, size, error);
    if (!bytes)
        return false;
    reader->line++;
    while (length < size && bytes[length] != '\n' && bytes[length] != '\r')
        length++;
    if (length + 2 > sizeof reader->text || memchr(bytes, '\0', length))
        return refuse(reader,
                      "the line is too long or holds a NUL, so the Universal File is damaged, or "
                      "is in UTF-16 and must be saved as UTF-8",
                      error);
    *(char *)mempcpy(reader->text, bytes, length) = '\0';
    reader->used = 0;
    bool two = length + 1 < size && bytes[length] == '\r' && bytes[length + 1] == '\n';
    reader->offset += MIN(length + 1 + two, size);
    return true;
}

static bool is_blank(const char *text)
{
    return !text[strspn(text, BLANKS)];
}

static bool is_delimiter(const UffReader *reader)
{
    size_t lead = strspn(reader->text, BYTE_ORDER_MARK);
    return strncmp(reader->text + lead, "    -1", 6) == 0 && is_blank(reader->text + lead + 6);
}

/* The text in some columns of the line, counted from 0. */
static void text_field(const UffReader *reader, size_t start, size_t width, char *field)
{
    char bytes[UFF_LINE_SIZE] = "";
    const char *text = reader->text + strnlen(reader->text, start);
    size_t length = strnlen(text, width);
    while (length > 0 && strchr(BLANKS, text[length - 1]))
        length--;
    memcpy(bytes, text, length);
    text_copy_label(field, UFF_TEXT_SIZE, bytes + strspn(bytes, BLANKS));
    if (strcasecmp(field, "NONE") == 0)
        field[0] = '\0';
}

static int integer_field(const UffReader *reader, size_t start, size_t width)
{
    char field[UFF_TEXT_SIZE];
    text_field(reader, start, width, field);
    long value = strtol(field, NULL, 10);
    return (int)CLAMP(value, INT32_MIN, INT32_MAX);
}

/* Fortran may write D for E, and a negative number may touch the one before it. */
static bool take_number(UffReader *reader, Decimal *number, Error *error)
{
    char *start = reader->text + reader->used;
    start += strspn(start, BLANKS);
    for (char *c = start; *c && *c != ' '; c++) {
        if (*c == 'D' || *c == 'd')
            *c = 'E';
        if (*c == ',')
            *c = '.';
    }
    const char *end = decimal_read(start, '.', number);
    if (!end && strncasecmp(start + (*start == '-'), "nan", 3) == 0) {
        *number = (Decimal){.value = NAN};
        end = start + (*start == '-') + 3;
    }
    if (!end || !strchr(BLANKS "-", *end))
        return refuse(reader, "a number is missing or garbled", error);
    reader->used = (size_t)(end - reader->text);
    return true;
}

static bool take_count(UffReader *reader, uint64_t *count, Error *error)
{
    Decimal number;
    if (!take_number(reader, &number, error))
        return false;
    if (!(number.value >= 0 && number.value < 1e15 && number.value == floor(number.value)))
        return refuse(reader, "a count or a code is not a whole number in its range", error);
    *count = (uint64_t)number.value;
    return true;
}

static bool read_binary_form(UffReader *reader, UffRecord *record, uint64_t *bytes, Error *error)
{
    uint64_t order = 0, format = 0, lines = 0;
    reader->used = strlen("    58b");
    if (!take_count(reader, &order, error) || !take_count(reader, &format, error) ||
        !take_count(reader, &lines, error) || !take_count(reader, bytes, error))
        return false;
    record->type.big_endian = order == 2;
    return ((order == 1 || order == 2) && format == IEEE_754 && lines == HEADER_LINES) ||
           refuse(reader, "only IEEE 754 numbers are read from 58b: export it as text", error);
}

static bool read_data_form(UffReader *reader, UffRecord *record, Error *error)
{
    uint64_t type = 0, spacing = 0;
    if (!next_line(reader, error) || !take_count(reader, &type, error) ||
        !take_count(reader, &record->count, error) || !take_count(reader, &spacing, error) ||
        !take_number(reader, &record->start, error) || !take_number(reader, &record->step, error))
        return false;
    record->even = spacing == 1;
    record->is_complex = type == UFF_COMPLEX_SINGLE || type == UFF_COMPLEX_DOUBLE;
    record->type.kind = 'f';
    record->type.size = type == UFF_REAL_DOUBLE || type == UFF_COMPLEX_DOUBLE ? 8 : 4;
    if (spacing > 1 || (!record->is_complex && type != UFF_REAL_SINGLE && type != UFF_REAL_DOUBLE))
        return refuse(reader, "the type or the spacing of the values is not one of UFF's", error);
    return record->count <= bytes_left(reader) ||
           refuse(reader, "the header claims more values than the file holds", error);
}

static bool read_axis(UffReader *reader, UffAxis *axis, Error *error)
{
    if (!next_line(reader, error))
        return false;
    axis->quantity = integer_field(reader, 0, 10);
    text_field(reader, 26, 20, axis->label);
    text_field(reader, 47, UFF_LINE_SIZE, axis->unit);
    return true;
}

static bool read_header(UffReader *reader, UffRecord *record, Error *error)
{
    for (int i = 0; i <= ID_LINES; i++) {
        if (!next_line(reader, error))
            return false;
        if (i == 0)
            text_field(reader, 0, UFF_LINE_SIZE, record->title);
    }
    record->function = integer_field(reader, 0, 5);
    record->response = (UffPoint){integer_field(reader, 41, 10), integer_field(reader, 51, 4)};
    record->reference = (UffPoint){integer_field(reader, 66, 10), integer_field(reader, 76, 4)};
    UffAxis unused;
    return read_data_form(reader, record, error) && read_axis(reader, &record->abscissa, error) &&
           read_axis(reader, &record->numerator, error) &&
           read_axis(reader, &record->denominator, error) && read_axis(reader, &unused, error);
}

void uff_seek_points(UffReader *reader, const UffRecord *record)
{
    reader->offset = record->offset;
    reader->line = record->line;
    reader->text[reader->used = 0] = '\0';
}

static bool next_value(UffReader *reader, const UffRecord *record, unsigned char size,
                       double *value, Error *error)
{
    if (record->binary) {
        Run run = {{'f', size, record->type.big_endian}, reader->offset, size};
        reader->offset += size;
        return window_numbers(&reader->window, run, 0, 1, value, 1, error);
    }
    while (is_blank(reader->text + reader->used)) {
        if (!next_line(reader, error))
            return false;
        if (is_delimiter(reader))
            return refuse(reader, "the data set has fewer values than its header says", error);
    }
    Decimal number = {0};
    bool good = take_number(reader, &number, error);
    *value = number.value;
    return good;
}

bool uff_next_point(UffReader *reader, const UffRecord *record, double *abscissa, double value[2],
                    Error *error)
{
    return (record->even || next_value(reader, record, record->abscissa_bytes, abscissa, error)) &&
           next_value(reader, record, record->type.size, &value[0], error) &&
           (!record->is_complex || next_value(reader, record, record->type.size, &value[1], error));
}

/* Writers differ on the size of an uneven abscissa, which only their count of bytes shows. */
static bool skip_binary(UffReader *reader, UffRecord *record, uint64_t stated_bytes, Error *error)
{
    uint64_t bytes = record->count * record->type.size * (record->is_complex ? 2 : 1);
    if (!record->even)
        record->abscissa_bytes = stated_bytes == bytes + 8 * record->count ? 8 : 4;
    bytes += record->count * record->abscissa_bytes;
    if (bytes > bytes_left(reader))
        return refuse(reader, "the header claims more values than the file holds", error);
    reader->offset += bytes;
    return true;
}

static bool skip_text(UffReader *reader, const UffRecord *record, Error *error)
{
    double abscissa, value[2];
    for (uint64_t i = 0; i < record->count; i++)
        if (!uff_next_point(reader, record, &abscissa, value, error))
            return false;
    /* Some writers fill the last line with zeros. */
    for (Decimal rest = {0}; !is_blank(reader->text + reader->used);)
        if (!take_number(reader, &rest, error) || rest.value != 0)
            return refuse(reader, "the data set has more values than its header says", error);
    return true;
}

static bool read_function(UffReader *reader, UffRecord *record, Error *error)
{
    uint64_t stated_bytes = 0;
    if ((record->binary && !read_binary_form(reader, record, &stated_bytes, error)) ||
        !read_header(reader, record, error))
        return false;
    record->offset = reader->offset;
    record->line = reader->line;
    uff_seek_points(reader, record);
    if (!(record->binary ? skip_binary(reader, record, stated_bytes, error)
                         : skip_text(reader, record, error)))
        return false;
    do {
        if (!next_line(reader, error))
            return false;
    } while (is_blank(reader->text));
    return is_delimiter(reader) ||
           refuse(reader, "the data set does not end where its header says", error);
}

static bool skip_set(UffReader *reader, int set, Error *error)
{
    for (uint64_t line = 0; next_line(reader, error); line++) {
        if (is_delimiter(reader))
            return true;
        Decimal length, force;
        if (set == 164 && line == 0)
            reader->foreign_units = integer_field(reader, 0, 10) != 1;
        /* A value over its factor is in SI. */
        if (set == 164 && line == 1 && take_number(reader, &length, error) &&
            take_number(reader, &force, error) && force.value > 1e-12 && force.value < 1e12)
            reader->force_unit_n = 1 / force.value;
    }
    return false;
}

bool uff_next_record(UffReader *reader, UffRecord *record, Error *error)
{
    *record = (UffRecord){0};
    while (bytes_left(reader) > 0) {
        if (!next_line(reader, error))
            return false;
        if (is_blank(reader->text))
            continue;
        if (!is_delimiter(reader))
            return refuse(reader, "a data set should start here, with a line of -1", error);
        if (!next_line(reader, error))
            return false;
        int set = integer_field(reader, 0, 6);
        record->found = set == 58;
        record->binary = strncasecmp(reader->text, "    58b", strlen("    58b")) == 0;
        if (record->found)
            return read_function(reader, record, error);
        if (!skip_set(reader, set, error))
            return false;
    }
    return true;
}
