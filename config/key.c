#include "config/key.h"

static ShortString allowed_range(const char *noun, const Key *key)
{
    return short_string_of("%s from %s to %s%s", noun, short_string_of_number(key->min).text,
                           short_string_of_number(key->max).text,
                           key->nonzero ? " other than 0" : "");
}

static void add_alternative(ShortString *string, const char *word, bool last)
{
    if (*word)
        short_string_add(string, "%s\"%s\"", !*string->text ? "" : last ? " or " : ", ", word);
}

static ShortString allowed_list(const Key *key)
{
    ShortString string = short_string_of("a list ( ) of %s%zu items, each ",
                                         key->counted ? "up to " : "", key_capacity(key));
    short_string_add(&string, "%s", key_allowed(key->item).text);
    return string;
}

ShortString key_allowed(const Key *key)
{
    ShortString string = {""};
    switch (key->type) {
    case KEY_NUMBER:
        return allowed_range("a number", key);
    case KEY_COUNT:
        return allowed_range("a whole number", key);
    case KEY_COLUMN:
        return allowed_range("a name, or an index", key);
    case KEY_SWITCH:
        return short_string_of("true or false");
    case KEY_TEXT:
    case KEY_PATH:
        return short_string_of("a %s of up to %zu bytes", key->type == KEY_PATH ? "path" : "text",
                               key->size - 1);
    case KEY_LIST:
    case KEY_TABLE:
        return allowed_list(key);
    case KEY_GROUP:
    case KEY_COEFFICIENTS:
        return short_string_of("a group { }");
    case KEY_CHOICE:
        for (const char *const *choice = key->choices; *choice; choice++)
            add_alternative(&string, *choice, !choice[1]);
        break;
    case KEY_LAW:
        for (const Law *const *law = laws; *law; law++)
            add_alternative(&string, (*law)->name, !law[1]);
        break;
    }
    return string;
}

ShortString key_full_name(const char *group, const char *member)
{
    return short_string_of("%s%s%s", group, *group ? "." : "", member);
}

Key key_of_coefficient(const Law *law, size_t index)
{
    const Coefficient *coefficient = &law->coefficients[index];
    return (Key){
        .name = coefficient->name,
        .type = KEY_NUMBER,
        .offset = offsetof(Material, coefficients) + index * sizeof(double),
        .size = sizeof(double),
        .min = coefficient->min,
        .max = coefficient->max,
    };
}
