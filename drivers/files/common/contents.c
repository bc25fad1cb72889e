#include "drivers/files/common/contents.h"

#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"

#define MAX_SHOWN 6

void contents_add_part(Source *source, const char *name)
{
    Inventory *inventory = &source->inventory;
    char label[INVENTORY_TEXT_SIZE];
    text_copy_label(label, sizeof label, name);
    size_t listed = MIN(inventory->part_count, INVENTORY_ENTRIES);
    for (size_t i = listed; i-- > 0;)
        if (strcmp(inventory->parts[i], label) == 0)
            return;
    /* Past the end of the list, the last entry keeps the latest, whose repeats follow it. */
    memcpy(inventory->parts[MIN(listed, INVENTORY_ENTRIES - 1)], label, sizeof label);
    inventory->part_count++;
}

void contents_omit(Source *source, const char *name, const char *cause)
{
    Inventory *inventory = &source->inventory;
    if (inventory->omission_count++ >= INVENTORY_ENTRIES)
        return;
    Omission *omission = &inventory->omissions[inventory->omission_count - 1];
    text_copy_label(omission->name, sizeof omission->name, name);
    text_copy_label(omission->cause, sizeof omission->cause, cause);
}

const char *contents_resolve(const Source *source, const char *wanted)
{
    const Inventory *inventory = &source->inventory;
    size_t listed = MIN(inventory->part_count, INVENTORY_ENTRIES - 1);
    for (size_t i = 0; i < listed; i++)
        if (strcmp(inventory->parts[i], wanted) == 0)
            return wanted;
    char *end;
    size_t number = strtoul(wanted, &end, 10);
    return !*end && number >= 1 && number <= listed ? inventory->parts[number - 1] : wanted;
}

bool contents_is_within(const char *name, const char *part)
{
    size_t length = strlen(part);
    return length == 0 || (strncmp(name, part, length) == 0 && strchr("./({", name[length]));
}

void contents_set_part(Source *source, const char *name)
{
    text_copy_label(source->inventory.part, sizeof source->inventory.part, name);
}

static void add_rest(ShortString *list, size_t count)
{
    if (count > MAX_SHOWN)
        short_string_add(list, ", and %zu more", count - MAX_SHOWN);
}

static ShortString list_parts(const Inventory *inventory)
{
    ShortString list = {""};
    for (size_t i = 0; i < MIN(inventory->part_count, MAX_SHOWN); i++)
        short_string_add_item(&list,
                              short_string_of("%zu \"%s\"", i + 1, inventory->parts[i]).text);
    add_rest(&list, inventory->part_count);
    return list;
}

bool contents_refuse_part(const Source *source, const char *path, const char *wanted, Error *error)
{
    if (source->inventory.part_count == 0)
        return error_set(error, "%s has no parts to choose from: leave out --part or source.part",
                         path);
    return error_set(error, "%s has no part \"%.128s\". Its parts are %s", path, wanted,
                     list_parts(&source->inventory).text);
}

ShortString contents_list_omissions(const Source *source)
{
    const Inventory *inventory = &source->inventory;
    ShortString list = {""};
    for (size_t i = 0; i < MIN(inventory->omission_count, MAX_SHOWN); i++) {
        const Omission *omission = &inventory->omissions[i];
        short_string_add_item(&list,
                              short_string_of("%s (%s)", omission->name, omission->cause).text);
    }
    add_rest(&list, inventory->omission_count);
    return list;
}

void contents_offer_parts(Source *source, const char *path)
{
    const Inventory *inventory = &source->inventory;
    ShortString read = {""};
    if (inventory->part[0])
        read = short_string_of(", of which \"%s\" is read", inventory->part);
    if (inventory->part_count > 1 || (inventory->part_count == 1 && !inventory->part[0]))
        source_notify(source,
                      "%s has the parts %s%s. Choose one by its name or number, with --part or "
                      "source.part",
                      path, list_parts(inventory).text, read.text);
}
