/* What a setting is: a row that says where its value lies in Settings, and what it may be. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/short_string.h"
#include "dsp/compensation/sensor.h"
#include "dsp/cutting/law.h"

typedef enum {
    KEY_NUMBER,       /* double */
    KEY_COUNT,        /* size_t */
    KEY_SWITCH,       /* bool */
    KEY_CHOICE,       /* an enum */
    KEY_TEXT,         /* char[size] */
    KEY_PATH,         /* the same; made absolute, from the folder of the file that gives it */
    KEY_LIST,         /* an array of items. A layer replaces it whole */
    KEY_TABLE,        /* MeasuredFrf: a list whose items, rows of numbers, lie on the heap */
    KEY_GROUP,        /* named members. A layer replaces those that it gives */
    KEY_COLUMN,       /* ChannelSetting: an index or a name */
    KEY_LAW,          /* const Law * */
    KEY_COEFFICIENTS, /* Material: a group whose members the law names */
} KeyType;

typedef struct Key Key;
struct Key {
    const char *name;
    KeyType type;
    bool required; /* in each item of a list */
    bool nonzero;
    bool local;   /* of this computer, not of the measurement: a recording does not carry it */
    bool counted; /* false for a list that is always full */
    /* From the start of Settings, or within a list from the start of the item. */
    size_t offset, count_offset;
    size_t size;
    /* The default, written as for --set. Without one, the value is all zeros until it is given. */
    const char *fallback;
    const char *help;

    double min, max;
    const char *const *choices; /* by the enum's value, then NULL; "" cannot be chosen */
    const Key *members;         /* of a group; ends with a row that has no name */
    const Key *item;            /* of a list; its size is the array's stride */
    /* Whether a member has a meaning in this item of a list. NULL when it always has. */
    bool (*applies)(const void *item);
};

static inline size_t key_capacity(const Key *list)
{
    return list->type == KEY_TABLE ? (size_t)list->max : list->size / list->item->size;
}

/* `base` is what the key's offsets count from. */
static inline size_t key_length(const Key *list, const char *base)
{
    return list->counted ? *(const size_t *)(base + list->count_offset) : key_capacity(list);
}

static inline char *key_items(const Key *list, const char *base)
{
    const char *field = base + list->offset;
    return list->type == KEY_TABLE ? (char *)((const MeasuredFrf *)field)->rows : (char *)field;
}

/* What the key takes, such as "a number from 100 to 100000". */
ShortString key_allowed(const Key *key);
/* The full name of a member of the group called `group`, which is "" at the top. */
ShortString key_full_name(const char *group, const char *member);
/* The row that a coefficient would have, with its offset in Material. */
Key key_of_coefficient(const Law *law, size_t index);
