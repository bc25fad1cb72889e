#include "base/number.h"

#include <assert.h>
#include <endian.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define DECADE(tens)                                                                           \
    1e##tens##0, 1e##tens##1, 1e##tens##2, 1e##tens##3, 1e##tens##4, 1e##tens##5, 1e##tens##6, \
        1e##tens##7, 1e##tens##8, 1e##tens##9

static const double powers_of_ten[] = {DECADE(0), DECADE(1), DECADE(2), DECADE(3), DECADE(4)};

/* The lengths of measured numbers cannot be predicted, so a loop over their digits would be slow.
 * Instead all digits are worked out, and pieces of this fixed size are copied. */
#define PIECE 24
#define HUNDRED_MILLION 100000000

/* Splits into halves, quarters and digits, side by side in one word. The factors divide by 100 and
 * by 10. */
static inline void write_eight_digits(char *out, uint64_t value)
{
    uint64_t fours = value / 10000 | value % 10000 << 32;
    uint64_t hundreds = fours * 10486 >> 20 & 0x0000007f0000007f;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = twos * 103 >> 10 & 0x000f000f000f000f;
    uint64_t text = htole64(tens | (twos - 10 * tens) << 8 | 0x3030303030303030);
    memcpy(out, &text, sizeof text);
}

/* The value ends at text + PIECE, with zeros on either side. */
static inline void spell(char text[2 * PIECE], uint64_t value)
{
    memset(text, '0', 2 * PIECE);
    uint64_t high = value / HUNDRED_MILLION;
    write_eight_digits(text + 16, value % HUNDRED_MILLION);
    if (high < 10) {
        text[15] = (char)('0' + high);
        return;
    }
    write_eight_digits(text + 8, high % HUNDRED_MILLION);
    write_eight_digits(text, high / HUNDRED_MILLION);
}

/* Writes the last `count` digits of the value, with leading zeros. */
static inline char *write_digits(char *out, uint64_t value, int count)
{
    char text[2 * PIECE];
    spell(text, value);
    memcpy(out, text + PIECE - count, PIECE);
    return out + count;
}

static inline int count_digits(uint64_t value)
{
    static const uint64_t least[] = {
        0,
        10,
        100,
        1000,
        10000,
        100000,
        1000000,
        10000000,
        100000000,
        1000000000,
        10000000000,
        100000000000,
        1000000000000,
        10000000000000,
        100000000000000,
        1000000000000000,
        10000000000000000,
        100000000000000000,
        1000000000000000000,
        10000000000000000000U,
    };
    /* 1233 / 4096 is log10(2). */
    int estimate = (64 - __builtin_clzll(value | 1)) * 1233 >> 12;
    return estimate + (value >= least[estimate]);
}

char *number_write_count(char *out, uint64_t value)
{
    return write_digits(out, value, count_digits(value));
}

/* Without a branch, as the sign of noise cannot be predicted. */
static char *write_sign(char *out, bool negative)
{
    *out = '-';
    return out + negative;
}

static char *write_zero_or_not_finite(char *out, double value)
{
    return stpcpy(write_sign(out, value < 0), isnan(value) ? "nan" : isinf(value) ? "inf" : "0");
}

/* Writes digits * 10^exponent with `whole` digits before the point. */
static inline char *write_plain(char *out, uint64_t digits, int exponent, int whole)
{
    char text[2 * PIECE];
    spell(text, digits);
    const char *point = text + PIECE + exponent;
    memcpy(out, point - whole, PIECE);
    if (exponent >= 0)
        return out + whole;
    out[whole] = '.';
    memcpy(out + whole + 1, point, PIECE);
    return out + whole + 1 - exponent;
}

/* Writes digits * 10^exponent, which is not zero. */
static inline char *write_decimal(char *out, uint64_t digits, int exponent)
{
    for (; digits % 10 == 0; digits /= 10)
        exponent++;
    int count = count_digits(digits), whole = count + exponent;
    if (whole >= -4 && whole <= 16)
        return write_plain(out, digits, exponent, MAX(whole, 1));
    out = write_plain(out, digits, 1 - count, 1);
    *out++ = 'e';
    return number_write_count(write_sign(out, whole < 1), (uint64_t)abs(whole - 1));
}

/* The idea is that of Giulietti's Schubfach: in units of the power of ten that makes the spacing of
 * floats 1 to 10, the nearest integer always reads back, and at most one multiple of ten does. A
 * double has 29 bits to spare for this, and so stands in for his wide integers. */
char *number_write_float(char *out, float value)
{
    if (value == 0 || !isfinite(value))
        return write_zero_or_not_finite(out, value);
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    /* Below a power of two, floats are twice as dense. */
    int spacing_log2 = MAX((int)(bits >> 23 & 0xff) - ((bits & 0x7fffff) == 0), 1) - 150;
    uint64_t spacing_bits = (uint64_t)(spacing_log2 + 1023) << 52;
    double spacing;
    memcpy(&spacing, &spacing_bits, sizeof spacing);

    int exponent = spacing_log2 * 1233 >> 12;
    double scale = exponent > 0 ? 1 / powers_of_ten[exponent] : powers_of_ten[-exponent];
    double scaled = fabsf(value) * scale;
    /* The margin covers the rounding here, and that of a reader that goes by way of a double. */
    double reach = 0.5 * spacing * scale - 1e-6;
    uint32_t nearest = (uint32_t)(scaled + 0.5); // NOLINT(bugprone-incorrect-roundings): positive
    uint32_t choices[] = {nearest, (uint32_t)(scaled + 5) / 10};
    bool shorter = fabs(10 * choices[1] - scaled) < reach;
    return write_decimal(write_sign(out, value < 0), choices[shorter], exponent + shorter);
}

char *number_write_fixed(char *out, double value, int decimals)
{
    assert(decimals >= 0 && decimals <= 9);
    double size = fabs(value), unit = powers_of_ten[decimals];
    if (!(size < 1e18))
        return number_write_rounded(out, value, 17);
    int64_t whole = (int64_t)size;
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is positive, and lround is a slow call
    int64_t fraction = (int64_t)((size - (double)whole) * unit + 0.5);
    if (fraction == (int64_t)unit) {
        whole++;
        fraction = 0;
    }
    out = number_write_count(write_sign(out, value < 0 && (whole || fraction)), (uint64_t)whole);
    *out = '.';
    return decimals ? write_digits(out + 1, (uint64_t)fraction, decimals) : out;
}

/* Finds the mantissa and exponent by one exact product. It gives up near a tie or a power of ten,
 * and where a double does not hold the factor or the mantissa exactly. */
static bool round_quickly(double size, int digits, uint64_t *mantissa, int *exponent)
{
    /* 1233 / 4096 is log10(2). The guess may be one too low. */
    *exponent = (ilogb(size) * 1233 >> 12) - (digits - 1);
    if (digits > 15 || *exponent >= 0 || *exponent < -22)
        return false;
    *exponent += size * powers_of_ten[-*exponent] >= powers_of_ten[digits];
    double scale = powers_of_ten[-*exponent], whole = floor(size * scale);
    double rest = fma(size, scale, -whole);
    *mantissa = (uint64_t)whole + (rest > 0.5);
    return whole > powers_of_ten[digits - 1] && whole < powers_of_ten[digits] && rest != 0.5;
}

char *number_write_rounded(char *out, double value, int digits)
{
    assert(digits >= 1 && digits <= 17);
    if (value == 0 || !isfinite(value))
        return write_zero_or_not_finite(out, value);
    uint64_t mantissa;
    int exponent;
    if (round_quickly(fabs(value), digits, &mantissa, &exponent))
        return write_decimal(write_sign(out, value < 0), mantissa, exponent);
    /* printf rounds exactly. Only its digits are taken, and not the locale's decimal mark. */
    char text[NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    mantissa = 0;
    const char *c = text;
    for (; *c != 'e'; c++)
        if (*c >= '0' && *c <= '9')
            mantissa = 10 * mantissa + (uint64_t)(*c - '0');
    exponent = (int)strtol(c + 1, NULL, 10) - (digits - 1);
    return write_decimal(write_sign(out, value < 0), mantissa, exponent);
}
