/* The macros in which the rows of the settings table are written. */
#pragma once

#include "config/key.h"

/* A row is a name, a kind with its field, a default if there is one, and a sentence of help. The
 * fields are those of OWNER. One of the wrong C type for its kind does not compile. */
/* clang-format off */
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and member names
#define MEMBER(field) ((OWNER *)0)->field
#define FIELD(kind, c_type, field) .type = kind, .size = sizeof MEMBER(field), \
    .offset = _Generic(MEMBER(field), c_type: offsetof(OWNER, field))
#define NUMBER(field, low, high) FIELD(KEY_NUMBER, double, field), .min = low, .max = high
#define COUNT(field, low, high) FIELD(KEY_COUNT, size_t, field), .min = low, .max = high
#define SWITCH(field) FIELD(KEY_SWITCH, bool, field)
#define TEXT(field) FIELD(KEY_TEXT, char *, field)
#define PATH(field) FIELD(KEY_PATH, char *, field)
#define CHOICE(field, ...) \
    FIELD(KEY_CHOICE, unsigned, field), .choices = (const char *const[]){__VA_ARGS__, NULL}
#define ARRAY(field, ...) \
    .type = KEY_LIST, .offset = offsetof(OWNER, field), .size = sizeof MEMBER(field), \
    .item = __VA_ARGS__
#define LIST(field, count, of) \
    ARRAY(field, of), .counted = true, .count_offset = offsetof(OWNER, count)
#define GROUP(rows) .type = KEY_GROUP, .members = rows
#define NUMBER_ITEM(low, high) \
    &(const Key){.type = KEY_NUMBER, .size = sizeof(double), .min = low, .max = high}
#define GROUP_ITEM(c_type, rows) &(const Key){GROUP(rows), .size = sizeof(c_type)}
// NOLINTEND(bugprone-macro-parentheses)

#define QUOTE(macro) QUOTE_TOKENS(macro)
#define QUOTE_TOKENS(tokens) #tokens
/* clang-format on */
