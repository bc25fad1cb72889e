#include "tools/common/inputs.h"

#include <sys/stat.h>

bool inputs_same_file(const char *one, const char *other)
{
    struct stat a, b;
    return stat(one, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

bool inputs_check_distinct(const Arguments *arguments, Error *error)
{
    for (size_t i = 0; i < arguments_operand_count(arguments); i++) {
        const char *path = arguments_operand(arguments, i);
        for (size_t j = 0; j < i; j++)
            if (inputs_same_file(path, arguments_operand(arguments, j)))
                return error_set_usage(error, "%s is given twice", path);
    }
    return true;
}

bool inputs_protect_settings(const Settings *settings, const char *path, Error *error)
{
    for (size_t i = 0; i < settings->files.count; i++)
        if (inputs_same_file(path, settings->files.paths[i]))
            return error_set(error,
                             "%s is an input, and the result would replace it; choose another name",
                             path);
    return true;
}
