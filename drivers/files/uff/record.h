/* Walks the functions of a Universal File, which are its data sets 58 (text) and 58b (binary). */
#pragma once

#include "drivers/files/common/decimal.h"
#include "drivers/files/common/window.h"
#include "drivers/files/uff/fields.h"

#define UFF_LINE_SIZE 256

enum {
    UFF_GENERAL_FUNCTION = 0,
    UFF_TIME_RESPONSE = 1,
    UFF_FREQUENCY_RESPONSE = 4,
};

enum {
    UFF_REAL_SINGLE = 2,
    UFF_REAL_DOUBLE = 4,
    UFF_COMPLEX_SINGLE = 5,
    UFF_COMPLEX_DOUBLE = 6,
};

typedef struct {
    int quantity;
    char label[UFF_TEXT_SIZE], unit[UFF_TEXT_SIZE];
} UffAxis;

/* Texts are UTF-8, and empty where the file says NONE. */
typedef struct {
    bool found; /* false at the end of the file */
    char title[UFF_TEXT_SIZE];
    int function;
    UffPoint response, reference;
    UffAxis abscissa, numerator, denominator;
    bool is_complex, even, binary;
    uint64_t count;      /* of points */
    Decimal start, step; /* of the abscissa, if it is even */
    NumberType type;
    unsigned char abscissa_bytes;
    uint64_t offset, line; /* where its values start, and the lines before that */
} UffRecord;

/* Starts at the beginning of the file when it is all zero but for the window's input. */
typedef struct {
    Window window;
    uint64_t offset, line;
    bool foreign_units;  /* a data set 164 has declared others than SI */
    double force_unit_n; /* that it has declared, or 0 */
    char text[UFF_LINE_SIZE];
    size_t used; /* of the text */
} UffReader;

bool uff_recognise(const unsigned char *head, size_t size);
/* Finds the next function, and checks that all of its values are there. */
bool uff_next_record(UffReader *reader, UffRecord *record, Error *error);

/* Moves a reader to the first point of a record. */
void uff_seek_points(UffReader *reader, const UffRecord *record);
/* Reads the abscissa if the record is uneven, the value, and its imaginary part if it has one. */
bool uff_next_point(UffReader *reader, const UffRecord *record, double *abscissa, double value[2],
                    Error *error);
