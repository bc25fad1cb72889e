#include "config/settings.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "config/draft.h"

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
static bool overlay(Draft *draft, const char *name, Document *document, Error *error)
{
    bool done = document && draft_read(draft, name, document, error);
    for (size_t i = 0; done && document_file(document, i); i++)
        done = add_path(&draft->settings->files, document_file(document, i), error);
    document_destroy(document);
    return done;
}

static bool read_file(Draft *draft, const char *path, Error *error)
{
    Document *document = document_from_file(path, error);
    if (document && !config_setting_length(document_root(document)))
        log_warning("%s holds no settings", path);
    return overlay(draft, "", document, error);
}

/* Cuts the blanks off both ends, in place. */
static char *trim(char *text)
{
    text += strspn(text, " \t");
    for (size_t length = strlen(text); length && strchr(" \t\r\n", text[length - 1]);)
        text[--length] = '\0';
    return text;
}

static bool assign(Draft *draft, const char *assignment, Error *error)
{
    char *copy = strdup(assignment);
    if (!copy)
        return error_out_of_memory(error);
    Phrase place = phrase_of("--set %.80s", assignment);
    char *value = copy;
    const char *name = trim(strsep(&value, "="));
    bool done =
        value && *name
            ? overlay(draft, name, document_from_value(trim(value), place.text, error), error)
            : error_set(error, "%s: write KEY=VALUE with no spaces, such as cut.rpm=6000",
                        place.text);
    free(copy);
    if (!done)
        error->usage = true;
    return done;
}

static bool read_layers(Draft *draft, const SettingsLayers *layers, Error *error)
{
    if (!draft_read_defaults(draft, error))
        return false;
    draft->embedded = true;
    const char *name = layers->embedded_name ? layers->embedded_name : "the recording's settings";
    if (layers->embedded &&
        !overlay(draft, "", document_from_text(layers->embedded, name, error), error))
        return false;
    draft->embedded = false;
    for (size_t i = 0; i < layers->file_count; i++)
        if (!read_file(draft, layers->files[i], error))
            return false;
    for (size_t i = 0; i < layers->assignment_count; i++)
        if (!assign(draft, layers->assignments[i], error))
            return false;
    return true;
}

Settings *settings_create(const SettingsLayers *layers, Error *error)
{
    Draft draft = {.settings = calloc(1, sizeof(Settings))};
    if (!draft.settings) {
        error_out_of_memory(error);
        return NULL;
    }
    bool done = read_layers(&draft, layers, error) && draft_settle_model(&draft, error) &&
                draft_check(&draft, error);
    draft_release(&draft);
    if (done)
        return draft.settings;
    settings_destroy(draft.settings);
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
