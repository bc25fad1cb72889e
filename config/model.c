/* The members of model.coefficients depend on model.law, which any layer may change. */
#include <string.h>

#include "config/nearest.h"
#include "config/settings_builder.h"

/* Returns the count of coefficients when the law has none of this name. */
static size_t find_coefficient(const Law *law, const char *name)
{
    size_t index = 0;
    while (index < law->coefficient_count && strcmp(law->coefficients[index].name, name) != 0)
        index++;
    return index;
}

/* The coefficients of a law that a later layer replaced are no mistake. */
static bool was_superseded(const SettingsBuilder *builder, const char *name)
{
    for (size_t i = 0; laws[i]; i++)
        if ((builder->chosen_laws >> i & 1) &&
            find_coefficient(laws[i], name) < laws[i]->coefficient_count)
            return true;
    return false;
}

static bool refuse_name(const Law *law, const SettingOrigin *origin, Error *error)
{
    if (!law)
        return error_set(error, "%s: model.coefficients.%s needs model.law, which is %s",
                         origin->place, origin->coefficient,
                         key_allowed(&(Key){.type = KEY_LAW}).text);
    Nearest nearest = {.word = origin->coefficient};
    ShortString names = {""};
    for (size_t i = 0; i < law->coefficient_count; i++) {
        nearest_offer(&nearest, law->coefficients[i].name);
        short_string_add_item(&names, law->coefficients[i].name);
    }
    ShortString hint = nearest.best ? short_string_of("did you mean %s?", nearest.best)
                                    : short_string_of("it has %s", names.text);
    return error_set(error, "%s: the law \"%s\" has no coefficient %s; %s", origin->place,
                     law->name, origin->coefficient, hint.text);
}

static bool settle(SettingsBuilder *builder, const SettingOrigin *origin, bool *given, Error *error)
{
    Material *model = &builder->settings->model;
    size_t index = model->law ? find_coefficient(model->law, origin->coefficient) : 0;
    if (!model->law || index == model->law->coefficient_count)
        return was_superseded(builder, origin->coefficient) ||
               refuse_name(model->law, origin, error);
    if (given[index])
        return true;

    Key key = key_of_coefficient(model->law, index);
    if (origin->number < key.min || origin->number > key.max)
        return error_set(error, "%s: model.coefficients.%s must be %s, not %s", origin->place,
                         key.name, key_allowed(&key).text,
                         short_string_of_number(origin->number).text);
    model->coefficients[index] = origin->number;
    given[index] = true;
    return true;
}

bool settings_builder_settle_model(SettingsBuilder *builder, Error *error)
{
    const Material *model = &builder->settings->model;
    bool given[MAX_COEFFICIENTS] = {0};
    /* The latest first, back to where they were last unset. */
    for (size_t i = builder->origin_count; i-- > 0;) {
        const SettingOrigin *origin = &builder->origins[i];
        if (origin->field != model->coefficients)
            continue;
        if (!origin->coefficient)
            break;
        if (!settle(builder, origin, given, error))
            return false;
    }

    ShortString missing = {""};
    for (size_t i = 0; model->law && i < model->law->coefficient_count; i++)
        if (!given[i])
            short_string_add_item(&missing, model->law->coefficients[i].name);
    if (model->law && *missing.text)
        return error_set(error, "%s: the law \"%s\" also needs these in model.coefficients: %s",
                         settings_builder_place(builder, &model->law), model->law->name,
                         missing.text);
    return true;
}
