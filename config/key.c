#include "config/table.h"

static Phrase allowed_range(const char *noun, const Key *key)
{
    return phrase_of("%s from %s to %s%s", noun, phrase_of_number(key->min).text,
                     phrase_of_number(key->max).text, key->nonzero ? " other than 0" : "");
}

static void add_alternative(Phrase *phrase, const char *word, bool last)
{
    if (*word)
        phrase_add(phrase, "%s\"%s\"", !*phrase->text ? "" : last ? " or " : ", ", word);
}

static Phrase allowed_list(const Key *key)
{
    Phrase phrase = phrase_of("a list ( ) of %s%zu items, each ", key->counted ? "up to " : "",
                              key_capacity(key));
    phrase_add(&phrase, "%s", key_allowed(key->item).text);
    return phrase;
}

Phrase key_allowed(const Key *key)
{
    Phrase phrase = {""};
    switch (key->type) {
    case KEY_NUMBER:
        return allowed_range("a number", key);
    case KEY_COUNT:
        return allowed_range("a whole number", key);
    case KEY_COLUMN:
        return allowed_range("a name, or an index", key);
    case KEY_SWITCH:
        return phrase_of("true or false");
    case KEY_TEXT:
    case KEY_PATH:
        return phrase_of("a %s of up to %zu bytes", key->type == KEY_PATH ? "path" : "text",
                         key->size - 1);
    case KEY_LIST:
    case KEY_TABLE:
        return allowed_list(key);
    case KEY_GROUP:
    case KEY_COEFFICIENTS:
        return phrase_of("a group { }");
    case KEY_CHOICE:
        for (const char *const *choice = key->choices; *choice; choice++)
            add_alternative(&phrase, *choice, !choice[1]);
        break;
    case KEY_LAW:
        for (const Law *const *law = laws; *law; law++)
            add_alternative(&phrase, (*law)->name, !law[1]);
        break;
    }
    return phrase;
}

Phrase key_full_name(const char *group, const char *member)
{
    return phrase_of("%s%s%s", group, *group ? "." : "", member);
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
