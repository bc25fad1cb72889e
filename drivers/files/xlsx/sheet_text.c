#include "drivers/files/xlsx/sheet_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define MAX_CELL_BYTES 512 /* no number or label is longer */
#define MEASURED_ROWS 32
#define ESCAPED_RETURN "_x000D_"

struct SheetText {
    Workbook *workbook;
    size_t index;
    FILE *stream;
    Sheet *sheet;
    Error failure;
    uint64_t last_row, line_ends_owed;
    size_t width;        /* of the widest row so far */
    size_t length, sent; /* of the line */
    char line[SHEET_MAX_COLUMNS * (2 * MAX_CELL_BYTES + 3)];
};

/* Line breaks and tabs become spaces. */
static char *put_cell(char *out, const char *cell)
{
    bool quoted = strchr(cell, '"');
    if (quoted)
        *out++ = '"';
    for (const char *c = cell; *c && c < cell + MAX_CELL_BYTES; c++) {
        if (*c == '_' && strncmp(c, ESCAPED_RETURN, strlen(ESCAPED_RETURN)) == 0) {
            c += strlen(ESCAPED_RETURN) - 1;
            continue;
        }
        if (*c == '"')
            *out++ = '"';
        *out++ = (char)((unsigned char)*c < ' ' ? ' ' : *c);
    }
    if (quoted)
        *out++ = '"';
    return out;
}

/* Leaves the line empty at the end of the sheet. */
static bool next_line(SheetText *text)
{
    SheetRow row;
    if (text->failure.message[0] || !sheet_next_row(text->sheet, &row, &text->failure))
        return false;
    char *out = text->line;
    if (row.count > 0) {
        text->line_ends_owed = row.number - text->last_row - 1;
        text->last_row = row.number;
        text->width = MAX(text->width, row.count);
        for (size_t k = 0; k < text->width; k++) {
            out = put_cell(out, k < row.count ? row.cells[k] : "");
            *out++ = k + 1 < text->width ? '\t' : '\n';
        }
    }
    text->length = (size_t)(out - text->line);
    text->sent = 0;
    return true;
}

static ssize_t read_stream(void *context, char *buffer, size_t size)
{
    SheetText *text = context;
    if (text->sent == text->length && !next_line(text)) {
        errno = EIO;
        return -1;
    }
    if (text->line_ends_owed > 0) {
        size = MIN(size, text->line_ends_owed);
        memset(buffer, '\n', size);
        text->line_ends_owed -= size;
    } else {
        size = MIN(size, text->length - text->sent);
        memcpy(buffer, text->line + text->sent, size);
        text->sent += size;
    }
    return (ssize_t)size;
}

static bool restart(SheetText *text)
{
    sheet_close(text->sheet);
    text->last_row = text->line_ends_owed = text->length = text->sent = 0;
    text->failure = (Error){0};
    text->sheet = sheet_open(text->workbook, text->index, &text->failure);
    return text->sheet != NULL;
}

/* A row of names must be as wide as the rows below it, even if the last column has no name. */
static bool measure_width(SheetText *text)
{
    if (!restart(text))
        return false;
    for (int i = 0; i < MEASURED_ROWS && next_line(text) && text->length > 0; i++)
        continue;
    return restart(text);
}

static int seek_stream(void *context, off64_t *offset, int whence)
{
    return *offset == 0 && whence == SEEK_SET && restart(context) ? 0 : -1;
}

SheetText *sheet_text_open(Workbook *workbook, size_t index, Error *error)
{
    SheetText *text = calloc(1, sizeof *text);
    if (!text) {
        error_out_of_memory(error);
        return NULL;
    }
    text->workbook = workbook;
    text->index = index;
    text->stream =
        fopencookie(text, "r", (cookie_io_functions_t){.read = read_stream, .seek = seek_stream});
    if (!text->stream)
        error_out_of_memory(error);
    else if (!measure_width(text))
        *error = text->failure;
    else
        return text;
    sheet_text_close(text);
    return NULL;
}

FILE *sheet_text_stream(const SheetText *text)
{
    return text->stream;
}

const char *sheet_text_unit(const SheetText *text, size_t column)
{
    return text->sheet ? sheet_unit(text->sheet, column) : "";
}

double sheet_text_progress(const SheetText *text)
{
    return text->sheet ? sheet_progress(text->sheet) : 0;
}

const Error *sheet_text_failure(const SheetText *text)
{
    return text->failure.message[0] ? &text->failure : NULL;
}

void sheet_text_close(SheetText *text)
{
    if (!text)
        return;
    if (text->stream)
        fclose(text->stream);
    sheet_close(text->sheet);
    free(text);
}
