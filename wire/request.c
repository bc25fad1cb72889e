#include "wire/request.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/macros.h"
#include "base/short_string.h"

#define LOWER_CASE "abcdefghijklmnopqrstuvwxyz"
#define NAME_LETTERS LOWER_CASE "0123456789_."
#define VALUE_LETTERS NAME_LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZ+-,()[]\" "

static const char *const names[] = {
    [REQUEST_STATUS] = "status",
    [REQUEST_RECORD_START] = "record_start",
    [REQUEST_RECORD_STOP] = "record_stop",
    [REQUEST_ZERO] = "zero",
    [REQUEST_SET] = "set",
    [REQUEST_RELOAD] = "reload",
    [REQUEST_RESET] = "reset",
    [REQUEST_MEASURE] = "measure",
};

const char *request_name(RequestKind kind)
{
    return names[kind];
}

static bool read_kind(Request *request, const char *command, Error *error)
{
    ShortString known = {0};
    for (request->kind = 0; request->kind < COUNT_OF(names); request->kind++) {
        if (strcmp(command, names[request->kind]) == 0)
            return true;
        short_string_add_item(&known, names[request->kind]);
    }
    return error_set(error, "there is no command \"%.40s\": give one of %s", command, known.text);
}

static bool consists_of(const char *text, const char *letters)
{
    return !text[strspn(text, letters)];
}

static bool add_assignment(Request *request, const char *name, const char *text, Error *error)
{
    if (!consists_of(name, NAME_LETTERS) || (strncmp(name, "tool.", strlen("tool.")) != 0 &&
                                             strncmp(name, "cut.", strlen("cut.")) != 0))
        return error_set(error,
                         "\"%.80s\" cannot be set, only tool.* and cut.*: for other settings, "
                         "edit the file and reload",
                         name);
    if (request->assignment_count == REQUEST_MAX_SETTINGS)
        return error_set(error, "a request may hold %d settings at most", REQUEST_MAX_SETTINGS);
    char *assignment = request->assignments[request->assignment_count++];
    if (!consists_of(text, VALUE_LETTERS) ||
        snprintf(assignment, REQUEST_SETTING_SIZE, "%s=%s", name, text) >= REQUEST_SETTING_SIZE)
        return error_set(error, "%.80s: give a number, a word, or a list of numbers", name);
    return true;
}

static bool add_setting(Request *request, const char *name, const json_t *value, Error *error)
{
    if (json_is_string(value) || json_is_null(value))
        return add_assignment(request, name, json_is_null(value) ? "" : json_string_value(value),
                              error);
    char *text = json_tree_text(value, JSON_EXACT_DIGITS, true);
    bool done = text ? add_assignment(request, name, text, error) : error_out_of_memory(error);
    free(text);
    return done;
}

/* MATLAB's structs and LabVIEW's clusters nest, where a dictionary has names with dots. */
static bool add_settings(Request *request, json_t *settings, Error *error)
{
    const char *name, *member_name;
    json_t *value, *member;
    json_object_foreach(settings, name, value)
    {
        if (!json_is_object(value) && !add_setting(request, name, value, error))
            return false;
        json_object_foreach(value, member_name, member)
        {
            if (!add_setting(request, short_string_of("%s.%s", name, member_name).text, member,
                             error))
                return false;
        }
    }
    return request->assignment_count > 0 ||
           error_set(error, "set needs settings, such as {\"cut.rpm\": 6000}");
}

static bool read_members(Request *request, json_t *root, Error *error)
{
    const char *command;
    json_t *settings = NULL;
    int now = false, version = CONTROL_VERSION;
    json_error_t problem;
    if (json_unpack_ex(root, &problem, JSON_STRICT, "{s:s, s?i, s?b, s?o}", "command", &command,
                       "version", &version, "now", &now, "settings", &settings) != 0)
        return error_set(error, "the request is not like {\"command\": \"status\"}: %s",
                         problem.text);
    if (version != CONTROL_VERSION)
        return error_set(error, "this dynod takes requests of version %d", CONTROL_VERSION);
    request->now = now;
    if (!read_kind(request, command, error))
        return false;
    if (request->kind == REQUEST_SET)
        return add_settings(request, settings, error);
    return !settings || error_set(error, "only the command set takes settings");
}

bool request_parse(Request *request, const void *text, size_t size, Error *error)
{
    request->assignment_count = 0;
    if (size > REQUEST_MAX_BYTES)
        return error_set(error, "a request may have %d bytes at most", REQUEST_MAX_BYTES);
    json_error_t problem;
    json_t *root = json_loadb(text, size, JSON_REJECT_DUPLICATES, &problem);
    if (!root)
        return error_set(error, "the request is not JSON, such as {\"command\": \"status\"}: %s",
                         problem.text);
    bool done = read_members(request, root, error);
    json_decref(root);
    return done;
}
