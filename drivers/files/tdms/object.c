#include "drivers/files/tdms/object.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

/* Moves `text` past a prefix such as "NI_Scale[" and the index that follows it. */
static bool take_index(const char **text, const char *prefix, size_t *index)
{
    if (strncmp(*text, prefix, strlen(prefix)) != 0)
        return false;
    char *end;
    *index = strtoul(*text + strlen(prefix), &end, 10);
    *text = end + (*end == ']');
    return true;
}

static bool set_number(double *field, double number)
{
    bool changed = *field != number;
    *field = number;
    return changed;
}

/* This and the next return whether the meaning of the samples changes. */
static bool set_scale(TdmsScale *scale, const char *name, const char *text, double number)
{
    size_t term;
    if (strcmp(name, "_Scale_Type") == 0) {
        ScaleKind before = scale->kind;
        bool known = strcmp(text, "Linear") == 0 || strcmp(text, "Polynomial") == 0;
        scale->kind = known && before != SCALE_OTHER ? SCALE_POLYNOMIAL : SCALE_OTHER;
        return scale->kind != before;
    }
    if (strstr(name, "_Input_Source")) {
        scale->has_input = true;
        return set_number(&scale->input, number);
    }
    if (strcmp(name, "_Linear_Y_Intercept") == 0)
        term = 0;
    else if (strcmp(name, "_Linear_Slope") == 0)
        term = 1;
    else if (!take_index(&name, "_Polynomial_Coefficients[", &term))
        return false;
    if (term < SCALE_TERMS)
        return set_number(&scale->coefficients[term], number);
    if (number != 0)
        scale->kind = SCALE_OTHER;
    return false;
}

static bool set_property(Properties *properties, const char *name, const char *text, double number)
{
    size_t index;
    if (strcmp(name, "wf_increment") == 0)
        return set_number(&properties->step_s, number);
    if (strcmp(name, "unit_string") == 0) {
        bool changed = strcmp(properties->unit, text) != 0;
        snprintf(properties->unit, sizeof properties->unit, "%s", text);
        return changed;
    }
    if (strcmp(name, "wf_xunit_string") == 0) {
        properties->not_timed =
            text[0] && strcmp(text, "s") != 0 && strncasecmp(text, "sec", 3) != 0;
    } else if (strcmp(name, "NI_Scaling_Status") == 0) {
        properties->scaled = strcmp(text, "scaled") == 0;
    } else if (strcmp(name, "NI_Number_Of_Scales") == 0 && number > 0) {
        properties->scale_count = MAX(properties->scale_count, (size_t)MIN(number, MAX_SCALES + 1));
    } else if (take_index(&name, "NI_Scale[", &index)) {
        properties->scale_count = MAX(properties->scale_count, MIN(index, MAX_SCALES) + 1);
        return index < MAX_SCALES && set_scale(&properties->scales[index], name, text, number);
    }
    return false;
}

void object_set_property(Object *object, const char *name, const char *text, double number)
{
    const Properties before = object->properties;
    if (!set_property(&object->properties, name, text, number) || object->length == 0)
        return;
    /* Programs often write the properties after the samples, but then only once. */
    bool had = strcmp(name, "wf_increment") == 0  ? before.step_s != 0 && before.step_s != 1
               : strcmp(name, "unit_string") == 0 ? before.unit[0] != '\0'
                                                  : object->had_scales;
    if (had)
        object->objection = "its rate, unit or scale changes";
}

/* Quotes inside a name are doubled. */
static const char *take_name(const char *c, char *name)
{
    char *end = name;
    if (strncmp(c, "/'", 2) == 0)
        for (c += 2; *c && (*c != '\'' || *++c == '\''); c++)
            if (end < name + TDMS_TEXT_SIZE - 1)
                *end++ = *c;
    *end = '\0';
    return c;
}

void object_names(const Object *object, char group[TDMS_TEXT_SIZE], char channel[TDMS_TEXT_SIZE])
{
    take_name(take_name(object->path, group), channel);
}

/* outer(inner(x)), by Horner's rule. */
static bool compose(const double *outer, const double *inner, double *result)
{
    double sum[SCALE_TERMS] = {0};
    for (size_t term = SCALE_TERMS; term-- > 0;) {
        double product[2 * SCALE_TERMS] = {outer[term]};
        for (size_t i = 0; i < SCALE_TERMS; i++)
            for (size_t k = 0; k < SCALE_TERMS; k++)
                product[i + k] += sum[i] * inner[k];
        for (size_t i = 0; i < COUNT_OF(product); i++)
            if (!isfinite(product[i]) || (i >= SCALE_TERMS && product[i] != 0))
                return false;
        memcpy(sum, product, sizeof sum);
    }
    memcpy(result, sum, sizeof sum);
    return true;
}

/* The last scale gives the value, and each names the one that feeds it. */
bool properties_polynomial(const Properties *properties, double coefficients[SCALE_TERMS])
{
    memcpy(coefficients, (double[SCALE_TERMS]){0, 1}, SCALE_TERMS * sizeof *coefficients);
    if (properties->scaled || properties->scale_count == 0)
        return true;
    size_t index = properties->scale_count - 1;
    if (index >= MAX_SCALES || (index > 0 && properties->scales[index].kind == SCALE_NONE))
        return false;
    for (size_t step = 0; step < MAX_SCALES; step++) {
        const TdmsScale *scale = &properties->scales[index];
        if (scale->kind == SCALE_NONE)
            return true;
        if (scale->kind == SCALE_OTHER || !compose(coefficients, scale->coefficients, coefficients))
            return false;
        if (!scale->has_input || !(scale->input >= 0 && scale->input < MAX_SCALES))
            return true;
        index = (size_t)scale->input;
    }
    return false;
}
