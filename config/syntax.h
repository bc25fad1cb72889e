/* A lexical pass that prepares what a person typed for libconfig, which parses it.
 *
 * Left to itself, libconfig wraps large integers, refuses [1, 2.5], lets an unclosed comment hide
 * the rest of a file, and seeks includes in the working directory. So here text is decoded,
 * includes are followed, comments go, every number becomes a float and [ ] becomes ( ). A bare word
 * becomes a string, a dot in a name becomes SYNTAX_DOT, and a list loses a last comma. The
 * commonest slips are named, as libconfig says no more than "syntax error". */
#pragma once

#include <stdint.h>

#include "base/short_string.h"

#define SYNTAX_DOT '*'
#define SYNTAX_MAX_NESTING 16
#define SYNTAX_MAX_FILES 256

typedef struct {
    const char *name; /* of the file, or what stands for it in messages */
    uint64_t line;    /* 0 in a lone value */
} TextPlace;

/* Starts as zeros, but for the streams. The owner frees the names. */
typedef struct {
    FILE *out;
    FILE *places; /* gets a TextPlace for each line of `out` */
    TextPlace
        place; /* that is being read. After a failure it is the one to blame, if it has a name */
    size_t name_count;
    char *names[SYNTAX_MAX_FILES];

    size_t bytes_read, depth;
    char previous; /* the last token: its mark, or a letter for its kind */
    TextPlace previous_place, word_place;
    ShortString word; /* held back until the next token shows whether it is a name */
    struct {
        char opener;
        TextPlace place;
        size_t names;
    } brackets[SYNTAX_MAX_NESTING + 1]; /* the first stands for the file */
} Syntax;

/* Each writes all that there is to parse. Only a file may include others. A lone value is given the
 * name "value". */
bool syntax_write_file(Syntax *syntax, const char *path, Error *error);
bool syntax_write_text(Syntax *syntax, const char *text, const char *name, Error *error);
bool syntax_write_value(Syntax *syntax, const char *text, const char *name, Error *error);

/* Also takes libconfig's 2L and 2LL. */
bool syntax_number(const char *word, double *number);
/* `path` as seen from the file `neighbour`. The caller frees it. */
char *path_beside(const char *neighbour, const char *path, Error *error);
