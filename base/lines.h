/* Reads a text file line by line as UTF-8, however it was saved: UTF-8 or UTF-16, with or without
 * a byte-order mark, or Windows-1252; with LF, CRLF or CR. Memory does not grow with the file. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

/* This many bytes after a line's NUL can be read too, so that a parser may load whole words. */
#define LINE_PADDING 8

typedef struct LineReader LineReader;

typedef struct {
    char *text; /* without its line end, NUL-terminated; NULL at the end of the file */
    size_t length;
    uint64_t number; /* from 1 */
    bool complete;   /* false for a last line that has no line end */
    bool recoded;    /* it is not UTF-8, and was taken to be Windows-1252 */
} Line;

typedef enum {
    TEXT_BYTES, /* UTF-8 or a code page */
    TEXT_UTF16_LITTLE,
    TEXT_UTF16_BIG,
} TextEncoding;

/* How a file that starts with these bytes is encoded, if it is text at all. */
TextEncoding text_encoding(const unsigned char *head, size_t size);

/* Reads from the start of `file`, which the caller keeps. `name` is for messages. */
LineReader *line_reader_create(FILE *file, const char *name, Error *error);
/* The caller may change the line's text, which lasts until the next call. Fails on a read error,
 * on a NUL character and on a line of more than a megabyte. */
bool line_reader_next(LineReader *reader, Line *line, Error *error);
/* Goes back to the start of the file. */
bool line_reader_reset(LineReader *reader, Error *error);
void line_reader_destroy(LineReader *reader);

/* Copies a name of unknown encoding as UTF-8, taking it for Latin-1 if it is not that already.
 * Keeps whole characters, and none that would steer a terminal. */
void text_copy_label(char *to, size_t size, const char *text);
