/* One named array of a format that holds a tree of them, as MAT and HDF5 do. */
#pragma once

#include "drivers/files/common/arrays.h"

#define MAX_VARIABLES 4096

/* A matrix, whose values lie column by column. */
typedef struct {
    char path[128]; /* of the struct or group that holds it, or empty */
    char name[64], unit[32];
    char run[128];         /* the path of the one of several recordings that it is in, or empty */
    const char *objection; /* why it cannot be read, or NULL for a matrix of real numbers */
    bool incidental;       /* nobody would miss it among the columns */
    NumberType type, read_type; /* as it is stored, and as it is read */
    uint64_t rows, columns;
    double scale, offset; /* its values are offset + scale * code, unless the scale is 0 */
    double fill;          /* the code of a missing sample, if `has_fill` */
    bool has_fill;
    size_t field, fields; /* its place in a table, and the table's width; or 0 */
    ShortString text;     /* of a text that is a tag: see tags.h. A tab ends each item of a list */
    bool whole_only;      /* it would be inflated from its start for each part */
    void *handle;         /* the format's own */
} Variable;

/* Some samples of one variable. */
typedef struct {
    const Variable *variable;
    bool by_rows;
    size_t width, first_column;
    uint64_t first, count;
    unsigned char *values;
    bool left_out; /* it keeps its place, but is not read */
} Slab;

typedef struct Variables Variables;

/* The format's state starts with this. */
struct Variables {
    Arrays arrays;
    char joint;       /* between a path and a name */
    bool transposed;  /* the file shows rows as columns */
    bool keeps_names; /* labels do not replace data_1, which settings may refer to */
    /* Reads a rectangle of a variable. Both pairs are rows, then columns. */
    bool (*read)(Variables *all, const Variable *variable, const uint64_t start[2],
                 const uint64_t size[2], void *values, Error *error);
    size_t count;
    Variable variables[MAX_VARIABLES];

    /* The rest is not for the formats. */
    bool in_part[MAX_VARIABLES], chosen[MAX_VARIABLES];
    size_t slab_count;
    Slab slabs[MAX_COLUMNS];
};

/* The texts may be in any encoding. Returns NULL if there is no room. */
Variable *variables_add(Variables *all, const char *path, const char *name);
ShortString variables_join(const Variables *all, const char *path, const char *name);
/* How many channels it has; 0 if it is no signal, or is the time. */
size_t variable_channels(const Variable *variable);

/* Adds to a variable's `text`. The item ends at a NUL, or after `size` bytes. */
void variable_add_item(ShortString *list, const char *item, size_t size);
/* Its path and its name. */
ShortString variable_full_name(const Variables *all, const Variable *variable);
uint64_t variable_length(const Variable *variable);
uint64_t variable_width(const Variable *variable);
bool variable_is_signal(const Variable *variable);
bool variable_is_time(const Variable *variable);
