#include "tools/view/form.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/shell.h"
#include "base/short_string.h"

#define MAX_FIELD_LENGTH 2000

typedef enum {
    FIELD_TEXT, /* which its flag checks */
    FIELD_NUMBER,
    FIELD_WORD,
} FieldKind;

/* A name with a dot is a setting, and any other a flag of config/shortcuts.h. */
static const struct {
    const char *name;
    FieldKind kind;
} fields[] = {
    {"rate", FIELD_NUMBER},
    {"columns", FIELD_TEXT},
    {"part", FIELD_TEXT},
    {"flutes", FIELD_NUMBER},
    {"rpm", FIELD_NUMBER},
    {"air", FIELD_TEXT},
    {"cut", FIELD_TEXT},
    {"tool.diameter_mm", FIELD_NUMBER},
    {"tool.helix_deg", FIELD_NUMBER},
    {"cut.feed_per_tooth_mm", FIELD_NUMBER},
    {"cut.axial_depth_mm", FIELD_NUMBER},
    {"cut.radial_depth_mm", FIELD_NUMBER},
    {"cut.strategy", FIELD_WORD},
    {"cut.feed_direction", FIELD_WORD},
};

static bool is_flag(const char *assignment)
{
    return strncmp(assignment, "--", 2) == 0;
}

static void put_assignment(const char *assignment, FILE *out)
{
    const char *space = is_flag(assignment) ? strchr(assignment, ' ') : NULL;
    if (space)
        fprintf(out, " %.*s", (int)(space - assignment), assignment);
    else
        fputs(" --set", out);
    shell_put_word(space ? space + 1 : assignment, out);
}

static bool write_options(Form *form, Error *error)
{
    size_t size;
    FILE *out = open_memstream(&form->options, &size);
    if (!out)
        return error_out_of_memory(error);
    for (size_t i = 0; i < form->layers.file_count; i++) {
        fputs(" --config", out);
        shell_put_path(form->layers.files[i], out);
    }
    for (size_t i = 0; i < form->layers.assignment_count; i++)
        put_assignment(form->layers.assignments[i], out);
    fputs(form->two_pass ? " --two-pass" : "", out);
    return fclose(out) == 0 || error_out_of_memory(error);
}

static bool check_field(const char *name, FieldKind kind, const char *value, Error *error)
{
    if (strlen(value) > MAX_FIELD_LENGTH)
        return error_set(error, "%s may be %d characters long at most", name, MAX_FIELD_LENGTH);
    if (kind == FIELD_NUMBER && !number_from_text(value, &(double){0}))
        return error_set(error, "%s must be a number, with a point for decimals, not \"%s\"", name,
                         value);
    if (is_flag(value) ||
        (kind == FIELD_WORD && value[strspn(value, "abcdefghijklmnopqrstuvwxyz+-")]))
        return error_set(error, "%s cannot be \"%s\"", name, value);
    return true;
}

PRINTF_LIKE(3, 4)
static bool add_assignment(Form *form, Error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text;
    bool made = vasprintf(&text, format, arguments) >= 0;
    va_end(arguments);
    if (made)
        form->owned[form->layers.assignment_count++] = text;
    return made || error_out_of_memory(error);
}

bool form_init(Form *form, const SettingsLayers *given, const HttpRequest *request, Error *error)
{
    *form = (Form){.layers = {.file_count = given->file_count, .files = given->files},
                   .two_pass = strcmp(http_argument(request, "passes"), "1") != 0,
                   .owned = calloc(given->assignment_count + COUNT_OF(fields), sizeof(char *))};
    if (!form->owned)
        return error_out_of_memory(error);
    form->layers.assignments = (const char *const *)form->owned;
    bool ok = true;
    for (size_t i = 0; ok && i < given->assignment_count; i++)
        if (!is_flag(given->assignments[i]))
            ok = add_assignment(form, error, "%s", given->assignments[i]);
    for (size_t i = 0; ok && i < COUNT_OF(fields); i++) {
        const char *name = fields[i].name, *value = http_argument(request, name);
        if (*value)
            ok = check_field(name, fields[i].kind, value, error) &&
                 add_assignment(form, error, strchr(name, '.') ? "%s=%s" : "--%s %s", name, value);
    }
    return ok && write_options(form, error);
}

void form_release(Form *form)
{
    for (size_t i = 0; i < form->layers.assignment_count; i++)
        free(form->owned[i]);
    free(form->owned);
    free(form->options);
}

void form_write_given(const SettingsLayers *given, bool one_pass, JsonWriter *json)
{
    json_put_string(json, "passes", one_pass ? "1" : "2");
    for (size_t i = 0; i < given->assignment_count; i++) {
        const char *flag = given->assignments[i], *space = strchr(flag, ' ');
        if (is_flag(flag) && space)
            json_put_string(json, short_string_of("%.*s", (int)(space - flag - 2), flag + 2).text,
                            space + 1);
    }
}
