#include "drivers/files/tdms/scales.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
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

static ScaleKind kind_of(const char *type)
{
    return strcmp(type, "Linear") == 0 || strcmp(type, "Polynomial") == 0 ? SCALE_POLYNOMIAL
           : strcmp(type, "AdvancedAPI") == 0                             ? SCALE_IDENTITY
           : strcmp(type, "Add") == 0                                     ? SCALE_ADD
           : strcmp(type, "Subtract") == 0                                ? SCALE_SUBTRACT
                                                                          : SCALE_OTHER;
}

static bool set_kind(TdmsScales *scales, TdmsScale *scale, const char *type)
{
    ScaleKind before = scale->kind;
    if (kind_of(type) == SCALE_OTHER)
        text_copy_label(scales->other, sizeof scales->other, type);
    scale->kind = before == SCALE_OTHER ? before : kind_of(type);
    return scale->kind != before;
}

static bool set_scale(TdmsScales *scales, TdmsScale *scale, const char *name, const char *text,
                      double number)
{
    size_t term;
    if (strcmp(name, "_Scale_Type") == 0)
        return set_kind(scales, scale, text);
    if (strstr(name, "_Input_Source")) {
        unsigned char *input = &scale->inputs[strstr(name, "_Right_Operand") != NULL],
                      before = *input;
        *input = (unsigned char)(number >= 0 && number < MAX_SCALES ? number + 1 : 0);
        return *input != before;
    }
    if (strcmp(name, "_Linear_Y_Intercept") == 0)
        term = 0;
    else if (strcmp(name, "_Linear_Slope") == 0)
        term = 1;
    else if (!take_index(&name, "_Polynomial_Coefficients[", &term))
        return false;
    if (term >= SCALE_TERMS)
        return number != 0 && set_kind(scales, scale, "Polynomial of over 12 terms");
    bool changed = scale->coefficients[term] != number;
    scale->coefficients[term] = number;
    return changed;
}

bool scales_set_property(TdmsScales *scales, const char *name, const char *text, double number)
{
    size_t index;
    if (strcmp(name, "NI_Number_Of_Scales") == 0 && number > 0)
        scales->count = MAX(scales->count, (size_t)MIN(number, MAX_SCALES + 1));
    if (!take_index(&name, "NI_Scale[", &index))
        return false;
    scales->count = MAX(scales->count, MIN(index, MAX_SCALES) + 1);
    return index < MAX_SCALES && set_scale(scales, &scales->scales[index], name, text, number);
}

/* A node is 1 + the number of a scale, or 0. NULL for one that is raw data. */
static const TdmsScale *scale_at(const TdmsScales *scales, size_t node)
{
    return node > 0 && scales->scales[node - 1].kind != SCALE_NONE ? &scales->scales[node - 1]
                                                                   : NULL;
}

/* The count of the scalers if none gives this raw data. */
static size_t scaler_at(const ScalerIds *scalers, size_t node)
{
    size_t index = 0;
    while (scalers->count > 1 && index < scalers->count && scalers->ids[index] + 1 != node)
        index++;
    return index;
}

static bool is_binary(const TdmsScale *scale)
{
    return scale->kind == SCALE_ADD || scale->kind == SCALE_SUBTRACT;
}

/* Scales that feed each other in a circle run out of depth. */
static bool is_usable(const TdmsScales *scales, const ScalerIds *scalers, size_t node, int depth)
{
    const TdmsScale *scale = scale_at(scales, node);
    if (!scale)
        return scaler_at(scalers, node) < scalers->count;
    return scale->kind != SCALE_OTHER && depth < MAX_SCALES &&
           is_usable(scales, scalers, scale->inputs[0], depth + 1) &&
           (!is_binary(scale) || is_usable(scales, scalers, scale->inputs[1], depth + 1));
}

bool scales_usable(const TdmsScales *scales, const ScalerIds *scalers)
{
    return scales->count <= MAX_SCALES &&
           (scales->count <= 1 || scalers->count > 1 || scale_at(scales, scales->count)) &&
           is_usable(scales, scalers, scales->count, 0);
}

/* Replaces `outer` with outer(inner(x)), by Horner's rule. */
static bool compose(double *outer, const double *inner)
{
    double sum[CUBIC_TERMS] = {0};
    for (size_t term = CUBIC_TERMS; term-- > 0;) {
        double product[CUBIC_TERMS + SCALE_TERMS] = {outer[term]};
        for (size_t i = 0; i < CUBIC_TERMS; i++)
            for (size_t k = 0; k < SCALE_TERMS; k++)
                product[i + k] += sum[i] * inner[k];
        for (size_t i = 0; i < COUNT_OF(product); i++)
            if (!isfinite(product[i]) || (i >= CUBIC_TERMS && product[i] != 0))
                return false;
        memcpy(sum, product, sizeof sum);
    }
    memcpy(outer, sum, sizeof sum);
    return true;
}

bool scales_cubic(const TdmsScales *scales, const ScalerIds *scalers,
                  double coefficients[CUBIC_TERMS])
{
    memcpy(coefficients, (double[CUBIC_TERMS]){0, 1}, CUBIC_TERMS * sizeof *coefficients);
    for (const TdmsScale *scale = scale_at(scales, scales->count); scale;
         scale = scale_at(scales, scale->inputs[0]))
        if (is_binary(scale) ||
            (scale->kind == SCALE_POLYNOMIAL && !compose(coefficients, scale->coefficients)))
            return false;
    return scalers->count == 1;
}

static double value_at(const TdmsScales *scales, const ScalerIds *scalers, size_t node,
                       const double *codes)
{
    const TdmsScale *scale = scale_at(scales, node);
    if (!scale)
        return codes[scaler_at(scalers, node)];
    double x = value_at(scales, scalers, scale->inputs[0], codes), sum = 0;
    /* Subtract takes the left operand from the right, as npTDMS does to match NI's own reader. */
    if (is_binary(scale))
        return value_at(scales, scalers, scale->inputs[1], codes) +
               (scale->kind == SCALE_ADD ? x : -x);
    for (size_t term = SCALE_TERMS; term-- > 0;)
        sum = sum * x + scale->coefficients[term];
    return scale->kind == SCALE_IDENTITY ? x : sum;
}

double scales_value(const TdmsScales *scales, const ScalerIds *scalers, const double *codes)
{
    return value_at(scales, scalers, scales->count, codes);
}
