#include "drivers/files/xlsx/workbook.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "drivers/files/common/units.h"

/* Excel's longest sheet, of 1,048,576 rows, takes about 45 MB a column. */
#define MAX_MEMBER_MB 1024
/* The shared strings are kept in memory, as any cell may refer to any of them. */
#define MAX_STRINGS_MB 100
/* Sheets pack 5 to 30 to one. Only members beyond the second figure are held to the first. */
#define MAX_PACKING_RATIO 200
#define SMALL_MEMBER_MB 16
#define MAX_SHEETS 1024
#define MAX_STYLES 65536 /* as in Excel */
#define NAME_SIZE 128
#define EPOCH_1900_DAYS 25569
#define EPOCH_1904_DAYS 24107

typedef struct {
    char name[NAME_SIZE], id[NAME_SIZE];
    char member[NAME_SIZE]; /* empty for a chart */
    bool hidden;
} SheetEntry;

/* How a cell shows its number. */
typedef struct {
    bool date;
    char unit[15];
} NumberFormat;

struct Workbook {
    char *path;
    zip_t *archive;
    char book_member[NAME_SIZE], strings_member[NAME_SIZE], styles_member[NAME_SIZE];
    int epoch_days;
    size_t sheet_count;
    SheetEntry sheets[MAX_SHEETS];
    char *strings; /* each ends with a NUL */
    uint32_t *string_starts;
    size_t string_bytes, string_count;
    size_t style_count;
    NumberFormat formats[MAX_STYLES], styles[MAX_STYLES];

    /* While a member is being read. */
    XmlStream *stream;
    FILE *string_sink;
    bool in_text, in_phonetics, in_formats, in_cell_styles;
};

static bool is(const char *name, const char *other)
{
    return strcmp(name, other) == 0;
}

static bool read_member(Workbook *workbook, const char *member, XmlHandlers handlers, Error *error)
{
    workbook->stream = xml_open(workbook->archive, member, &handlers, workbook, error);
    bool good = workbook->stream && xml_advance(workbook->stream, error) == XML_ENDED;
    xml_close(workbook->stream);
    return good;
}

static uint64_t member_bytes(const Workbook *workbook, const char *member)
{
    zip_stat_t status;
    return zip_stat(workbook->archive, member, ZIP_FL_NOCASE, &status) == 0 ? status.size : 0;
}

static int book_folder_length(const Workbook *workbook)
{
    const char *slash = strrchr(workbook->book_member, '/');
    return slash ? (int)(slash + 1 - workbook->book_member) : 0;
}

static void start_relationship(void *context, const char *name, const char **attributes)
{
    Workbook *workbook = context;
    const char *type = strrchr(xml_attribute(attributes, "Type"), '/');
    if (!is(name, "Relationship") || !type)
        return;
    char *member = is(type, "/officeDocument")  ? workbook->book_member
                   : is(type, "/sharedStrings") ? workbook->strings_member
                   : is(type, "/styles")        ? workbook->styles_member
                                                : NULL;
    const char *id = xml_attribute(attributes, "Id"), *target = xml_attribute(attributes, "Target");
    for (size_t i = 0; i < workbook->sheet_count && is(type, "/worksheet") && !member; i++)
        if (is(workbook->sheets[i].id, id))
            member = workbook->sheets[i].member;
    bool absolute = *target == '/';
    ShortString joined = short_string_of("%.*s%s", absolute ? 0 : book_folder_length(workbook),
                                         workbook->book_member, target + absolute);
    if (member)
        text_copy_label(member, NAME_SIZE, joined.text);
}

static void start_in_book(void *context, const char *name, const char **attributes)
{
    Workbook *workbook = context;
    const char *mac_dates = xml_attribute(attributes, "date1904");
    if (is(mac_dates, "1") || is(mac_dates, "true"))
        workbook->epoch_days = EPOCH_1904_DAYS;
    if (!is(name, "sheet"))
        return;
    if (workbook->sheet_count == MAX_SHEETS) {
        xml_refuse(workbook->stream, "it has over a thousand sheets");
        return;
    }
    SheetEntry *sheet = &workbook->sheets[workbook->sheet_count++];
    text_copy_label(sheet->name, NAME_SIZE, xml_attribute(attributes, "name"));
    text_copy_label(sheet->id, NAME_SIZE, xml_attribute(attributes, "id"));
    sheet->hidden = strcasestr(xml_attribute(attributes, "state"), "hidden");
}

static bool list_sheets(Workbook *workbook, Error *error)
{
    const XmlHandlers relationships = {.start = start_relationship};
    if (member_bytes(workbook, "_rels/.rels") &&
        !read_member(workbook, "_rels/.rels", relationships, error))
        return false;
    const char *book = workbook->book_member;
    if (!strcasestr(book, ".xml"))
        return error_set(error, "it is a ZIP archive, but no .xlsx workbook. Unzip a .zip or an "
                                ".npz, and save an .ods or an .xlsb as .xlsx");
    int folder = book_folder_length(workbook);
    if (!read_member(workbook, book, (XmlHandlers){.start = start_in_book}, error) ||
        !read_member(workbook,
                     short_string_of("%.*s_rels/%s.rels", folder, book, book + folder).text,
                     relationships, error))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < workbook->sheet_count; i++)
        if (workbook->sheets[i].member[0])
            workbook->sheets[count++] = workbook->sheets[i];
    workbook->sheet_count = count;
    return count > 0 || error_set(error, "it is an Office document with no worksheet");
}

static void start_in_strings(void *context, const char *name, const char **attributes)
{
    Workbook *workbook = context;
    (void)attributes;
    workbook->in_phonetics |= is(name, "rPh");
    workbook->in_text = is(name, "t") && !workbook->in_phonetics;
}

static void end_in_strings(void *context, const char *name)
{
    Workbook *workbook = context;
    workbook->in_text = false;
    workbook->in_phonetics &= !is(name, "rPh");
    if (is(name, "si")) {
        fputc('\0', workbook->string_sink);
        workbook->string_count++;
    }
}

static void text_in_strings(void *context, const char *text, size_t length)
{
    Workbook *workbook = context;
    if (workbook->in_text)
        fwrite(text, 1, length, workbook->string_sink);
}

static bool read_strings(Workbook *workbook, Error *error)
{
    if (member_bytes(workbook, workbook->strings_member) > (uint64_t)MAX_STRINGS_MB << 20)
        return error_set(error, "its texts unpack to more than %d MB: save the sheet as CSV",
                         MAX_STRINGS_MB);
    FILE *sink = open_memstream(&workbook->strings, &workbook->string_bytes);
    if (!(workbook->string_sink = sink))
        return error_out_of_memory(error);
    bool good =
        read_member(workbook, workbook->strings_member,
                    (XmlHandlers){start_in_strings, end_in_strings, text_in_strings}, error);
    bool kept = !ferror(sink);
    kept &= fclose(sink) == 0;
    if (!good)
        return false;
    workbook->string_starts = calloc(workbook->string_count + 1, sizeof *workbook->string_starts);
    if (!kept || !workbook->strings || !workbook->string_starts)
        return error_out_of_memory(error);
    size_t count = 0;
    for (size_t at = 0; count < workbook->string_count && at < workbook->string_bytes; count++) {
        workbook->string_starts[count] = (uint32_t)at;
        at += strlen(workbook->strings + at) + 1;
    }
    return count == workbook->string_count || error_out_of_memory(error);
}

/* Letters count only outside quotes, escapes and brackets such as [Red]. */
static bool is_date_format(const char *code)
{
    for (const char *c = code; *c; c++) {
        if (strchr("ymdhsYMDHS", *c))
            return true;
        if (*c == '"' || (*c == '[' && c[1 + strspn(c + 1, "hms")] != ']'))
            c = strchr(c + 1, *c == '"' ? '"' : ']');
        else if (strchr("\\_*", *c) && c[1])
            c++;
        if (!c)
            break;
    }
    return false;
}

/* A comma before the unit divides by 1000, so that the number itself has another. */
static NumberFormat number_format_of(const char *code)
{
    NumberFormat format = {.date = is_date_format(code)};
    ShortString shown = {""};
    const char *end = strchrnul(code, ';'), *c = end;
    while (c > code && !strchr("0#?", c[-1]))
        c--;
    for (c += strncmp(c, "General", 7) == 0 ? 7 : 0; c < end; c++)
        if (!strchr("\"\\ []", *c))
            short_string_add(&shown, "%c", *c);
    Cell unit = cell_of(shown.text);
    if (unit_find(unit) || unit_needs_factor(unit))
        text_copy_label(format.unit, sizeof format.unit, shown.text);
    return format;
}

static void start_in_styles(void *context, const char *name, const char **attributes)
{
    Workbook *workbook = context;
    workbook->in_formats |= is(name, "numFmts");
    workbook->in_cell_styles |= is(name, "cellXfs");
    size_t format = strtoul(xml_attribute(attributes, "numFmtId"), NULL, 10) % MAX_STYLES;
    if (workbook->in_formats && is(name, "numFmt"))
        workbook->formats[format] = number_format_of(xml_attribute(attributes, "formatCode"));
    if (workbook->in_cell_styles && is(name, "xf") && workbook->style_count < MAX_STYLES)
        workbook->styles[workbook->style_count++] = workbook->formats[format];
}

static void end_in_styles(void *context, const char *name)
{
    Workbook *workbook = context;
    workbook->in_formats &= !is(name, "numFmts");
    workbook->in_cell_styles &= !is(name, "cellXfs");
}

static bool read_styles(Workbook *workbook, Error *error)
{
    /* The built-in formats of dates and times, those of East Asia included. */
    static const size_t built_in[][2] = {{14, 22}, {27, 36}, {45, 47}, {50, 58}};
    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        for (size_t format = built_in[i][0]; format <= built_in[i][1]; format++)
            workbook->formats[format].date = true;
    return read_member(workbook, workbook->styles_member,
                       (XmlHandlers){.start = start_in_styles, .end = end_in_styles}, error);
}

/* xml.c holds each member to the size that the archive states. */
static bool check_sizes(zip_t *archive, Error *error)
{
    for (zip_int64_t i = 0; i < zip_get_num_entries(archive, 0); i++) {
        zip_stat_t status;
        if (zip_stat_index(archive, (zip_uint64_t)i, 0, &status) != 0)
            continue;
        uint64_t size_mb = status.size >> 20;
        if (size_mb >= MAX_MEMBER_MB ||
            (size_mb >= SMALL_MEMBER_MB && status.size / MAX_PACKING_RATIO > status.comp_size))
            return error_set(error,
                             "a part of it unpacks to %.0f MB. The limit is %d MB, and %d times "
                             "its packed size: save the sheet as CSV",
                             (double)size_mb, MAX_MEMBER_MB, MAX_PACKING_RATIO);
    }
    return true;
}

static bool prepare(Workbook *workbook, Error *error)
{
    int code;
    if (!(workbook->archive = zip_open(workbook->path, ZIP_RDONLY, &code))) {
        zip_error_t cause;
        zip_error_init_with_code(&cause, code);
        error_set(error, "the workbook or ZIP archive is damaged or cut short: %s",
                  zip_error_strerror(&cause));
        zip_error_fini(&cause);
        return false;
    }
    workbook->epoch_days = EPOCH_1900_DAYS;
    return check_sizes(workbook->archive, error) && list_sheets(workbook, error) &&
           (!member_bytes(workbook, workbook->strings_member) || read_strings(workbook, error)) &&
           (!member_bytes(workbook, workbook->styles_member) || read_styles(workbook, error));
}

bool workbook_is_file(const char *path)
{
    char mark[4];
    FILE *file = fopen(path, "rbe");
    bool found = file && fread(mark, sizeof mark, 1, file) == 1 && !memcmp(mark, "PK\3\4", 4);
    if (file)
        fclose(file);
    return found;
}

Workbook *workbook_open(const char *path, Error *error)
{
    Workbook *workbook = calloc(1, sizeof *workbook);
    if (workbook && (workbook->path = strdup(path)) ? prepare(workbook, error)
                                                    : error_out_of_memory(error))
        return workbook;
    error_prefix(error, "%s", path);
    workbook_close(workbook);
    return NULL;
}

void workbook_close(Workbook *workbook)
{
    if (!workbook)
        return;
    if (workbook->archive)
        zip_discard(workbook->archive);
    free(workbook->strings);
    free(workbook->string_starts);
    free(workbook->path);
    free(workbook);
}

size_t workbook_sheet_count(const Workbook *workbook)
{
    return workbook->sheet_count;
}

const char *workbook_sheet_name(const Workbook *workbook, size_t sheet)
{
    return workbook->sheets[sheet].name;
}

bool workbook_sheet_is_hidden(const Workbook *workbook, size_t sheet)
{
    return workbook->sheets[sheet].hidden;
}

uint64_t workbook_sheet_bytes(const Workbook *workbook, size_t sheet)
{
    return member_bytes(workbook, workbook->sheets[sheet].member);
}

const char *workbook_path(const Workbook *workbook)
{
    return workbook->path;
}

XmlStream *workbook_open_sheet(Workbook *workbook, size_t sheet, const XmlHandlers *handlers,
                               void *context, Error *error)
{
    return xml_open(workbook->archive, workbook->sheets[sheet].member, handlers, context, error);
}

const char *workbook_shared_string(const Workbook *workbook, size_t index)
{
    return index < workbook->string_count ? workbook->strings + workbook->string_starts[index]
                                          : NULL;
}

bool workbook_style_is_date(const Workbook *workbook, size_t style)
{
    return style < workbook->style_count && workbook->styles[style].date;
}

const char *workbook_style_unit(const Workbook *workbook, size_t style)
{
    return style < workbook->style_count ? workbook->styles[style].unit : "";
}

int workbook_epoch_days(const Workbook *workbook)
{
    return workbook->epoch_days;
}
