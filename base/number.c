#include "base/number.h"

#include <assert.h>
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

/* Writes the last `count` digits of the value, with leading zeros. */
static char *write_digits(char *out, uint64_t value, int count)
{
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    int left = count;
    for (; left >= 2; left -= 2, value /= 100)
        memcpy(out + left - 2, pairs + 2 * (value % 100), 2);
    if (left)
        *out = (char)('0' + value % 10);
    return out + count;
}

static int count_digits(uint64_t value)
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

/* Writes `count` digits, with a point after the first `whole` of them, which are 16 at most. */
static char *write_with_point(char *out, uint64_t digits, int count, int whole)
{
    write_digits(out + 1, digits, count);
    for (int i = 0; i < whole; i++)
        out[i] = out[i + 1];
    out[whole] = '.';
    return out + count + (whole < count);
}

/* Writes digits * 10^exponent, which is not zero. */
static char *write_decimal(char *out, uint64_t digits, int exponent)
{
    for (; digits % 10 == 0; digits /= 10)
        exponent++;
    int count = count_digits(digits), whole = count + exponent;
    if (whole < -4 || whole > 16) {
        out = write_with_point(out, digits, count, 1);
        *out++ = 'e';
        return number_write_count(write_sign(out, whole < 1), (uint64_t)abs(whole - 1));
    }
    if (exponent >= 0) {
        memset(out, '0', 16);
        write_digits(out, digits, count);
        return out + whole;
    }
    int zeros = MAX(1 - whole, 0);
    return write_with_point(out, digits, count + zeros, whole + zeros);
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
    uint32_t shorter = (uint32_t)(scaled + 5) / 10 * 10;
    bool shorten = fabs(shorter - scaled) < reach;
    return write_decimal(write_sign(out, value < 0), shorten ? shorter / 10 : nearest,
                         exponent + shorten);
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

char *number_write_rounded(char *out, double value, int digits)
{
    assert(digits >= 1 && digits <= 17);
    if (value == 0 || !isfinite(value))
        return write_zero_or_not_finite(out, value);
    /* printf rounds exactly. Only its digits are taken, and not the locale's decimal mark. */
    char text[NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    uint64_t mantissa = 0;
    const char *c = text;
    for (; *c != 'e'; c++)
        if (*c >= '0' && *c <= '9')
            mantissa = 10 * mantissa + (uint64_t)(*c - '0');
    int exponent = (int)strtol(c + 1, NULL, 10) - (digits - 1);
    return write_decimal(write_sign(out, value < 0), mantissa, exponent);
}
