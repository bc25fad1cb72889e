#include "drivers/files/xlsx/sheet.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/macros.h"
#include "drivers/files/common/decimal.h"

#define MAX_ROWS (1 << 20) /* as in Excel */
#define MAX_ROW_BYTES (1 << 18)
#define PRINTED_SIZE 64
#define DAY_MS 86400000
#define LAST_DAY 2958465 /* of the year 9999 */
#define LONG_TEXT_BYTES 256
/* A few bytes may refer to a long shared string, so the size of the sheet does not bound these. */
#define MAX_LONG_TEXTS_BYTES (256 << 20)

typedef enum {
    VALUE_NUMBER,
    VALUE_DATE,
    VALUE_SHARED,
    VALUE_TEXT,
} ValueKind;

struct Sheet {
    Workbook *workbook;
    size_t index;
    XmlStream *stream;
    uint64_t number;
    size_t count, next_column;
    const char *cells[SHEET_MAX_COLUMNS];
    size_t style, styles[SHEET_MAX_COLUMNS]; /* of this cell, and of each column's latest number */
    ValueKind kind;
    bool in_row, in_value, in_phonetics;
    size_t long_text_bytes, merge_count;
    SheetMerge merges[SHEET_MAX_MERGES];
    size_t cell_start, used; /* of the text */
    char text[MAX_ROW_BYTES + PRINTED_SIZE];
};

static bool is(const char *name, const char *other)
{
    return *name == *other && strcmp(name, other) == 0;
}

static void start_row(Sheet *sheet, const char *reference)
{
    uint64_t number = *reference ? strtoull(reference, NULL, 10) : sheet->number + 1;
    if (number <= sheet->number || number > MAX_ROWS || sheet->in_row) {
        xml_refuse(sheet->stream, "its rows are out of order, or more than Excel allows");
        return;
    }
    sheet->number = number;
    sheet->in_row = true;
    sheet->next_column = sheet->cell_start = sheet->used = 0;
}

/* Takes the letters off a reference such as "B7", and returns their column from 1, or 0. */
static size_t take_column(const char **reference)
{
    size_t column = 0;
    for (; **reference >= 'A' && **reference <= 'Z' && column <= SHEET_MAX_COLUMNS; ++*reference)
        column = 26 * column + (size_t)(**reference - 'A') + 1;
    return column;
}

/* Of a range such as "B2:B9". */
static void add_merge(Sheet *sheet, const char *range)
{
    size_t column = take_column(&range);
    unsigned long first = strtoul(range, NULL, 10);
    range += strcspn(range, ":");
    range += *range == ':';
    take_column(&range);
    unsigned long last = strtoul(range, NULL, 10);
    if (column && first < last && last <= MAX_ROWS && sheet->merge_count < SHEET_MAX_MERGES)
        sheet->merges[sheet->merge_count++] =
            (SheetMerge){(uint32_t)column - 1, (uint32_t)first, (uint32_t)last};
}

static void start_cell(Sheet *sheet, const char **attributes)
{
    const char *reference = xml_attribute(attributes, "r");
    size_t column = take_column(&reference);
    sheet->next_column = column ? column : sheet->next_column + 1;
    sheet->used = sheet->cell_start;

    const char *type = xml_attribute(attributes, "t"), *style = xml_attribute(attributes, "s");
    sheet->style = *style ? strtoul(style, NULL, 10) : 0;
    if (*type && !is(type, "n"))
        sheet->kind = is(type, "s") ? VALUE_SHARED : VALUE_TEXT;
    else if (workbook_style_is_date(sheet->workbook, sheet->style))
        sheet->kind = VALUE_DATE;
    else
        sheet->kind = VALUE_NUMBER;
}

static void on_start(void *context, const char *name, const char **attributes)
{
    Sheet *sheet = context;
    sheet->in_phonetics |= is(name, "rPh");
    sheet->in_value = sheet->in_row && !sheet->in_phonetics && (is(name, "v") || is(name, "t"));
    if (is(name, "c"))
        start_cell(sheet, attributes);
    else if (is(name, "row"))
        start_row(sheet, xml_attribute(attributes, "r"));
    else if (is(name, "mergeCell"))
        add_merge(sheet, xml_attribute(attributes, "ref"));
}

static void on_text(void *context, const char *text, size_t length)
{
    Sheet *sheet = context;
    if (!sheet->in_value)
        return;
    if (sheet->used + length >= MAX_ROW_BYTES) {
        xml_refuse(sheet->stream, "a row holds too much text");
        return;
    }
    memcpy(sheet->text + sheet->used, text, length);
    sheet->used += length;
}

/* Excel stores 0.003 as 3.0000000000000001E-3. The short form is the same double, and shows to
 * which digit a time was rounded. */
static void shorten_number(char *text, const Decimal *number)
{
    const uint64_t least_too_long = 1000000000000000; /* over DBL_DIG digits */
    uint64_t unit = 1;
    int exponent = number->exponent;
    for (; number->digits / unit >= least_too_long; unit *= 10)
        exponent++;
    if (unit == 1)
        return;
    uint64_t digits = (number->digits + unit / 2) / unit;
    for (; digits % 10 == 0; digits /= 10)
        exponent++;
    char printed[PRINTED_SIZE];
    snprintf(printed, sizeof printed, "%" PRIu64 "e%d", digits, exponent);
    Decimal again;
    if (decimal_read(printed, '.', &again) && again.value == fabs(number->value))
        snprintf(text, PRINTED_SIZE, "%.*g", DBL_DIG, number->value);
}

static void print_date(char *text, double days, int epoch_days)
{
    long long ms = llrint(CLAMP(days, 0, LAST_DAY) * DAY_MS);
    time_t seconds = (time_t)(ms / 1000) - (time_t)epoch_days * (DAY_MS / 1000);
    struct tm parts;
    size_t length =
        strftime(text, PRINTED_SIZE, ms < DAY_MS ? "%T" : "%F %T", gmtime_r(&seconds, &parts));
    snprintf(text + length, PRINTED_SIZE - length, ".%03d", (int)(ms % 1000));
}

/* NULL if it refers to a shared string that is not there. */
static const char *cell_text(Sheet *sheet)
{
    char *text = sheet->text + sheet->cell_start;
    sheet->text[sheet->used] = '\0';
    if (sheet->kind == VALUE_SHARED && *text)
        return workbook_shared_string(sheet->workbook, strtoul(text, NULL, 10));
    Decimal number;
    const char *end = sheet->kind == VALUE_TEXT ? NULL : decimal_read(text, '.', &number);
    if (end && !*end && sheet->kind == VALUE_DATE)
        print_date(text, number.value, workbook_epoch_days(sheet->workbook));
    else if (end && !*end)
        shorten_number(text, &number);
    sheet->cell_start += *text ? strlen(text) + 1 : 0;
    return text;
}

static void end_cell(Sheet *sheet)
{
    const char *text = cell_text(sheet);
    size_t length = text ? strlen(text) : 0;
    sheet->used = sheet->cell_start;
    sheet->long_text_bytes += length > LONG_TEXT_BYTES ? length : 0;
    if (!text) {
        xml_refuse(sheet->stream, "a cell refers to a text that is not there");
    } else if (length == 0) {
        return;
    } else if (sheet->used >= MAX_ROW_BYTES || sheet->long_text_bytes > MAX_LONG_TEXTS_BYTES) {
        xml_refuse(sheet->stream, "its cells hold too much text");
    } else if (sheet->next_column > SHEET_MAX_COLUMNS) {
        xml_refuse(sheet->stream, "it has over 256 columns, where a column should be a channel");
    } else if (sheet->next_column <= sheet->count) {
        xml_refuse(sheet->stream, "its cells are out of order");
    } else {
        while (sheet->count < sheet->next_column - 1)
            sheet->cells[sheet->count++] = "";
        if (sheet->kind == VALUE_NUMBER)
            sheet->styles[sheet->count] = sheet->style;
        sheet->cells[sheet->count++] = text;
    }
}

static void on_end(void *context, const char *name)
{
    Sheet *sheet = context;
    sheet->in_value = false;
    sheet->in_phonetics &= !is(name, "rPh");
    if (sheet->in_row && is(name, "c")) {
        end_cell(sheet);
    } else if (sheet->in_row && is(name, "row")) {
        sheet->in_row = false;
        if (sheet->count > 0)
            xml_pause(sheet->stream);
    }
}

static bool blame(const Workbook *workbook, size_t index, Error *error)
{
    return error_prefix(error, "%s, sheet \"%s\"", workbook_path(workbook),
                        workbook_sheet_name(workbook, index));
}

Sheet *sheet_open(Workbook *workbook, size_t index, Error *error)
{
    static const XmlHandlers handlers = {on_start, on_end, on_text};
    Sheet *sheet = calloc(1, sizeof *sheet);
    if (!sheet) {
        error_out_of_memory(error);
        return NULL;
    }
    sheet->workbook = workbook;
    sheet->index = index;
    sheet->stream = workbook_open_sheet(workbook, index, &handlers, sheet, error);
    if (sheet->stream)
        return sheet;
    blame(workbook, index, error);
    free(sheet);
    return NULL;
}

bool sheet_next_row(Sheet *sheet, SheetRow *row, Error *error)
{
    sheet->count = 0;
    XmlResult result = xml_advance(sheet->stream, error);
    *row = (SheetRow){sheet->number, result == XML_PAUSED ? sheet->count : 0, sheet->cells};
    return result != XML_FAILED || blame(sheet->workbook, sheet->index, error);
}

const char *sheet_unit(const Sheet *sheet, size_t column)
{
    return workbook_style_unit(sheet->workbook, sheet->styles[column]);
}

const SheetMerge *sheet_merges(const Sheet *sheet, size_t *count)
{
    *count = sheet->merge_count;
    return sheet->merges;
}

double sheet_progress(const Sheet *sheet)
{
    return xml_progress(sheet->stream);
}

void sheet_close(Sheet *sheet)
{
    if (!sheet)
        return;
    xml_close(sheet->stream);
    free(sheet);
}
