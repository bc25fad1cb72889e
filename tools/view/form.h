/* The settings of one look at a recording: those of the command line, and over them the fields of
 * the page's form. The form can set a few numbers and choices, and nothing that names a file. */
#pragma once

#include "base/json.h"
#include "config/settings.h"
#include "tools/dashboard/server.h"

typedef struct {
    SettingsLayers layers;
    bool two_pass;
    /* The words that give dyno process the same, as a shell takes them, each after a space. */
    char *options;
    char **owned; /* the assignments */
} Form;

/* Of `given`, it takes all but the short flags, which the page gets as the form's first values. */
bool form_init(Form *form, const SettingsLayers *given, const HttpRequest *request, Error *error);
void form_release(Form *form);
/* Those first values, as the members of an object. */
void form_write_given(const SettingsLayers *given, bool one_pass, JsonWriter *json);
