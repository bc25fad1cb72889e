#include "base/lines.h"

#include <errno.h>
#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define MAX_LINE_BYTES (1 << 20)
#define CHUNK_BYTES (1 << 16)
/* In UTF-8, a character takes at most this many times the bytes that it had in the file. */
#define GROWTH 3
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define REPLACEMENT "\xef\xbf\xbd"

struct LineReader {
    FILE *file;
    char *name;
    TextEncoding encoding;
    iconv_t decoder; /* from UTF-16 or Windows-1252; NULL until it is needed */
    uint64_t number;
    bool ended;
    bool after_return; /* an LF that comes next belongs to the line before */
    bool ascii;        /* all of the pending text is */
    size_t chunk_size;
    size_t start, end;             /* of the pending text, which a NUL follows */
    size_t next_feed, next_return; /* the first LF and CR in it, or a NUL that comes sooner */
    char chunk[CHUNK_BYTES];
    char pending[MAX_LINE_BYTES + GROWTH * CHUNK_BYTES + 1 + LINE_PADDING];
    char recoded[GROWTH * MAX_LINE_BYTES + 1 + LINE_PADDING];
};

TextEncoding text_encoding(const unsigned char *head, size_t size)
{
    if (size >= 2 && head[0] == 0xff && head[1] == 0xfe)
        return TEXT_UTF16_LITTLE;
    if (size >= 2 && head[0] == 0xfe && head[1] == 0xff)
        return TEXT_UTF16_BIG;
    /* With no mark, UTF-16 shows in the zero that goes with each ASCII character. */
    size_t little = 0, big = 0;
    for (size_t i = 0; i + 1 < size; i += 2) {
        little += head[i] && !head[i + 1];
        big += !head[i] && head[i + 1];
    }
    if (little > size / 4)
        return TEXT_UTF16_LITTLE;
    return big > size / 4 ? TEXT_UTF16_BIG : TEXT_BYTES;
}

static bool is_ascii(const char *text, size_t size)
{
    uint64_t bits = 0, word;
    size_t i = 0;
#pragma GCC unroll 8
    for (; i + sizeof word <= size; i += sizeof word) {
        memcpy(&word, text + i, sizeof word);
        bits |= word;
    }
    for (; i < size; i++)
        bits |= (unsigned char)text[i];
    return !(bits & 0x8080808080808080);
}

static bool is_utf8(const char *text)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        unsigned lead = *c++;
        if (lead < 0x80)
            continue;
        if (lead < 0xc0 || lead >= 0xf8)
            return false;
        unsigned more = 1u + (lead >= 0xe0) + (lead >= 0xf0);
        uint32_t code = lead & (0x3fu >> more);
        for (unsigned i = 0; i < more; i++, c++) {
            if ((*c & 0xc0) != 0x80)
                return false;
            code = code << 6 | (*c & 0x3fu);
        }
        if (code < least[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
            return false;
    }
    return true;
}

static bool open_decoder(LineReader *reader, Error *error)
{
    static const char *const names[] = {[TEXT_BYTES] = "WINDOWS-1252",
                                        [TEXT_UTF16_LITTLE] = "UTF-16LE",
                                        [TEXT_UTF16_BIG] = "UTF-16BE"};
    if (reader->decoder)
        return true;
    iconv_t decoder = iconv_open("UTF-8", names[reader->encoding]);
    if ((intptr_t)decoder == -1)
        return error_set_errno(error, "cannot decode %s from %s", reader->name,
                               names[reader->encoding]);
    reader->decoder = decoder;
    return true;
}

/* Returns the size of the output. A character that is cut short is left, and counted in `size`. */
static size_t decode(const LineReader *reader, char *input, size_t *size, char *output)
{
    size_t unit = reader->encoding == TEXT_BYTES ? 1 : 2, room = GROWTH * *size;
    char *next = output;
    while (iconv(reader->decoder, &input, size, &next, &room) == (size_t)-1 && errno == EILSEQ) {
        next = stpcpy(next, REPLACEMENT);
        room -= strlen(REPLACEMENT);
        input += unit;
        *size -= unit;
    }
    return (size_t)(next - output);
}

static bool read_chunk(LineReader *reader, Error *error)
{
    size_t room = CHUNK_BYTES - reader->chunk_size;
    size_t size = fread(reader->chunk + reader->chunk_size, 1, room, reader->file);
    if (ferror(reader->file))
        return error_set_errno(error, "cannot read %s", reader->name);
    reader->chunk_size += size;
    reader->ended = size < room;
    return true;
}

static size_t find_byte(const LineReader *reader, char byte)
{
    return (size_t)(strchrnul(reader->pending + reader->start, byte) - reader->pending);
}

static void append_chunk(LineReader *reader)
{
    reader->end -= reader->start;
    memmove(reader->pending, reader->pending + reader->start, reader->end);
    reader->start = 0;

    size_t size = reader->chunk_size;
    if (reader->encoding == TEXT_BYTES) {
        memcpy(reader->pending + reader->end, reader->chunk, size);
        reader->end += size;
        reader->chunk_size = 0;
    } else {
        reader->end +=
            decode(reader, reader->chunk, &reader->chunk_size, reader->pending + reader->end);
        memmove(reader->chunk, reader->chunk + size - reader->chunk_size, reader->chunk_size);
    }
    reader->pending[reader->end] = '\0';
    reader->ascii = is_ascii(reader->pending, reader->end);
    reader->next_feed = find_byte(reader, '\n');
    reader->next_return = find_byte(reader, '\r');
}

bool line_reader_reset(LineReader *reader, Error *error)
{
    rewind(reader->file);
    reader->number = reader->chunk_size = reader->start = reader->end = 0;
    reader->after_return = false;
    if (!read_chunk(reader, error))
        return false;
    reader->encoding = text_encoding((const unsigned char *)reader->chunk, reader->chunk_size);
    if (reader->encoding != TEXT_BYTES && !open_decoder(reader, error))
        return false;
    append_chunk(reader);
    while (strncmp(reader->pending + reader->start, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        reader->start += strlen(BYTE_ORDER_MARK);
    return true;
}

LineReader *line_reader_create(FILE *file, const char *name, Error *error)
{
    LineReader *reader = calloc(1, sizeof *reader);
    if (!reader) {
        error_out_of_memory(error);
        return NULL;
    }
    reader->file = file;
    reader->name = strdup(name);
    if (reader->name ? line_reader_reset(reader, error) : error_out_of_memory(error))
        return reader;
    line_reader_destroy(reader);
    return NULL;
}

/* Reads on until the pending text starts with a whole line, or is all that the file has left. */
static bool find_line(LineReader *reader, size_t *length, Error *error)
{
    for (;;) {
        if (reader->after_return && reader->start < reader->end) {
            reader->start += reader->pending[reader->start] == '\n';
            reader->after_return = false;
        }
        /* Searches for one byte are faster than strcspn. */
        if (reader->next_feed < reader->start)
            reader->next_feed = find_byte(reader, '\n');
        if (reader->next_return < reader->start)
            reader->next_return = find_byte(reader, '\r');
        *length = MIN(reader->next_feed, reader->next_return) - reader->start;
        if (*length > MAX_LINE_BYTES)
            return error_set(error, "%s:%" PRIu64 ": the line is longer than a megabyte",
                             reader->name, reader->number + 1);
        if (reader->start + *length < reader->end || reader->ended)
            return true;
        if (!read_chunk(reader, error))
            return false;
        append_chunk(reader);
    }
}

/* A file says nothing of its code page, but what is not ASCII is hardly ever UTF-8 by chance. */
static bool recode(LineReader *reader, Line *line, Error *error)
{
    if (reader->encoding != TEXT_BYTES || is_utf8(line->text))
        return true;
    if (!open_decoder(reader, error))
        return false;
    size_t size = line->length;
    line->length = decode(reader, line->text, &size, reader->recoded);
    line->text = reader->recoded;
    line->recoded = true;
    line->text[line->length] = '\0';
    return true;
}

bool line_reader_next(LineReader *reader, Line *line, Error *error)
{
    size_t length;
    if (!find_line(reader, &length, error))
        return false;
    if (reader->start == reader->end) {
        *line = (Line){.number = reader->number};
        return true;
    }
    char *text = reader->pending + reader->start;
    bool complete = reader->start + length < reader->end;
    if (complete && !text[length])
        return error_set(error,
                         "%s:%" PRIu64 ": the line holds a NUL character, so the file is damaged "
                         "or is not text",
                         reader->name, reader->number + 1);
    reader->after_return = text[length] == '\r';
    reader->start += length + complete;
    text[length] = '\0';
    *line = (Line){text, length, ++reader->number, complete, false};
    return reader->ascii || recode(reader, line, error);
}

void line_reader_destroy(LineReader *reader)
{
    if (!reader)
        return;
    if (reader->decoder)
        iconv_close(reader->decoder);
    free(reader->name);
    free(reader);
}

void text_copy_label(char *to, size_t size, const char *text)
{
    bool latin = !is_utf8(text);
    const char *end = to + size - 1;
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        size_t length = latin || *c < 0xc0 ? 1 : 2u + (*c >= 0xe0) + (*c >= 0xf0);
        unsigned code = !latin && *c == 0xc2 ? c[1] : *c;
        bool control = code < ' ' || (code >= 0x7f && code < 0xa0);
        bool widened = latin && code >= 0xa0;
        if ((size_t)(end - to) < length + widened)
            break;
        if (control) {
            *to++ = ' ';
        } else if (widened) {
            *to++ = (char)(0xc0 | code >> 6);
            *to++ = (char)(0x80 | (code & 0x3f));
        } else {
            to = mempcpy(to, c, length);
        }
        c += length;
    }
    *to = '\0';
}
