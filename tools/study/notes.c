#include "tools/study/notes.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>

#define MAX_ROW_LIST 200

void notes_add(Notes *notes, size_t row, const char *format, ...)
{
    char text[sizeof notes->notes->text.message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t index = 0;
    while (index < notes->count && strcmp(notes->notes[index].text.message, text) != 0)
        index++;
    if (index >= MAX_NOTES - 1) {
        index = MAX_NOTES - 1;
        stpcpy(text, "further warnings are left out; see the reports in the subfolders");
    }
    notes->count += index == notes->count;
    stpcpy(notes->notes[index].text.message, text);
    if (row != NO_ROW)
        notes->notes[index].rows[row] = true;
}

void notes_add_summary(Notes *notes, size_t row, const char *lead, const json_t *summary)
{
    const json_t *warnings = json_object_get(summary, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            notes_add(notes, row, "%s%s", lead, json_string_value(json_array_get(warnings, i)));
}

Error notes_sentence(const Notes *notes, size_t index, const DataTable *table)
{
    const Note *note = &notes->notes[index];
    const DataRow *rows = table->rows;
    ShortString list = {""};
    for (size_t first = 0, last; first < table->row_count; first = last + 1) {
        last = first;
        if (!note->rows[first])
            continue;
        if (strlen(list.text) > MAX_ROW_LIST) {
            short_string_add(&list, " and more");
            break;
        }
        while (last + 1 < table->row_count && note->rows[last + 1])
            last++;
        short_string_add_item(&list, short_string_of("%zu", rows[first].number).text);
        if (last > first)
            short_string_add(&list, last > first + 1 ? " to %zu" : ", %zu", rows[last].number);
    }
    Error sentence = note->text;
    if (*list.text)
        error_prefix(&sentence, "%s %s", strchr(list.text, ' ') ? "rows" : "row", list.text);
    return sentence;
}

json_t *summary_file_read(const char *folder, Error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/summary.json", folder);
    json_error_t problem;
    json_t *summary = json_load_file(path, 0, &problem);
    if (!summary)
        error_set(error, "%s: %s", path, problem.text);
    return summary;
}
