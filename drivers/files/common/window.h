/* Reads bytes and numbers from anywhere in a file, through a small buffer. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define WINDOW_BYTES 16384

typedef struct {
    const char *name; /* for messages; the caller keeps it */
    int descriptor;
    uint64_t size;
} Input;

/* A file may have many windows, each for a place where it is being read. */
typedef struct {
    const Input *input;
    uint64_t start;
    size_t size;
    unsigned char bytes[WINDOW_BYTES];
} Window;

/* How a number is stored. Floats have 4 or 8 bytes, and integers 1, 2, 4 or 8. */
typedef struct {
    char kind; /* 'f' for floats, 'i' for signed and 'u' for unsigned integers */
    unsigned char size;
    bool big_endian;
} NumberType;

/* Evenly spaced numbers in a file. Both figures are in bytes. */
typedef struct {
    NumberType type;
    uint64_t offset, stride;
} Run;

/* The input must be closed even if this fails. */
bool input_open(Input *input, const char *path, Error *error);
void input_close(Input *input);

/* `size` bytes, at most WINDOW_BYTES, which last until the next call. Fails past the file's end. */
const unsigned char *window_at(Window *window, uint64_t offset, size_t size, Error *error);
/* Stores `count` numbers of a run, from its number `first` on, `spacing` doubles apart. */
bool window_numbers(Window *window, Run run, uint64_t first, size_t count, double *values,
                    size_t spacing, Error *error);

uint64_t bytes_unsigned(const unsigned char *bytes, size_t size, bool big_endian);
double bytes_number(const unsigned char *bytes, NumberType type);
