#include "config/syntax.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/log.h"
#include "base/macros.h"

/* libconfig's time grows with the square of a group's members. */
#define MAX_NAMES 1000
#define MAX_WORD 511
#define MAX_INCLUDE_DEPTH 8
#define MAX_MEGABYTES 16
#define MARKS "=:;,(){}[]"
#define NO_BREAK_SPACE "\u00a0"
#define INCLUDE "@include"

/* The kinds of tokens that are not marks. */
enum {
    NAME = 'n',
    WORD = 'w',
    STRING = 's',
    END = 'e'
};

static bool is_in(char kind, const char *kinds)
{
    return kind && strchr(kinds, kind);
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool syntax_number(const char *word, double *number)
{
    size_t digits = strspn(word, "+-0123456789abcdefABCDEFxX");
    if (strcmp(word + digits, "L") == 0 || strcmp(word + digits, "LL") == 0)
        return number_from_text(short_string_of("%.*s", (int)digits, word).text, number);
    return number_from_text(word, number);
}

char *path_beside(const char *neighbour, const char *path, Error *error)
{
    const char *slash = strrchr(neighbour, '/');
    int folder_length = slash && *path != '/' ? (int)(slash + 1 - neighbour) : 0;
    char *joined;
    if (asprintf(&joined, "%.*s%s", folder_length, neighbour, path) >= 0)
        return joined;
    error_out_of_memory(error);
    return NULL;
}

/* Names the slips that show in two neighbouring tokens. */
static bool check_pair(Syntax *syntax, char kind, const char *text, Error *error)
{
    char previous = syntax->previous;
    bool in_list = is_in(syntax->brackets[syntax->depth].opener, "([");
    bool is_value = is_in(kind, "ws({[") && !(kind == STRING && previous == STRING);
    if (is_in(previous, "=:") && kind == NAME) {
        syntax->place = syntax->previous_place;
        return error_set(error, "a value is missing before the setting %s", text);
    }
    if (is_in(previous, "=:") && !is_value)
        return error_set(error, "expected a value, but found: %.40s", text);
    if ((is_in(kind, ";,") && !is_in(previous, "ws)}]")) ||
        (is_in(kind, "=:") && previous != NAME) || (in_list && is_in(kind, ";n")))
        return error_set(error, "this is out of place: %.40s", text);
    if (!is_value || is_in(previous, in_list ? ",([" : "=:"))
        return true;
    if (in_list)
        return error_set(error, "expected a comma between the items of a list, but found: %.40s",
                         text);
    if (kind == '[')
        return error_set(error, "a group is written name = { ... }; and not [name]");
    if (is_in(previous, "ws)}]"))
        return error_set(error, "expected ; before \"%.40s\". A number takes no unit and no spaces",
                         text);
    return error_set(error, "expected = after the name of a setting, at: %.40s", text);
}

/* Starts a line of the output for each line that has a token. A comma is written only once more
 * than a bracket follows it. */
static bool begin_token(Syntax *syntax, char kind, const char *text, Error *error)
{
    if (!check_pair(syntax, kind, text, error))
        return false;
    if (syntax->previous == ',' && !is_in(kind, ")]"))
        fputc(',', syntax->out);
    bool same_line = syntax->place.name == syntax->previous_place.name &&
                     syntax->place.line == syntax->previous_place.line;
    fputc(same_line || !syntax->previous ? ' ' : '\n', syntax->out);
    if (!same_line)
        fwrite(&syntax->place, sizeof syntax->place, 1, syntax->places);
    syntax->previous = kind;
    syntax->previous_place = syntax->place;
    return true;
}

/* Writes the word that was held back, if there is one. */
static bool write_word(Syntax *syntax, bool is_name, Error *error)
{
    char *word = syntax->word.text;
    TextPlace next = syntax->place;
    double number;
    if (!*word)
        return true;
    syntax->place = syntax->word_place;
    if (!begin_token(syntax, is_name ? NAME : WORD, word, error))
        return false;
    if (is_name && ++syntax->brackets[syntax->depth].names > MAX_NAMES)
        return error_set(error, "more than %d settings in one group", MAX_NAMES);
    for (char *c = word; is_name && *c; c++) {
        if (c == word ? !isalpha((unsigned char)*c) && *c != '*'
                      : !isalnum((unsigned char)*c) && !strchr("_-.*", *c))
            return error_set(error, "expected the name of a setting, but found: %.40s", word);
        if (*c == '.')
            *c = SYNTAX_DOT;
    }
    if (is_name || strcasecmp(word, "true") == 0 || strcasecmp(word, "false") == 0)
        fputs(word, syntax->out);
    else if (syntax_number(word, &number))
        fprintf(syntax->out, "%.17e", number);
    else
        fprintf(syntax->out, "\"%s\"", word);
    *word = '\0';
    syntax->place = next;
    return true;
}

static bool write_mark(Syntax *syntax, const char *at, Error *error)
{
    char opener = syntax->brackets[syntax->depth].opener;
    if (is_in(*at, ")}]") && !opener)
        return error_set(error, "this %c closes nothing", *at);
    if (is_in(*at, ")}]") && *at != strchr(MARKS, opener)[1])
        return error_set(error, "expected %c to close the %c before this %c",
                         strchr(MARKS, opener)[1], opener, *at);
    if (!begin_token(syntax, *at, at, error))
        return false;
    if (is_in(*at, "({[")) {
        if (syntax->depth++ == SYNTAX_MAX_NESTING)
            return error_set(error, "brackets are nested more than %d deep", SYNTAX_MAX_NESTING);
        syntax->brackets[syntax->depth].opener = *at;
        syntax->brackets[syntax->depth].place = syntax->place;
        syntax->brackets[syntax->depth].names = 0;
    }
    syntax->depth -= is_in(*at, ")}]");
    if (*at != ',')
        fputc(*at == '[' ? '(' : *at == ']' ? ')' : *at, syntax->out);
    return true;
}

/* Names what word processors, MATLAB and other habits put into a word or an unclosed string. */
static bool check_characters(const Syntax *syntax, const char *text, const char *end, Error *error)
{
    static const char *const quotes[] = {"“", "”", "„", "‘", "’", "«", "»"};
    int length = (int)(end - text);
    for (size_t i = 0; i < COUNT_OF(quotes); i++)
        if (memmem(text, (size_t)length, quotes[i], strlen(quotes[i])))
            return error_set(error, "%s is a curly quote; type a straight one: \"", quotes[i]);
    if (starts_with(text, "−") || starts_with(text, "–"))
        return error_set(error, "%.3s is a typographic dash; type a plain minus: -", text);
    if (*text == '"')
        return error_set(error, "the quotes are not closed: %.40s", text);
    if (*text == '\'')
        return error_set(error, "text goes in double quotes, not single ones");
    if (*text == '%')
        return error_set(error, "a comment starts with #, and a share is a plain number: no %%");
    bool assigned = is_in(syntax->previous, "=:");
    if (length > MAX_WORD || memchr(text, '\\', (size_t)length) || (assigned && *end == ':'))
        return error_set(error, "put the text that starts with %.*s in double quotes",
                         MIN(length, 40), text);
    if (assigned && *end == ',' && isdigit((unsigned char)end[1]))
        return error_set(error,
                         "%.*s has a comma in it. Write a decimal point for a decimal comma, and "
                         "nothing between thousands",
                         length + (int)strspn(end, ",.0123456789"), text);
    return true;
}

static bool ends_word(const char *at)
{
    return isspace((unsigned char)*at) || strchr(MARKS "\"#", *at) || starts_with(at, "//") ||
           starts_with(at, "/*") || starts_with(at, NO_BREAK_SPACE);
}

/* Returns where the token ends, or NULL. */
static const char *take_token(Syntax *syntax, const char *at, Error *error)
{
    const char *end = at + 1;
    if (!write_word(syntax, is_in(*at, "=:"), error))
        return NULL;
    if (is_in(*at, MARKS))
        return write_mark(syntax, at, error) ? end : NULL;
    while (*at == '"' ? *end && *end != '"' : !ends_word(end))
        end += *at == '"' && *end == '\\' && end[1] ? 2 : 1;
    if (*at == '"' && *end) {
        end++;
        bool good = begin_token(syntax, STRING, at, error);
        fwrite(at, 1, (size_t)(end - at), syntax->out);
        return good ? end : NULL;
    }
    syntax->word = short_string_of("%.*s", (int)MIN(end - at, MAX_WORD), at);
    syntax->word_place = syntax->place;
    return check_characters(syntax, at, end, error) ? end : NULL;
}

static bool add_file(Syntax *syntax, const char *path, int includes_left, Error *error);

static const char *take_include(Syntax *syntax, const char *at, int includes_left, Error *error)
{
    const char *start = at + strlen(INCLUDE) + strspn(at + strlen(INCLUDE), " \t");
    const char *end = *start == '"' ? strchr(start + 1, '"') : NULL;
    TextPlace here = syntax->place;
    char *path = NULL;
    if (!end)
        error_set(error, "write @include \"FILE\", in straight quotes");
    else if (includes_left < 0)
        error_set(error, "@include works in a settings file only");
    else if (includes_left == 0)
        error_set(error, "@include is nested more than %d deep; does a file include itself?",
                  MAX_INCLUDE_DEPTH);
    else
        path = path_beside(here.name,
                           short_string_of("%.*s", (int)(end - start - 1), start + 1).text, error);
    bool done = path && add_file(syntax, path, includes_left - 1, error);
    free(path);
    if (done || !syntax->place.name)
        syntax->place = here;
    return done ? end + 1 + strspn(end + 1, " \t;") : NULL;
}

/* `comment` is the place of the comment that is open, or has no name. */
static bool add_line(Syntax *syntax, const Line *line, TextPlace *comment, int includes_left,
                     Error *error)
{
    bool told = !line->recoded;
    const char *at = line->text;
    while (at && *at && (comment->name || (*at != '#' && !starts_with(at, "//")))) {
        const char *start = at;
        if (starts_with(at, comment->name ? "*/" : "/*")) {
            *comment = comment->name ? (TextPlace){0} : syntax->place;
            at += 2;
        } else if (comment->name || isspace((unsigned char)*at)) {
            at++;
        } else if (starts_with(at, NO_BREAK_SPACE)) {
            at += strlen(NO_BREAK_SPACE);
        } else if (starts_with(at, INCLUDE)) {
            at = take_include(syntax, at, includes_left, error);
        } else {
            at = take_token(syntax, at, error);
            for (const char *c = start; at && c < at && !told; c++)
                if ((told = *c & 0x80))
                    log_warning(
                        "%s:%" PRIu64 ": the file's encoding is not UTF-8, so it is taken as "
                        "Windows-1252, which gives %.*s. If that is garbled, save it as UTF-8",
                        syntax->place.name, line->number, (int)(at - start), start);
        }
    }
    return at != NULL;
}

static const char *keep_name(Syntax *syntax, const char *name, Error *error)
{
    char *copy = syntax->name_count < SYNTAX_MAX_FILES ? strdup(name) : NULL;
    if (copy)
        return syntax->names[syntax->name_count++] = copy;
    error_set(error, "more than %d files are included", SYNTAX_MAX_FILES - 1);
    return NULL;
}

/* Closes the file, which is NULL if it could not be opened. */
static bool add_stream(Syntax *syntax, FILE *file, const char *name, int includes_left,
                       Error *error)
{
    if (!file)
        return error_set_errno(error, "cannot open the settings file %s", name);
    name = keep_name(syntax, name, error);
    LineReader *reader = name ? line_reader_create(file, name, error) : NULL;
    TextPlace comment = {0};
    bool good = reader;
    for (Line line; good; good = add_line(syntax, &line, &comment, includes_left, error)) {
        syntax->place.name = NULL; /* the errors of reading name their own */
        good = line_reader_next(reader, &line, error) &&
               ((syntax->bytes_read += line.length + 1) <= (size_t)MAX_MEGABYTES << 20 ||
                error_set(error, "%s: settings may take up to %d MB", name, MAX_MEGABYTES));
        if (!good || !line.text)
            break;
        syntax->place = (TextPlace){name, line.number};
    }
    line_reader_destroy(reader);
    fclose(file);
    if (!good || !comment.name)
        return good;
    syntax->place = comment;
    return error_set(error, "the comment that starts here with /* is not closed with */");
}

static bool add_file(Syntax *syntax, const char *path, int includes_left, Error *error)
{
    return add_stream(syntax, fopen(path, "re"), path, includes_left, error);
}

static bool finish(Syntax *syntax, Error *error)
{
    if (!write_word(syntax, false, error))
        return false;
    syntax->place = syntax->depth ? syntax->brackets[syntax->depth].place : syntax->previous_place;
    if (syntax->depth)
        return error_set(error, "the %c here is not closed",
                         syntax->brackets[syntax->depth].opener);
    return begin_token(syntax, END, "the end", error);
}

bool syntax_write_file(Syntax *syntax, const char *path, Error *error)
{
    return add_file(syntax, path, MAX_INCLUDE_DEPTH, error) && finish(syntax, error);
}

bool syntax_write_text(Syntax *syntax, const char *text, const char *name, Error *error)
{
    return add_stream(syntax, fmemopen((char *)text, strlen(text), "r"), name, -1, error) &&
           finish(syntax, error);
}

bool syntax_write_value(Syntax *syntax, const char *text, const char *name, Error *error)
{
    TextPlace comment = {0};
    return (syntax->place.name = keep_name(syntax, name, error)) &&
           add_line(syntax, &(Line){.text = "value ="}, &comment, -1, error) &&
           add_line(syntax, &(Line){.text = (char *)text}, &comment, -1, error) &&
           finish(syntax, error);
}
