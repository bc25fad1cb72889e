/* A recursive-descent parser. Each parse_ function starts at the scanner's token, and leaves it at
 * the first one that it has not used. */
#include "config/document.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_NESTING 16
/* The search for a repeated name takes a time that grows with the square of this. */
#define MAX_NAMES 1000

static bool parse_value(Scanner *scanner, SettingNode *node, int depth, Error *error);

static bool at_mark(const Token *token, const char *marks)
{
    return token->kind == TOKEN_MARK && strchr(marks, *token->start);
}

static bool expect(const Token *token, const char *what, Error *error)
{
    return error_set(error, "expected %s, but found: %.40s", what, token->start);
}

static char mark_after(const Token *token)
{
    return token->rest[strspn(token->rest, " \t")];
}

static bool keep(char **copy, const char *text, Error *error)
{
    return (*copy = strdup(text)) || error_out_of_memory(error);
}

/* libconfig ends a 64-bit integer with L or LL. */
static bool word_is_number(const char *word, double *number)
{
    size_t digits = strspn(word, "+-0123456789abcdefABCDEFxX");
    if (strcmp(word + digits, "L") == 0 || strcmp(word + digits, "LL") == 0)
        return number_from_text(short_string_of("%.*s", (int)digits, word).text, number);
    return number_from_text(word, number);
}

static NodeType type_of_word(const char *word, double *number)
{
    if (word_is_number(word, number))
        return NODE_NUMBER;
    *number = strcasecmp(word, "true") == 0;
    return *number == 1 || strcasecmp(word, "false") == 0 ? NODE_SWITCH : NODE_STRING;
}

static bool parse_word(Scanner *scanner, SettingNode *node, Error *error)
{
    const Token *token = &scanner->token;
    const char *word = token->text.text, *rest = token->rest;
    node->type = type_of_word(word, &node->number);
    if (node->name && mark_after(token) == '=') {
        scanner->token.place = node->place;
        return error_set(error, "a value is missing before the setting %s", word);
    }
    if (node->name && node->type == NODE_NUMBER && *rest == ',' && isdigit((unsigned char)rest[1]))
        return error_set(error,
                         "%s%.*s has a comma in it. Write a decimal point for a decimal "
                         "comma, and nothing between thousands",
                         word, (int)strspn(rest, ",.0123456789"), rest);
    if (node->type == NODE_STRING && (strchr(word, '\\') || *rest == ':'))
        return error_set(error, "put the text that starts with %s in double quotes", word);
    return (node->type != NODE_STRING || keep(&node->text, word, error)) &&
           scanner_next(scanner, error);
}

/* Strings that follow each other are one. */
static bool parse_string(Scanner *scanner, SettingNode *node, Error *error)
{
    ShortString text = {""};
    while (scanner->token.kind == TOKEN_STRING) {
        short_string_add(&text, "%s", scanner->token.text.text);
        if (!scanner_next(scanner, error))
            return false;
    }
    node->type = NODE_STRING;
    return keep(&node->text, text.text, error);
}

/* The room for items doubles whenever their count reaches a power of two. */
static SettingNode *add_item(SettingNode *parent, TextPlace place, Error *error)
{
    size_t count = parent->count;
    if ((count & (count - 1)) == 0) {
        SettingNode *items = reallocarray(parent->items, count ? 2 * count : 1, sizeof *items);
        if (!items) {
            error_out_of_memory(error);
            return NULL;
        }
        parent->items = items;
    }
    parent->items[parent->count++] = (SettingNode){.place = place};
    return &parent->items[count];
}

static bool parse_item(Scanner *scanner, SettingNode *list, int depth, Error *error)
{
    const Token *token = &scanner->token;
    SettingNode *item = add_item(list, token->place, error);
    if (!item || !parse_value(scanner, item, depth, error))
        return false;
    if (at_mark(token, ","))
        return scanner_next(scanner, error);
    return token->kind == TOKEN_END || at_mark(token, ")]}") ||
           expect(token, "a comma between the items of a list", error);
}

static bool is_name(const Token *token)
{
    for (const char *c = token->text.text; *c; c++)
        if (!isalnum((unsigned char)*c) && !strchr("_-.*", *c))
            return false;
    return token->kind == TOKEN_WORD &&
           (isalpha((unsigned char)*token->start) || *token->start == '*');
}

static bool parse_member(Scanner *scanner, SettingNode *group, int depth, Error *error)
{
    const Token *token = &scanner->token;
    if (at_mark(token, "["))
        return error_set(error, "a group is written name = { ... }; and not [name]");
    if (!is_name(token))
        return expect(token, "the name of a setting", error);
    if (group->count == MAX_NAMES)
        return error_set(error, "more than %d settings in one group", MAX_NAMES);
    if (node_member(group, token->text.text))
        return error_set(
            error, "duplicate setting name; give it once, or override it from a second --config");
    SettingNode *member = add_item(group, token->place, error);
    if (!member || !keep(&member->name, token->text.text, error) || !scanner_next(scanner, error))
        return false;
    if (!at_mark(token, "=:"))
        return expect(token, "= after the name of a setting", error);
    if (!scanner_next(scanner, error) || !parse_value(scanner, member, depth, error))
        return false;
    if (token->kind == TOKEN_WORD && mark_after(token) == ';')
        return error_set(error, "expected ; before \"%s\". A number takes no unit and no spaces",
                         token->text.text);
    return !at_mark(token, ";,") || scanner_next(scanner, error);
}

/* Stops at a closing bracket or at the end. */
static bool parse_contents(Scanner *scanner, SettingNode *node, int depth, Error *error)
{
    while (scanner->token.kind != TOKEN_END && !at_mark(&scanner->token, ")]}"))
        if (!(node->type == NODE_GROUP ? parse_member : parse_item)(scanner, node, depth, error))
            return false;
    return true;
}

static bool parse_brackets(Scanner *scanner, SettingNode *node, int depth, Error *error)
{
    const Token *token = &scanner->token;
    TextPlace place = token->place;
    char opener = *token->start, closer = strchr("(){}[]", opener)[1];
    node->type = opener == '{' ? NODE_GROUP : NODE_LIST;
    if (depth == MAX_NESTING)
        return error_set(error, "brackets are nested more than %d deep", MAX_NESTING);
    if (!scanner_next(scanner, error) || !parse_contents(scanner, node, depth + 1, error))
        return false;
    if (token->kind == TOKEN_END) {
        scanner->token.place = place;
        return error_set(error, "the %c here is not closed", opener);
    }
    if (*token->start != closer)
        return error_set(error, "expected %c to close the %c before this %c", closer, opener,
                         *token->start);
    return scanner_next(scanner, error);
}

static bool parse_value(Scanner *scanner, SettingNode *node, int depth, Error *error)
{
    const Token *token = &scanner->token;
    if (token->kind == TOKEN_WORD)
        return parse_word(scanner, node, error);
    if (token->kind == TOKEN_STRING)
        return parse_string(scanner, node, error);
    return at_mark(token, "({[") ? parse_brackets(scanner, node, depth, error)
                                 : expect(token, "a value", error);
}

static bool parse_file(Scanner *scanner, SettingNode *root, const char *text, const char *name,
                       Error *error)
{
    const Token *token = &scanner->token;
    FILE *file = text ? fmemopen((char *)text, strlen(text), "r") : NULL;
    if (text && !file)
        return error_out_of_memory(error);
    if (!scanner_push_file(scanner, file, name, error))
        return false;
    root->type = NODE_GROUP;
    root->place = scanner->inputs[0].place;
    return scanner_next(scanner, error) && parse_contents(scanner, root, 0, error) &&
           (token->kind == TOKEN_END || error_set(error, "this %c closes nothing", *token->start));
}

static bool parse_lone_value(Scanner *scanner, SettingNode *root, const char *text,
                             const char *name, Error *error)
{
    if (!scanner_push_value(scanner, text, name, error))
        return false;
    root->place = scanner->inputs[0].place;
    /* Without quotes or brackets it may hold any character, so it is not scanned. */
    if (!*text || !strchr("\"([{", *text)) {
        root->type = type_of_word(text, &root->number);
        return keep(&root->text, text, error);
    }
    return scanner_next(scanner, error) && parse_value(scanner, root, 0, error) &&
           (!at_mark(&scanner->token, ";,") || scanner_next(scanner, error)) &&
           (scanner->token.kind == TOKEN_END ||
            error_set(error, "each setting needs a --set of its own"));
}

typedef bool ParseText(Scanner *, SettingNode *, const char *text, const char *name, Error *);

static Document *create(ParseText *parse, bool from_file, const char *text, const char *name,
                        Error *error)
{
    Document *document = calloc(1, sizeof *document);
    if (!document) {
        error_out_of_memory(error);
        return NULL;
    }
    document->from_file = from_file;
    Scanner scanner = {.files = &document->files, .may_include = document->from_file};
    bool done = parse(&scanner, &document->root, text, name, error);
    if (!done && scanner.token.place.name)
        error_prefix(error, "%s", text_place_name(scanner.token.place).text);
    scanner_release(&scanner);
    if (done)
        return document;
    document_destroy(document);
    return NULL;
}

Document *document_from_file(const char *path, Error *error)
{
    return create(parse_file, true, NULL, path, error);
}

Document *document_from_text(const char *text, const char *name, Error *error)
{
    return create(parse_file, false, text, name, error);
}

Document *document_from_value(const char *text, const char *name, Error *error)
{
    return create(parse_lone_value, false, text, name, error);
}

static void release_node(SettingNode *node)
{
    for (size_t i = 0; i < node->count; i++)
        release_node(&node->items[i]);
    free(node->items);
    free(node->name);
    free(node->text);
}

void document_destroy(Document *document)
{
    if (!document)
        return;
    for (size_t i = 0; i < document->files.count; i++)
        free(document->files.names[i]);
    release_node(&document->root);
    free(document);
}

const SettingNode *node_member(const SettingNode *group, const char *name)
{
    for (size_t i = 0; group && group->type == NODE_GROUP && i < group->count; i++)
        if (strcmp(group->items[i].name, name) == 0)
            return &group->items[i];
    return NULL;
}

char *document_path(const Document *document, const SettingNode *node, Error *error)
{
    char *relative = path_beside(document->from_file ? node->place.name : "", node->text, error);
    if (!relative || *relative == '/')
        return relative;

    char *folder = getcwd(NULL, 0), *absolute = NULL;
    if (!folder || asprintf(&absolute, "%s/%s", folder, relative) < 0) {
        error_set_errno(error, "cannot find the folder of %s", relative);
        absolute = NULL;
    }
    free(folder);
    free(relative);
    return absolute;
}
