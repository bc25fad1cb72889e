/* A table of named columns in memory: a plan as it was read, and the results that join it. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "base/short_string.h"

#define MAX_TABLE_ROWS 5000
#define MAX_READ_COLUMNS 256
#define MAX_ADDED_COLUMNS 64
#define COLUMN_NAME_SIZE 128

typedef struct {
    char name[COLUMN_NAME_SIZE]; /* with no control characters */
    /* What it is recognised by: "Feed per tooth (µm)" has feed_per_tooth_um. */
    char key[COLUMN_NAME_SIZE];
    double scale;  /* from its numbers to the unit in which the key ends */
    bool numeric;  /* most of its cells are numbers */
    bool optional; /* it is written only if it has numbers */
    /* NULL for an empty cell, and for a number that was computed. In a numeric column, a number
     * has a decimal point and nothing between thousands. */
    char *texts[MAX_TABLE_ROWS];
    double numbers[MAX_TABLE_ROWS]; /* NaN for a cell that is none */
} DataColumn;

typedef struct {
    size_t number; /* as a spreadsheet counts it */
    size_t width;  /* its cells in the file, empty ones too */
    bool overlong; /* it has a value beyond the header's last cell */
} DataRow;

typedef struct {
    size_t row_count, column_count;
    DataRow rows[MAX_TABLE_ROWS];
    DataColumn *columns[MAX_READ_COLUMNS + MAX_ADDED_COLUMNS];
} DataTable;

void data_table_destroy(DataTable *table);

/* Appends an empty, numeric column. If the name is taken, "dyno_" goes before it. */
DataColumn *data_table_add(DataTable *table, const char *name, Error *error);
/* By its name, or else by the key that the name has. NULL if there is none. */
DataColumn *data_table_find(const DataTable *table, const char *name);
/* The first whose key matches one of these shell patterns, which end with NULL. */
DataColumn *data_table_match(const DataTable *table, const char *const *patterns);
void data_table_write_csv(const DataTable *table, FILE *out);

void data_column_set_name(DataColumn *column, const char *name);
void data_column_set_key(DataColumn *column, const char *meaning);
bool data_column_set_text(DataColumn *column, size_t row, const char *text, Error *error);
bool data_column_has_numbers(const DataColumn *column, size_t row_count);
/* Whether two rows differ: as numbers if they are, or else as text in any letter case. */
bool data_column_differs(const DataColumn *column, size_t one, size_t other);

/* A user's text within a message: short, and on one line. */
ShortString label_of_text(const char *text);
/* Cells of a CSV file. An apostrophe keeps a spreadsheet from taking text for a formula. */
void csv_put_text(const char *text, FILE *out);
void csv_put_number(double number, FILE *out);
