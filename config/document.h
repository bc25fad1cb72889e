/* One layer of settings as a tree, with the file and line that each value came from. It knows
 * nothing of what the settings mean.
 *
 * The grammar is libconfig's, made more forgiving: a name may hold dots, a lone word is a string,
 * and a list may mix types and end with a comma. The library itself reads none of those, wraps
 * large integers, lets an unclosed comment hide the rest, and says no more than "syntax error". */
#pragma once

#include "config/scanner.h"

typedef enum {
    NODE_NUMBER,
    NODE_SWITCH,
    NODE_STRING,
    NODE_LIST,
    NODE_GROUP,
} NodeType;

typedef struct SettingNode SettingNode;
struct SettingNode {
    NodeType type;
    TextPlace place;
    char *name; /* of a member of a group; else NULL */
    /* A string's text, or a lone value as it was typed even if it looks like a number. Else NULL */
    char *text;
    double number; /* 0 or 1 for a switch */
    size_t count;
    SettingNode *items;
};

typedef struct {
    SettingNode root; /* the top group, or the one value */
    bool from_file;
    ScannedFiles files; /* one may come several times */
} Document;

/* Follows @include "FILE", relative to the file that holds it. */
Document *document_from_file(const char *path, Error *error);
/* A text that may include nothing. `name` is for messages. */
Document *document_from_text(const char *text, const char *name, Error *error);
/* One value as --set takes it. */
Document *document_from_value(const char *text, const char *name, Error *error);
void document_destroy(Document *document);

/* NULL unless `group` is a group that has a member of this name. */
const SettingNode *node_member(const SettingNode *group, const char *name);
/* The node's text as a path, seen from the file that holds it and made absolute. The caller frees
 * it. */
char *document_path(const Document *document, const SettingNode *node, Error *error);
