/* Splits settings text into tokens, and follows its includes. The lexical rules are libconfig's,
 * but a word may be anything that holds no blank and no mark. */
#pragma once

#include "base/lines.h"
#include "base/short_string.h"

#define MAX_INCLUDE_DEPTH 8
#define MAX_SETTINGS_FILES 256

typedef struct {
    const char *name; /* of the file, or what stands for it in messages */
    uint64_t line;    /* 0 in a lone value */
} TextPlace;

typedef enum {
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_STRING,
    TOKEN_MARK, /* one of =:;,(){}[] */
} TokenKind;

typedef struct {
    TokenKind kind;
    TextPlace place;
    ShortString text;         /* of a string: without its quotes and escapes */
    const char *start, *rest; /* the line from the token on, and after it */
} Token;

/* The names of all files that were read, which the places point to. The owner frees them. */
typedef struct {
    size_t count;
    char *names[MAX_SETTINGS_FILES];
} ScannedFiles;

typedef struct {
    FILE *file;
    LineReader *reader; /* NULL for a lone value */
    TextPlace place;
    const char *at;
    bool recoded; /* the line was not UTF-8, and the user has yet to be told */
} ScannerInput;

/* Starts as zeros, but for the first two. */
typedef struct {
    ScannedFiles *files;
    bool may_include;
    Token token;
    size_t depth, bytes_read;
    ScannerInput inputs[MAX_INCLUDE_DEPTH + 1];
} Scanner;

/* Goes on in this file, which the scanner will close. If it is NULL, `name` is opened. */
bool scanner_push_file(Scanner *scanner, FILE *file, const char *name, Error *error);
/* The same for a lone value, which must outlive the scanner. */
bool scanner_push_value(Scanner *scanner, const char *text, const char *name, Error *error);
/* Replaces the token. After a failure, its place is the one to blame, unless that has no name. */
bool scanner_next(Scanner *scanner, Error *error);
void scanner_release(Scanner *scanner);

/* Such as "lab.cfg:12". */
ShortString text_place_name(TextPlace place);
/* `path` as seen from the file `neighbour`. The caller frees it. */
char *path_beside(const char *neighbour, const char *path, Error *error);
