/* Numbers as text, quickly and in no locale. Each function writes at `out`, which must have room
 * for NUMBER_SIZE bytes, and returns the end of the text. It adds no NUL, and may have written past
 * that end. What is not finite is "nan", "inf" or "-inf", and zero has no sign. */
#pragma once

#include <stdint.h>

#define NUMBER_SIZE 48

char *number_write_count(char *out, uint64_t value);
/* With the digits that it takes to read the same float back, whether directly or by way of a
 * double: nine at most. */
char *number_write_float(char *out, float value);
/* With 0 to 9 decimals. From 1e18 on, in scientific notation. */
char *number_write_fixed(char *out, double value, int decimals);
/* Rounded to 1 to 17 significant digits, without trailing zeros. It is slower than the others. */
char *number_write_rounded(char *out, double value, int digits);
