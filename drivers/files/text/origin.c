#include "drivers/files/text/origin.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/macros.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"

#define SMALL_SHEET_BYTES 16384

bool origin_open_file(TextOrigin *origin, const char *path, Error *error)
{
    struct stat status;
    origin->stream = fopen(path, "rbe");
    if (!origin->stream || fstat(fileno(origin->stream), &status) != 0)
        return error_set_errno(error, "cannot open %s", path);
    origin->file_bytes = (double)status.st_size;
    return true;
}

/* A hidden sheet is not the one that its user has in mind. */
static uint64_t weight_of(const Workbook *workbook, size_t index)
{
    return workbook_sheet_is_hidden(workbook, index) ? 0 : workbook_sheet_bytes(workbook, index);
}

/* Returns the count of sheets if none has the name. */
static size_t choose_sheet(const Workbook *workbook, const char *name)
{
    size_t count = workbook_sheet_count(workbook), index = 0;
    uint64_t largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = MAX(largest, weight_of(workbook, i));
    while (index < count && (*name ? strcasecmp(workbook_sheet_name(workbook, index), name) != 0
                                   : !contents_is_substantial(weight_of(workbook, index), largest)))
        index++;
    return index;
}

/* Excel used to give each workbook three sheets, of which two stay empty. */
static bool is_empty(Workbook *workbook, size_t index)
{
    Error ignored;
    SheetRow row;
    Sheet *sheet = sheet_open(workbook, index, &ignored);
    bool empty = sheet && sheet_next_row(sheet, &row, &ignored) && row.count == 0;
    sheet_close(sheet);
    return empty;
}

bool origin_open_sheet(TextOrigin *origin, const char *path, const char *part, Source *source,
                       Error *error)
{
    Workbook *workbook = origin->workbook = workbook_open(path, error);
    if (!workbook)
        return false;
    size_t count = workbook_sheet_count(workbook);
    for (size_t i = 0; i < count; i++)
        if (workbook_sheet_bytes(workbook, i) > SMALL_SHEET_BYTES || !is_empty(workbook, i))
            contents_add_part(source, workbook_sheet_name(workbook, i));
    const char *wanted = contents_resolve(source, part);
    if (!*wanted && source->inventory.part_count == 1)
        wanted = source->inventory.parts[0];
    size_t chosen = choose_sheet(workbook, wanted);
    if (chosen == count)
        return contents_refuse_part(source, path, part, error);
    contents_set_part(source, workbook_sheet_name(workbook, chosen));
    for (size_t i = 0; i < MIN(source->inventory.part_count, INVENTORY_ENTRIES); i++)
        if (strcmp(source->inventory.parts[i], source->inventory.part) != 0)
            contents_omit(source, source->inventory.parts[i], "another sheet");
    if (!*part)
        contents_offer_parts(source, path);
    origin->sheet = sheet_text_open(workbook, chosen, error);
    origin->stream = origin->sheet ? sheet_text_stream(origin->sheet) : NULL;
    return origin->sheet != NULL;
}

void origin_describe(const TextOrigin *origin, SourceInfo *info)
{
    if (!origin->sheet)
        return;
    info->format = "xlsx";
    for (size_t k = 0; k < info->layout.column_count; k++) {
        Column *column = &info->layout.columns[k], named = *column;
        if (!named.unit[0] && *sheet_text_unit(origin->sheet, k))
            names_describe(column, named.name, sheet_text_unit(origin->sheet, k));
    }
}

double origin_progress(const TextOrigin *origin)
{
    return origin->sheet ? sheet_text_progress(origin->sheet)
                         : fmin(1, (double)ftello(origin->stream) / origin->file_bytes);
}

void origin_explain(const TextOrigin *origin, Error *error)
{
    const Error *cause = origin->sheet ? sheet_text_failure(origin->sheet) : NULL;
    if (cause)
        *error = *cause;
}

void origin_close(TextOrigin *origin)
{
    if (origin->stream && !origin->sheet)
        fclose(origin->stream);
    sheet_text_close(origin->sheet);
    workbook_close(origin->workbook);
}
