#include "config/settings.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "config/settings_builder.h"
#include "config/shortcuts.h"

static bool add_path(FileList *files, const char *path, Error *error)
{
    for (size_t i = 0; i < files->count; i++)
        if (strcmp(files->paths[i], path) == 0)
            return true;
    char **paths = reallocarray(files->paths, files->count + 1, sizeof *paths);
    if (!paths)
        return error_out_of_memory(error);
    files->paths = paths;
    paths[files->count] = strdup(path);
    return paths[files->count++] || error_out_of_memory(error);
}

/* Destroys the document, which is NULL when it could not be made. */
static bool overlay(SettingsBuilder *builder, const char *name, Document *document, Error *error)
{
    bool done = document && settings_builder_read(builder, name, document, error);
    for (size_t i = 0; done && document_file(document, i); i++)
        done = add_path(&builder->settings->files, document_file(document, i), error);
    document_destroy(document);
    return done;
}

static bool read_file(SettingsBuilder *builder, const char *path, Error *error)
{
    Document *document = document_from_file(path, error);
    if (document && !config_setting_length(document_root(document)))
        log_warning("%s holds no settings", path);
    return overlay(builder, "", document, error);
}

/* Cuts the blanks off both ends, in place. */
static char *trim(char *text)
{
    text += strspn(text, " \t");
    for (size_t length = strlen(text); length && strchr(" \t\r\n", text[length - 1]);)
        text[--length] = '\0';
    return text;
}

static bool assign(SettingsBuilder *builder, const char *assignment, Error *error)
{
    bool is_flag = strncmp(assignment, "--", 2) == 0;
    char *copy = is_flag ? shortcut_expand(assignment, error) : strdup(assignment);
    if (!copy)
        return !is_flag && error_out_of_memory(error);
    ShortString place = short_string_of("%s%.80s", is_flag ? "" : "--set ", assignment);
    char *value = copy;
    const char *name = trim(strsep(&value, "="));
    bool done =
        value && *name
            ? overlay(builder, name, document_from_value(trim(value), place.text, error), error)
            : error_set(error, "%s: write KEY=VALUE with no spaces, such as cut.rpm=6000",
                        place.text);
    free(copy);
    if (!done)
        error->usage = true;
    return done;
}

static bool read_layers(SettingsBuilder *builder, const SettingsLayers *layers, Error *error)
{
    if (!settings_builder_read_defaults(builder, error))
        return false;
    builder->embedded = true;
    const char *name = layers->embedded_name ? layers->embedded_name : "the recording's settings";
    if (layers->embedded &&
        !overlay(builder, "", document_from_text(layers->embedded, name, error), error))
        return false;
    builder->embedded = false;
    for (size_t i = 0; i < layers->file_count; i++)
        if (!read_file(builder, layers->files[i], error))
            return false;
    for (size_t i = 0; i < layers->assignment_count; i++)
        if (!assign(builder, layers->assignments[i], error))
            return false;
    return true;
}

Settings *settings_create(const SettingsLayers *layers, Error *error)
{
    SettingsBuilder builder = {.settings = calloc(1, sizeof(Settings))};
    if (!builder.settings) {
        error_out_of_memory(error);
        return NULL;
    }
    bool done = read_layers(&builder, layers, error) &&
                settings_builder_settle_model(&builder, error) &&
                settings_builder_check(&builder, error);
    settings_builder_release(&builder);
    if (done)
        return builder.settings;
    settings_destroy(builder.settings);
    return NULL;
}

void settings_destroy(Settings *settings)
{
    if (!settings)
        return;
    for (size_t i = 0; i < settings->files.count; i++)
        free(settings->files.paths[i]);
    free(settings->files.paths);
    free(settings->sensor.measured.rows);
    free(settings);
}
