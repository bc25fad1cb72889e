#include "drivers/files/common/decimal.h"

#include <endian.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define MAX_DIGITS 400  /* more than "%f" gives for any double */
#define WHOLE_DIGITS 19 /* that always fit 64 bits */
#define MAX_EXPONENT 99999
#define MINUS_SIGN "\u2212"

/* Each is exact: in a double up to 1e22, and beyond in a long double of 64 bits or more. */
static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
#define MAX_POWER 22
#define MAX_LONG_POWER 27

/* Signs come at random, so they are handled without a branch. */
static const double signs[] = {1, -1};

static inline const char *read_digits(const char *c, uint64_t *digits)
{
    uint64_t sum = *digits;
    for (uint64_t digit; (digit = (unsigned char)*c - (uint64_t)'0') < 10; c++)
        sum = 10 * sum + digit;
    *digits = sum;
    return c;
}

static const char *read_exponent(const char *text, int *exponent)
{
    const char *c = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*c))
        return text;
    int size = 0;
    for (; is_digit(*c); c++)
        if (size <= MAX_EXPONENT)
            size = 10 * size + (*c - '0');
    *exponent += text[1] == '-' ? -size : size;
    return c;
}

static bool is_short(uint64_t digits, int exponent)
{
    return digits >> DBL_MANT_DIG == 0 && abs(exponent) <= MAX_POWER;
}

/* One operation on exact operands rounds correctly (Clinger, 1990). */
static double convert_short(uint64_t digits, int exponent)
{
    double exact = (double)(int64_t)digits;
    return exponent < 0 ? exact / powers[-exponent] : exact * powers[exponent];
}

/* The same in a long double, for the 17 to 19 digits that NumPy and MATLAB write. Rounding twice
 * is harmless unless the first result lies just halfway between two doubles. */
static bool convert_long(Decimal *number)
{
    int size = abs(number->exponent);
    if (LDBL_MANT_DIG < 64 || size > MAX_LONG_POWER)
        return false;
    long double power = (long double)powers[size / 2] * powers[size - size / 2];
    long double wide = number->exponent < 0 ? number->digits / power : number->digits * power;
    number->value = (double)wide;
    long double mirrored = wide + (wide - number->value);
    return wide == number->value || mirrored != (double)mirrored;
}

/* Any number at all. With its mark taken out, strtod reads it alike in every locale. */
__attribute__((noinline)) static bool convert_any(const char *start, const char *end,
                                                  Decimal *number)
{
    if (end - start - number->has_mark <= WHOLE_DIGITS && convert_long(number))
        return true;
    if (end - start > MAX_DIGITS)
        return false;
    char text[MAX_DIGITS + 16];
    int count = 0;
    for (const char *c = start; c < end; c++)
        if (is_digit(*c) && (count > 0 || *c != '0'))
            text[count++] = *c;
    if (count <= WHOLE_DIGITS && convert_long(number))
        return true;
    snprintf(text + count, sizeof text - (size_t)count, "e%d", number->exponent);
    number->value = strtod(text, NULL);
    if (count > WHOLE_DIGITS) {
        text[WHOLE_DIGITS] = '\0';
        number->digits = 0;
        read_digits(text, &number->digits);
        number->exponent += count - WHOLE_DIGITS;
    }
    return true;
}

const char *decimal_read(const char *text, char mark, Decimal *number)
{
    bool negative = *text == '-';
    const char *start = text + (negative | (*text == '+'));
    if (*text == MINUS_SIGN[0] && strncmp(text, MINUS_SIGN, strlen(MINUS_SIGN)) == 0) {
        negative = true;
        start += strlen(MINUS_SIGN);
    }

    uint64_t digits = 0;
    const char *point = read_digits(start, &digits);
    bool has_mark = *point == mark && (mark != ',' || (point > start && is_digit(point[1])));
    const char *last = has_mark ? read_digits(point + 1, &digits) : point;
    long count = last - start - has_mark;
    if (count == 0)
        return NULL;

    int exponent = (int)(point + has_mark - last);
    const char *end = *last == 'e' || *last == 'E' ? read_exponent(last, &exponent) : last;
    *number = (Decimal){0, digits, exponent, has_mark};
    if (count <= WHOLE_DIGITS && is_short(digits, exponent))
        number->value = convert_short(digits, exponent) * signs[negative];
    else if (convert_any(start, last, number))
        number->value *= signs[negative];
    else
        return NULL;
    return end;
}

#define EACH_BYTE(value) (UINT64_C(0x0101010101010101) * (value))

/* Eight characters, the first in the lowest byte, with each digit as its value. */
static uint64_t load_word(const char *text)
{
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return le64toh(word) ^ EACH_BYTE('0');
}

/* Sets the top bit of each byte that is no digit. After one that is not ASCII, it may err. */
static uint64_t flag_others(uint64_t word)
{
    return ((word + EACH_BYTE(0x80 - 10)) | word) & EACH_BYTE(0x80);
}

static unsigned first_flagged(uint64_t flags)
{
    return flags ? (unsigned)__builtin_ctzll(flags) / 8 : 8;
}

/* Joins the first 1 to 8 digits of a word: into pairs, into fours, and into one number. */
static uint64_t join_digits(uint64_t word, unsigned count)
{
    word <<= 64 - 8 * count;
    word = word * (10 << 8 | 1) >> 8 & 0x00ff00ff00ff00ff;
    word = word * (100 << 16 | 1) >> 16 & 0x0000ffff0000ffff;
    return word * (UINT64_C(10000) << 32 | 1) >> 32;
}

/* A loop over the digits would often mispredict its end, so the first eight are read at once. */
size_t decimal_read_run(const char **text, char separator, char mark, size_t count,
                        Decimal *numbers)
{
    const char *c = *text;
    size_t done = 0;
    for (; done < count; done++) {
        bool negative = *c == '-';
        const char *start = c + negative;
        uint64_t later = load_word(start + 1), others = flag_others(later);
        unsigned whole = first_flagged(others) + 1, length = first_flagged(others & (others - 1));
        if (!is_digit(*start) || !others || start[whole] != mark)
            break;
        /* The digits after the mark come from the later word, so that the mark drops out. */
        uint64_t before = others ^ (others - 1);
        uint64_t digits = join_digits((load_word(start) & before) | (later & ~before), length);
        const char *end = start + length + 1;
        if (*end != separator && *end) {
            end = read_digits(end, &digits);
            if (end - start > DBL_DIG + 1 || (*end != separator && *end))
                break;
        }
        long places = end - start - whole - 1;
        if (places == 0)
            break;
        double size = (double)(int64_t)digits / powers[places];
        numbers[done] = (Decimal){size * signs[negative], digits, (int)-places, true};
        c = end + 1;
        if (!*end) {
            *text = end;
            return done + 1;
        }
    }
    *text = c;
    return done;
}

Decimal decimal_of(double value, int digits)
{
    if (!isfinite(value))
        return (Decimal){.value = NAN};
    if (fabs(value) < 1e-200)
        return (Decimal){.value = value};
    int exponent = (int)floor(log10(fabs(value))) + 1 - digits;
    double power = exponent <= 0 && -exponent <= MAX_POWER ? powers[-exponent] : exp10(-exponent);
    return (Decimal){value, (uint64_t)rint(fabs(value) * power), exponent, false};
}

Decimal decimal_plus(Decimal number, double whole)
{
    number.value += whole;
    number.exponent = CLAMP(number.exponent, -9, 0);
    number.digits = (uint64_t)fmin(rint(fabs(number.value) * exp10(-number.exponent)), 1e19);
    return number;
}
