#include "wire/options.h"

#include <math.h>

#define MAX_SUBSCRIBERS 100

bool options_subscribers(const Arguments *arguments, size_t *count, Error *error)
{
    double value = 0;
    if (!arguments_number(arguments, "subscribers", 0, MAX_SUBSCRIBERS, &value, error))
        return false;
    if (value != floor(value))
        return error_set_usage(error, "--subscribers must be a whole number");
    *count = (size_t)value;
    return true;
}
