#include "daemon/control/revision.h"

#include <stdlib.h>
#include <string.h>

#include "config/document.h"
#include "config/table.h"

/* The caller frees the text. */
static char *print(const Settings *settings, bool portable, Error *error)
{
    char *text = NULL;
    FILE *out = open_memstream(&text, &(size_t){0});
    if (out && portable)
        settings_print_portable(settings, out);
    else if (out)
        settings_print(settings, false, out);
    if (out && fclose(out) == 0)
        return text;
    free(text);
    error_out_of_memory(error);
    return NULL;
}

Settings *revision_assign(const Settings *base, const Request *request, Error *error)
{
    const char *assignments[REQUEST_MAX_SETTINGS];
    for (size_t i = 0; i < request->assignment_count; i++)
        assignments[i] = request->assignments[i];
    char *text = print(base, true, error);
    const SettingsLayers layers = {.embedded = text,
                                   .embedded_name = "the settings in effect",
                                   .assignment_count = request->assignment_count,
                                   .assignments = assignments};
    Settings *settings = text ? settings_create(&layers, error) : NULL;
    free(text);
    if (!settings)
        return NULL;
    settings->source = base->source;
    settings->record = base->record;
    settings->publish = base->publish;
    settings->control = base->control;
    settings->security = base->security;
    return settings;
}

/* Of values as printed, where groups occur only in lists and have their members in one order. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as the table of settings
static bool is_same(const config_setting_t *a, const config_setting_t *b)
{
    if (!a || !b || config_setting_type(a) != config_setting_type(b) ||
        config_setting_length(a) != config_setting_length(b))
        return false;
    for (unsigned i = 0; i < (unsigned)config_setting_length(a); i++)
        if (!is_same(config_setting_get_elem(a, i), config_setting_get_elem(b, i)))
            return false;
    if (config_setting_type(a) == CONFIG_TYPE_STRING)
        return strcmp(config_setting_get_string(a), config_setting_get_string(b)) == 0;
    return config_setting_get_float(a) == config_setting_get_float(b) &&
           config_setting_get_bool(a) == config_setting_get_bool(b);
}

static const config_setting_t *member_of(const config_setting_t *group, const char *name)
{
    return group ? config_setting_get_member(group, name) : NULL;
}

/* Either setting may be NULL, for one that is not given. */
// NOLINTNEXTLINE(misc-no-recursion): as above
static void list_differences(const config_setting_t *a, const config_setting_t *b, const char *name,
                             ShortString *list)
{
    if (!a && !b)
        return;
    if (!config_setting_is_group(a ? a : b)) {
        if (!is_same(a, b))
            short_string_add_item(list, name);
        return;
    }
    for (int side = 0; side < 2; side++) {
        const config_setting_t *group = side ? b : a;
        for (unsigned i = 0; group && i < (unsigned)config_setting_length(group); i++) {
            const char *member = config_setting_name(config_setting_get_elem(group, i));
            if (!side || !member_of(a, member))
                list_differences(member_of(a, member), member_of(b, member),
                                 short_string_of("%s.%s", name, member).text, list);
        }
    }
}

/* NULL for a group that dynod does not use. */
static ShortString *list_for(Revision *revision, const char *group, bool simulated)
{
    static const char *const fixed[] = {"source", "publish", "control", "security", NULL};
    if (strcmp(group, "worker") == 0)
        return NULL;
    if (strcmp(group, "simulation") == 0 || strcmp(group, "model") == 0)
        return simulated ? &revision->need_restart : NULL;
    for (const char *const *name = fixed; *name; name++)
        if (strcmp(group, *name) == 0)
            return &revision->need_restart;
    return &revision->changed;
}

/* As printed, equal settings are equal whatever their history has left in the struct. */
static Document *document_of(const Settings *settings, Error *error)
{
    char *text = print(settings, false, error);
    Document *document = text ? document_from_text(text, "the settings", error) : NULL;
    free(text);
    return document;
}

bool revision_compare(const Settings *running, const Settings *next, Revision *revision,
                      Error *error)
{
    *revision = (Revision){0};
    Document *before = document_of(running, error);
    Document *after = before ? document_of(next, error) : NULL;
    for (const Key *group = settings_table.members; after && group->name; group++) {
        ShortString *list = list_for(revision, group->name, running->source.driver == DRIVER_SIM);
        if (list)
            list_differences(member_of(document_root(before), group->name),
                             member_of(document_root(after), group->name), group->name, list);
    }
    bool done = after;
    document_destroy(before);
    document_destroy(after);
    return done;
}

bool revision_names_control(const SettingsLayers *layers)
{
    bool named = false;
    for (size_t i = 0; i < layers->file_count; i++) {
        Document *document = document_from_file(layers->files[i], &(Error){0});
        named |= document && member_of(member_of(document_root(document), "control"), "endpoint");
        document_destroy(document);
    }
    for (size_t i = 0; i < layers->assignment_count; i++) {
        const char *assignment = layers->assignments[i] + strspn(layers->assignments[i], " \t");
        const char *equals = strchr(assignment, '=');
        /* With no value, it goes back to the default. */
        if (equals && strncmp(assignment, "control", strlen("control")) == 0)
            named = equals[1];
    }
    return named;
}
