/* Reads a decimal number to the nearest double, quickly and in no locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* As printed, it is about `digits` times ten to the `exponent`. */
typedef struct {
    double value;
    uint64_t digits; /* the first 19 significant ones at most */
    int exponent;
    bool has_mark;
} Decimal;

/* Reads the number at the start of `text`, whose decimal mark is `mark`. Returns where it ends, or
 * NULL if there is none. A comma is a mark only between two digits. */
const char *decimal_read(const char *text, char mark, Decimal *number);
/* The same, but faster, for a run of up to `count` numbers of the commonest form: as -12.345, and
 * then `separator` or the end. Stops before any other, moves `text` there, and returns how many it
 * has read. The text must be padded as a Line's is. */
size_t decimal_read_run(const char **text, char separator, char mark, size_t count,
                        Decimal *numbers);

/* A number as if it had been printed with this many significant digits, 19 at most, though its
 * value is kept whole. What is not finite becomes NaN. */
Decimal decimal_of(double value, int digits);

/* Adds a whole number, and keeps up to nine of the decimals of the first. */
Decimal decimal_plus(Decimal number, double whole);

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}
