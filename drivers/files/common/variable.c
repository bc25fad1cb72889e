#include "drivers/files/common/variable.h"

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/files/common/names.h"

Variable *variables_add(Variables *all, const char *path, const char *name)
{
    if (all->count == MAX_VARIABLES)
        return NULL;
    Variable *variable = &all->variables[all->count++];
    *variable = (Variable){0};
    text_copy_label(variable->path, sizeof variable->path, path);
    text_copy_label(variable->name, sizeof variable->name, name);
    return variable;
}

ShortString variables_join(const Variables *all, const char *path, const char *name)
{
    return short_string_of("%s%.*s%s", path, *path != '\0', &all->joint, name);
}

void variable_add_item(ShortString *list, const char *item, size_t size)
{
    char label[sizeof(((Column *)0)->name)];
    text_copy_label(label, sizeof label, short_string_of("%.*s", (int)size, item).text);
    short_string_add(list, "%s\t", label);
}

ShortString variable_full_name(const Variables *all, const Variable *variable)
{
    return variables_join(all, variable->path, variable->name);
}

uint64_t variable_length(const Variable *variable)
{
    return MAX(variable->rows, variable->columns);
}

uint64_t variable_width(const Variable *variable)
{
    return MIN(variable->rows, variable->columns);
}

bool variable_is_signal(const Variable *variable)
{
    return !variable->objection && variable_length(variable) > 1 &&
           variable_width(variable) <= MAX_COLUMNS;
}

bool variable_is_time(const Variable *variable)
{
    Column column;
    names_describe(&column, variable->name, variable->unit);
    return variable_width(variable) == 1 && names_is_time(&column);
}

size_t variable_channels(const Variable *variable)
{
    return variable_is_signal(variable) && !variable_is_time(variable) ? variable_width(variable)
                                                                       : 0;
}
