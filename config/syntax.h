/* Rewrites what a person typed as text that libconfig reads safely, line for line.
 *
 * Left to itself, libconfig wraps large integers, refuses [1, 2.5], lets an unclosed comment hide
 * the rest of a file, and says no more than "syntax error". So here every number becomes a float,
 * [ ] becomes ( ), comments go, and each slip is named. A bare word becomes a string, and a dot
 * in a name becomes SYNTAX_DOT. */
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "base/error.h"

#define SYNTAX_DOT '*'
#define SYNTAX_MAX_NESTING 16

typedef enum {
    EXPECT_NAME,
    EXPECT_EQUALS,
    EXPECT_VALUE,
    EXPECT_SEPARATOR,
} Expectation;

typedef struct {
    char opener;
    size_t line;
    size_t names;
} Bracket;

/* Starts as zeros, but for `out`. */
typedef struct {
    FILE *out;
    size_t line; /* of `out`, from 1: the one being written, or after a failure the one to blame */
    size_t comment_line; /* where the open comment began; 0 outside one */
    size_t equals_line;  /* of the latest = */
    Expectation expected;
    bool owes_comma;
    size_t depth;
    Bracket brackets[SYNTAX_MAX_NESTING + 1]; /* the first stands for the file */
} Syntax;

/* Writes one line for `text`. Messages say what is wrong, and the caller adds where. */
bool syntax_add_line(Syntax *syntax, const char *text, Error *error);
/* Checks that nothing is left open. */
bool syntax_finish(Syntax *syntax, Error *error);
