/* Walks a document and the table side by side, and stores each value that the table allows. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "config/nearest.h"
#include "config/settings_builder.h"
#include "config/syntax.h"

/* A setting's place in the table and in memory. */
typedef struct {
    const Key *key;
    char *base; /* what the key's offsets count from */
    ShortString name;
} Target;

typedef struct {
    const Document *document;
    const config_setting_t *node;
    bool is_default;
} Value;

static bool read_value(SettingsBuilder *builder, const Target *target, Value value, Error *error);
static bool read_named(SettingsBuilder *builder, const Target *target, const char *name,
                       Value value, Error *error);

static void *field_of(const Target *target)
{
    return target->base + target->key->offset;
}

static Target member_of(const Target *group, const Key *member)
{
    return (Target){member, group->base, key_full_name(group->name.text, member->name)};
}

static Target item_of(const Target *list, size_t index)
{
    const Key *item = list->key->item;
    return (Target){item, key_items(list->key, list->base) + index * item->size,
                    short_string_of("%s[%zu]", list->name.text, index)};
}

static size_t length_of(Value value)
{
    return (size_t)config_setting_length(value.node);
}

static Value element_of(Value value, size_t index)
{
    value.node = config_setting_get_elem(value.node, (unsigned)index);
    return value;
}

static bool is_type(Value value, int type)
{
    return config_setting_type(value.node) == type;
}

static const char *text_of(Value value)
{
    return document_text(value.document, value.node);
}

static ShortString place_of(Value value)
{
    return document_place(value.document, value.node);
}

static ShortString describe(Value value)
{
    if (is_type(value, CONFIG_TYPE_FLOAT))
        return short_string_of_number(config_setting_get_float(value.node));
    if (is_type(value, CONFIG_TYPE_BOOL))
        return short_string_of("%s", config_setting_get_bool(value.node) ? "true" : "false");
    if (is_type(value, CONFIG_TYPE_STRING)) {
        char label[61];
        text_copy_label(label, sizeof label, text_of(value));
        return short_string_of("\"%s\"", label);
    }
    if (is_type(value, CONFIG_TYPE_LIST))
        return short_string_of("a list of %zu", length_of(value));
    return short_string_of("a group");
}

static const char *remedy(const Key *key, Value value)
{
    if (is_type(value, CONFIG_TYPE_STRING) && strpbrk(text_of(value), "\n\r\t\f"))
        return ". Within quotes, write a backslash as \\\\; in a path, use /";
    if (key->type != KEY_NUMBER && key->type != KEY_COUNT)
        return "";
    double number;
    if (is_type(value, CONFIG_TYPE_STRING) && strchr(text_of(value), ','))
        return ". Write a decimal point for a decimal comma, and nothing between thousands";
    if (is_type(value, CONFIG_TYPE_STRING) && number_from_text(text_of(value), &number))
        return ". A number takes no quotes";
    if (is_type(value, CONFIG_TYPE_FLOAT) && config_setting_get_float(value.node) == 0 &&
        key->name && !key->fallback && !key->required)
        return ". To unset it, give \"\" in a file, or nothing after the = of --set";
    return "";
}

static bool refuse(const Target *target, Value value, Error *error)
{
    return error_set(error, "%s: %s must be %s, not %s%s", place_of(value).text, target->name.text,
                     key_allowed(target->key).text, describe(value).text,
                     remedy(target->key, value));
}

/* Each store_ function says whether the key allows the value. */
static bool store_number(const Key *key, Value value, double *field)
{
    *field = config_setting_get_float(value.node);
    return is_type(value, CONFIG_TYPE_FLOAT) && *field >= key->min && *field <= key->max &&
           !(key->nonzero && *field == 0);
}

static bool store_count(const Key *key, Value value, size_t *field)
{
    double number;
    if (!store_number(key, value, &number) || number != floor(number))
        return false;
    *field = (size_t)number;
    return true;
}

static bool store_switch(Value value, bool *field)
{
    *field = config_setting_get_bool(value.node);
    return is_type(value, CONFIG_TYPE_BOOL);
}

static bool store_choice(const Key *key, const char *text, unsigned *field)
{
    for (*field = 0; text && key->choices[*field]; ++*field)
        if (strcasecmp(key->choices[*field], text) == 0)
            return true;
    return false;
}

static bool store_law(SettingsBuilder *builder, const char *text, const Law **field)
{
    for (size_t i = 0; text && laws[i]; i++)
        if (strcasecmp(laws[i]->name, text) == 0) {
            *field = laws[i];
            builder->chosen_laws |= 1u << i;
            return true;
        }
    return false;
}

static bool store_text(const char *text, char *field, size_t size)
{
    if (!text || strlen(text) >= size)
        return false;
    for (const char *c = text; *c; c++)
        if (iscntrl((unsigned char)*c))
            return false;
    strncpy(field, text, size);
    return true;
}

static bool store_column(const Key *key, Value value, ChannelSetting *field)
{
    bool is_name = is_type(value, CONFIG_TYPE_STRING);
    field->channel.column = 0;
    return store_text(is_name ? text_of(value) : "", field->column_name,
                      sizeof field->column_name) &&
           (is_name || store_count(key, value, &field->channel.column));
}

static bool read_path(const Target *target, Value value, Error *error)
{
    if (!text_of(value))
        return refuse(target, value, error);
    /* It would become a folder named ~, which is dangerous to remove. */
    if (*text_of(value) == '~')
        return error_set(error, "%s: %s starts with ~; write the home folder in full",
                         place_of(value).text, target->name.text);
    char *path = document_path(value.document, value.node, text_of(value), error);
    bool done = path && (store_text(path, field_of(target), target->key->size) ||
                         refuse(target, value, error));
    free(path);
    return done;
}

static bool reset(SettingsBuilder *builder, const Target *target, Error *error)
{
    const Key *key = target->key;
    if (key->type == KEY_GROUP) {
        for (const Key *member = key->members; member->name; member++) {
            Target inner = member_of(target, member);
            if (!reset(builder, &inner, error))
                return false;
        }
        return true;
    }

    /* The coefficients are stored only after the last layer: the note alone forgets them. */
    if (key->type == KEY_COEFFICIENTS)
        return settings_builder_note(builder, builder->settings->model.coefficients, NULL, error);
    if (key->type == KEY_TABLE)
        free(key_items(key, target->base));
    if (!key->required)
        memset(field_of(target), 0, key->size);
    if (key->counted)
        *(size_t *)(target->base + key->count_offset) = 0;
    if (!key->fallback)
        return settings_builder_note(builder, field_of(target), NULL, error);

    Document *document = document_from_value(key->fallback, "the default", error);
    bool done = document && read_value(builder, target,
                                       (Value){document, document_root(document), true}, error);
    document_destroy(document);
    return done;
}

static bool read_group(SettingsBuilder *builder, const Target *target, Value value, Error *error)
{
    if (!is_type(value, CONFIG_TYPE_GROUP))
        return refuse(target, value, error);
    for (size_t i = 0; i < length_of(value); i++) {
        Value member = element_of(value, i);
        ShortString name = short_string_of("%s", config_setting_name(member.node));
        for (char *dot = name.text; (dot = strchr(dot, SYNTAX_DOT));)
            *dot = '.';
        if (!read_named(builder, target, name.text, member, error))
            return false;
    }
    return true;
}

static bool read_item(SettingsBuilder *builder, const Target *item, Value value, Error *error)
{
    if (item->key->type != KEY_GROUP)
        return read_value(builder, item, value, error);
    if (!reset(builder, item, error) || !read_group(builder, item, value, error))
        return false;
    for (const Key *member = item->key->members; member->name; member++)
        if (member->required && !config_setting_get_member(value.node, member->name))
            return error_set(error, "%s: %s lacks %s, which is %s", place_of(value).text,
                             item->name.text, member->name, key_allowed(member).text);
    return true;
}

static bool read_list(SettingsBuilder *builder, const Target *target, Value value, Error *error)
{
    const Key *key = target->key;
    size_t length = length_of(value), capacity = key_capacity(key);
    if (!is_type(value, CONFIG_TYPE_LIST) || length > capacity ||
        (!key->counted && length < capacity))
        return refuse(target, value, error);

    if (key->type == KEY_TABLE)
        free(key_items(key, target->base));
    memset(field_of(target), 0, key->size);
    if (key->type == KEY_TABLE && length) {
        MeasuredFrf *table = field_of(target);
        if (!(table->rows = calloc(length, sizeof *table->rows)))
            return error_out_of_memory(error);
    }
    if (key->counted)
        *(size_t *)(target->base + key->count_offset) = length;
    for (size_t i = 0; i < length; i++) {
        Target item = item_of(target, i);
        if (!read_item(builder, &item, element_of(value, i), error))
            return false;
    }
    return true;
}

static bool store(SettingsBuilder *builder, const Target *target, Value value, Error *error)
{
    const Key *key = target->key;
    void *field = field_of(target);
    bool allowed = false;
    switch (key->type) {
    case KEY_GROUP:
    case KEY_COEFFICIENTS:
        return read_group(builder, target, value, error);
    case KEY_LIST:
    case KEY_TABLE:
        return read_list(builder, target, value, error);
    case KEY_PATH:
        return read_path(target, value, error);
    case KEY_NUMBER:
        allowed = store_number(key, value, field);
        break;
    case KEY_COUNT:
        allowed = store_count(key, value, field);
        break;
    case KEY_SWITCH:
        allowed = store_switch(value, field);
        break;
    case KEY_CHOICE:
        allowed = store_choice(key, text_of(value), field);
        break;
    case KEY_TEXT:
        allowed = store_text(text_of(value), field, key->size);
        break;
    case KEY_COLUMN:
        allowed = store_column(key, value, field);
        break;
    case KEY_LAW:
        allowed = store_law(builder, text_of(value), field);
        break;
    }
    return allowed || refuse(target, value, error);
}

static bool read_value(SettingsBuilder *builder, const Target *target, Value value, Error *error)
{
    const Key *key = target->key;
    const char *text = text_of(value);
    if (builder->embedded && (key->local || (text && !*text)))
        return true;
    if (text && !*text)
        return key->name && !key->required ? reset(builder, target, error)
                                           : refuse(target, value, error);
    if (!store(builder, target, value, error))
        return false;
    if (key->type == KEY_GROUP || key->type == KEY_COEFFICIENTS)
        return true;
    return settings_builder_note(builder, field_of(target),
                                 value.is_default ? NULL : place_of(value).text, error);
}

static bool read_coefficient(SettingsBuilder *builder, const Target *group, const char *name,
                             Value value, Error *error)
{
    if (!is_type(value, CONFIG_TYPE_FLOAT))
        return error_set(error, "%s: %s.%s must be a number, not %s%s", place_of(value).text,
                         group->name.text, name, describe(value).text,
                         remedy(&(Key){.type = KEY_NUMBER}, value));
    SettingOrigin *origin = settings_builder_note(builder, builder->settings->model.coefficients,
                                                  place_of(value).text, error);
    if (!origin)
        return false;
    origin->number = config_setting_get_float(value.node);
    origin->coefficient = strdup(name);
    return origin->coefficient || error_out_of_memory(error);
}

/* Offers every setting below `group`, and keeps the full name of the nearest in `found`. */
static void search(const Key *group, const char *group_name, Nearest *nearest, ShortString *found)
{
    for (const Key *member = group->members; member->name; member++) {
        ShortString name = key_full_name(group_name, member->name);
        Nearest before = *nearest;
        nearest_offer(nearest, member->name);
        if (nearest->best != before.best)
            *found = name;
        if (member->type == KEY_GROUP)
            search(member, name.text, nearest, found);
    }
}

static bool refuse_name(const Target *group, const char *word, Value value, Error *error)
{
    Nearest nearest = {.word = word};
    ShortString found = {""}, members = {""};
    for (const Key *member = group->key->members; member->name; member++) {
        nearest_offer(&nearest, member->name);
        short_string_add_item(&members, member->name);
    }
    if (nearest.best)
        found = key_full_name(group->name.text, nearest.best);
    /* It may be a good name in the wrong group. */
    search(&settings_table, "", &nearest, &found);

    ShortString name = key_full_name(group->name.text, word);
    if (nearest.best)
        return error_set(error, "%s: unknown setting %s; did you mean %s?", place_of(value).text,
                         name.text, found.text);
    return error_set(error, "%s: unknown setting %s; %s has %s", place_of(value).text, name.text,
                     *group->name.text ? group->name.text : "the top level", members.text);
}

/* `name` starts with an index in brackets. */
static bool read_indexed(SettingsBuilder *builder, const Target *list, const char *name,
                         Value value, Error *error)
{
    char *end;
    size_t index = strtoul(name + 1, &end, 10), length = key_length(list->key, list->base);
    if (!isdigit((unsigned char)name[1]) || *end != ']' || index >= length)
        return error_set(error, "%s: there is no %s%s: the list has %zu, counted from 0",
                         place_of(value).text, list->name.text, name, length);
    if (!settings_builder_note(builder, field_of(list), place_of(value).text, error))
        return false;
    Target item = item_of(list, index);
    if (!end[1])
        return read_item(builder, &item, value, error);
    return read_named(builder, &item, end + 1 + (end[1] == '.'), value, error);
}

/* `name` leads from the target to the setting, as "x[0].damping" does from "sensor". */
static bool read_named(SettingsBuilder *builder, const Target *target, const char *name,
                       Value value, Error *error)
{
    const Key *key = target->key;
    if (!*name)
        return read_value(builder, target, value, error);
    if (key->type == KEY_COEFFICIENTS)
        return read_coefficient(builder, target, name, value, error);
    if (key->item && *name == '[')
        return read_indexed(builder, target, name, value, error);
    if (key->type != KEY_GROUP)
        return error_set(error, "%s: %s has no part called %s; it is %s", place_of(value).text,
                         target->name.text, name, key_allowed(key).text);

    size_t length = strcspn(name, ".[");
    ShortString word = short_string_of("%.*s", (int)length, name);
    for (const Key *member = key->members; member->name; member++)
        if (strcmp(member->name, word.text) == 0) {
            Target inner = member_of(target, member);
            return read_named(builder, &inner, name + length + (name[length] == '.'), value, error);
        }
    return refuse_name(target, word.text, value, error);
}

bool settings_builder_read(SettingsBuilder *builder, const char *name, const Document *document,
                           Error *error)
{
    Target top = {&settings_table, (char *)builder->settings, {""}};
    return read_named(builder, &top, name, (Value){document, document_root(document), false},
                      error);
}

bool settings_builder_read_defaults(SettingsBuilder *builder, Error *error)
{
    return reset(builder, &(Target){&settings_table, (char *)builder->settings, {""}}, error);
}
