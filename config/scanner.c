#include "config/scanner.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/macros.h"

#define MAX_MEGABYTES 16
#define MAX_WORD 511
#define MARKS "=:;,(){}[]"
#define NO_BREAK_SPACE "\u00a0"
#define INCLUDE "@include"

ShortString text_place_name(TextPlace place)
{
    return place.line ? short_string_of("%s:%" PRIu64, place.name, place.line)
                      : short_string_of("%s", place.name);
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

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool scanner_push_value(Scanner *scanner, const char *text, const char *name, Error *error)
{
    ScannedFiles *files = scanner->files;
    if (files->count == MAX_SETTINGS_FILES)
        return error_set(error, "more than %d files are included", MAX_SETTINGS_FILES - 1);
    char *copy = files->names[files->count++] = strdup(name);
    scanner->inputs[scanner->depth++] = (ScannerInput){.place = {copy, 0}, .at = text};
    return copy || error_out_of_memory(error);
}

bool scanner_push_file(Scanner *scanner, FILE *file, const char *name, Error *error)
{
    if (!file && !(file = fopen(name, "re")))
        return error_set_errno(error, "cannot open the settings file %s", name);
    if (!scanner_push_value(scanner, "", name, error)) {
        fclose(file);
        return false;
    }
    ScannerInput *input = &scanner->inputs[scanner->depth - 1];
    input->file = file;
    return (input->reader = line_reader_create(file, name, error)) != NULL;
}

static void pop(Scanner *scanner)
{
    ScannerInput *input = &scanner->inputs[--scanner->depth];
    line_reader_destroy(input->reader);
    if (input->file)
        fclose(input->file);
}

void scanner_release(Scanner *scanner)
{
    while (scanner->depth > 0)
        pop(scanner);
}

/* Leaves `at` NULL at the end of the input. */
static bool next_line(Scanner *scanner, ScannerInput *input, Error *error)
{
    Line line = {.number = input->place.line};
    scanner->token.place.name = NULL;
    if (input->reader && !line_reader_next(input->reader, &line, error))
        return false;
    input->at = line.text;
    input->place.line = line.number;
    input->recoded = line.recoded;
    scanner->bytes_read += line.length + 1;
    return scanner->bytes_read <= (size_t)MAX_MEGABYTES << 20 ||
           error_set(error, "%s: settings may take up to %d MB", input->place.name, MAX_MEGABYTES);
}

static bool skip_comment(Scanner *scanner, ScannerInput *input, Error *error)
{
    TextPlace start = input->place;
    for (input->at += 2; input->at && !strstr(input->at, "*/");)
        if (!next_line(scanner, input, error))
            return false;
    scanner->token.place = start;
    if (!input->at)
        return error_set(error, "the comment that starts here with /* is not closed with */");
    input->at = strstr(input->at, "*/") + 2;
    return true;
}

static bool include(Scanner *scanner, ScannerInput *input, Error *error)
{
    const char *start = input->at + strlen(INCLUDE);
    start += strspn(start, " \t");
    const char *end = *start == '"' ? strchr(start + 1, '"') : NULL;
    if (!end)
        return error_set(error, "write @include \"FILE\", in straight quotes");
    if (!scanner->may_include)
        return error_set(error, "@include works in a settings file only");
    if (scanner->depth > MAX_INCLUDE_DEPTH)
        return error_set(error, "@include is nested more than %d deep; does a file include itself?",
                         MAX_INCLUDE_DEPTH);
    input->at = end + 1 + strspn(end + 1, " \t;");
    ShortString name = short_string_of("%.*s", (int)(end - start - 1), start + 1);
    char *path = path_beside(input->place.name, name.text, error);
    bool done = path && scanner_push_file(scanner, NULL, path, error);
    free(path);
    return done;
}

/* Moves on to the next token, or to the end of the outermost input. */
static bool skip_blanks(Scanner *scanner, Error *error)
{
    for (bool good = true; good;) {
        ScannerInput *input = &scanner->inputs[scanner->depth - 1];
        const char *at = input->at;
        scanner->token.place = input->place;
        if (!at && scanner->depth == 1)
            return true;
        if (!at)
            pop(scanner);
        else if (!*at || *at == '#' || starts_with(at, "//"))
            good = next_line(scanner, input, error);
        else if (isspace((unsigned char)*at) || starts_with(at, NO_BREAK_SPACE))
            input->at += isspace((unsigned char)*at) ? 1 : strlen(NO_BREAK_SPACE);
        else if (starts_with(at, "/*"))
            good = skip_comment(scanner, input, error);
        else if (starts_with(at, INCLUDE))
            good = include(scanner, input, error);
        else
            return true;
    }
    return false;
}

/* Names what word processors, MATLAB and other habits put into a token. */
static bool check_characters(const Token *token, Error *error)
{
    static const char *const quotes[] = {"“", "”", "„", "‘", "’", "«", "»"};
    const char *text = token->start;
    for (size_t i = 0; i < COUNT_OF(quotes); i++)
        if (memmem(text, (size_t)(token->rest - text), quotes[i], strlen(quotes[i])))
            return error_set(error, "%s is a curly quote; type a straight one: \"", quotes[i]);
    if (starts_with(text, "−") || starts_with(text, "–"))
        return error_set(error, "%.3s is a typographic dash; type a plain minus: -", text);
    if (*text == '\'')
        return error_set(error, "text goes in double quotes, not single ones");
    return *text != '%' ||
           error_set(error, "a comment starts with #, and a share is a plain number: no %%");
}

/* Takes one character of a string. A backslash that starts no escape stands for itself. */
static char take_character(const char **at)
{
    static const char escapes[] = "\\\"nrtf", meanings[] = "\\\"\n\r\t\f";
    const char *c = (*at)++, *escape = *c == '\\' && c[1] ? strchr(escapes, c[1]) : NULL;
    if (escape) {
        ++*at;
        return meanings[escape - escapes];
    }
    if (*c != '\\' || tolower((unsigned char)c[1]) != 'x' || !isxdigit((unsigned char)c[2]) ||
        !isxdigit((unsigned char)c[3]))
        return *c;
    *at += 3;
    long code = strtol((char[]){c[2], c[3], '\0'}, NULL, 16);
    /* A NUL would cut the text short, where another control character gets it refused. */
    return (char)MAX(code, 1);
}

/* A string that outgrows the token is too long for any setting even when it is cut short. */
static bool take_string(Token *token, Error *error)
{
    size_t length = 0;
    for (token->rest++; *token->rest && *token->rest != '"';) {
        token->text.text[length] = take_character(&token->rest);
        length += length + 1 < sizeof token->text.text;
    }
    token->text.text[length] = '\0';
    if (!*token->rest)
        return check_characters(token, error) &&
               error_set(error, "the quotes are not closed: %.40s", token->start);
    token->rest++;
    return true;
}

static bool ends_word(const char *at)
{
    return isspace((unsigned char)*at) || strchr(MARKS "\"#", *at) || starts_with(at, "//") ||
           starts_with(at, "/*") || starts_with(at, NO_BREAK_SPACE);
}

static bool take_word(Token *token, Error *error)
{
    do
        token->rest++;
    while (token->kind == TOKEN_WORD && !ends_word(token->rest));
    int length = (int)(token->rest - token->start);
    token->text = short_string_of("%.*s", length, token->start);
    if (length > MAX_WORD)
        return error_set(error, "a word is too long: %.40s", token->start);
    return token->kind == TOKEN_MARK || check_characters(token, error);
}

static void warn_of_code_page(ScannerInput *input, const Token *token)
{
    for (const char *c = token->start; c < token->rest && input->recoded; c++)
        if (*c & 0x80) {
            log_warning("%s: the file's encoding is not UTF-8, so it is taken as Windows-1252, "
                        "which gives \"%s\". If that is garbled, save the file as UTF-8",
                        text_place_name(token->place).text, token->text.text);
            input->recoded = false;
        }
}

bool scanner_next(Scanner *scanner, Error *error)
{
    if (!skip_blanks(scanner, error))
        return false;
    ScannerInput *input = &scanner->inputs[scanner->depth - 1];
    Token *token = &scanner->token;
    if (!input->at) {
        *token = (Token){TOKEN_END, input->place, .start = "the end", .rest = ""};
        return true;
    }
    token->kind = *input->at == '"'           ? TOKEN_STRING
                  : strchr(MARKS, *input->at) ? TOKEN_MARK
                                              : TOKEN_WORD;
    token->start = token->rest = input->at;
    if (!(token->kind == TOKEN_STRING ? take_string(token, error) : take_word(token, error)))
        return false;
    input->at = token->rest;
    warn_of_code_page(input, token);
    return true;
}
