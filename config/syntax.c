#include "config/syntax.h"

#include <ctype.h>
#include <string.h>

#include "base/macros.h"
#include "base/short_string.h"

/* libconfig's time grows with the square of a group's members. */
#define MAX_NAMES 1000
#define MAX_WORD 511
#define NO_BREAK_SPACE "\u00a0"

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool in_list(const Syntax *syntax)
{
    char opener = syntax->brackets[syntax->depth].opener;
    return opener == '(' || opener == '[';
}

static bool may_take_name(const Syntax *syntax)
{
    return syntax->expected == EXPECT_NAME ||
           (syntax->expected == EXPECT_SEPARATOR && !in_list(syntax));
}

static bool refuse(const Syntax *syntax, const char *text, Error *error)
{
    static const char *const wanted[] = {
        [EXPECT_NAME] = "the name of a setting",
        [EXPECT_EQUALS] = "= after the name of a setting",
        [EXPECT_VALUE] = "a value",
        [EXPECT_SEPARATOR] = "; after the value",
    };
    bool between_items = syntax->expected == EXPECT_SEPARATOR && in_list(syntax);
    return error_set(
        error, "expected %s, but found: %.40s",
        between_items ? "a comma between the items of a list" : wanted[syntax->expected], text);
}

/* Names what word processors, MATLAB and other habits put into `length` bytes of `text`. */
static bool check_characters(const char *text, size_t length, Error *error)
{
    static const char *const quotes[] = {"“", "”", "„", "‘", "’", "«", "»"};
    for (size_t i = 0; i < COUNT_OF(quotes); i++)
        if (memmem(text, length, quotes[i], strlen(quotes[i])))
            return error_set(error, "%s is a curly quote; type a straight one: \"", quotes[i]);
    if (starts_with(text, "−") || starts_with(text, "–"))
        return error_set(error, "%.3s is a typographic dash; type a plain minus: -", text);
    if (*text == '\'')
        return error_set(error, "text goes in double quotes, not single ones");
    if (*text == '%')
        return error_set(error, "a comment starts with #, and a share is a plain number: no %%");
    return true;
}

/* A comma is written only once an item follows, which lets a list end with one. */
static bool begin_value(Syntax *syntax, const char *text, Error *error)
{
    if (syntax->expected != EXPECT_VALUE)
        return refuse(syntax, text, error);
    if (syntax->owes_comma)
        fputc(',', syntax->out);
    syntax->owes_comma = false;
    syntax->expected = EXPECT_SEPARATOR;
    return true;
}

/* Each take_ function moves `*at` past what it took. */
static bool take_string(Syntax *syntax, const char **at, Error *error)
{
    const char *start = *at, *end = start + 1;
    for (; *end && *end != '"'; end++) {
        if (*end != '\\')
            continue;
        if (end[1] != '"' && end[1] != '\\')
            return error_set(error, "within quotes, write a backslash as \\\\; in a path, use /");
        end++;
    }
    if (!*end)
        return check_characters(start, strlen(start), error) &&
               error_set(error, "the quotes are not closed: %.40s", start);
    if (!begin_value(syntax, start, error))
        return false;
    *at = end + 1;
    fwrite(start, 1, (size_t)(*at - start), syntax->out);
    return true;
}

static bool take_opener(Syntax *syntax, const char **at, Error *error)
{
    if (**at == '[' && may_take_name(syntax))
        return error_set(error, "a group is written name = { ... }; and not [name]");
    if (!begin_value(syntax, *at, error))
        return false;
    if (syntax->depth == SYNTAX_MAX_NESTING)
        return error_set(error, "brackets are nested more than %d deep", SYNTAX_MAX_NESTING);
    syntax->brackets[++syntax->depth] = (Bracket){.opener = *(*at)++, .line = syntax->line};
    fputc(in_list(syntax) ? '(' : '{', syntax->out);
    syntax->expected = in_list(syntax) ? EXPECT_VALUE : EXPECT_NAME;
    return true;
}

static bool take_closer(Syntax *syntax, const char **at, Error *error)
{
    if (!syntax->depth)
        return error_set(error, "this %c closes nothing", **at);
    char opener = syntax->brackets[syntax->depth].opener;
    int closer = opener == '{' ? '}' : opener == '(' ? ')' : ']';
    if (**at != closer)
        return error_set(error, "expected %c to close the %c before this %c", closer, opener, **at);
    if (!in_list(syntax) && !may_take_name(syntax))
        return refuse(syntax, *at, error);
    fputc(in_list(syntax) ? ')' : '}', syntax->out);
    syntax->depth--;
    syntax->owes_comma = false;
    syntax->expected = EXPECT_SEPARATOR;
    ++*at;
    return true;
}

static bool take_mark(Syntax *syntax, const char **at, Error *error)
{
    bool is_equals = **at == '=' || **at == ':';
    if (syntax->expected != (is_equals ? EXPECT_EQUALS : EXPECT_SEPARATOR) ||
        (in_list(syntax) && **at != ','))
        return refuse(syntax, *at, error);
    if (in_list(syntax))
        syntax->owes_comma = true;
    else
        fputc(is_equals ? '=' : ';', syntax->out);
    if (is_equals)
        syntax->equals_line = syntax->line;
    syntax->expected = is_equals || in_list(syntax) ? EXPECT_VALUE : EXPECT_NAME;
    ++*at;
    return true;
}

static bool is_name(const char *word)
{
    for (const char *c = word; *c; c++)
        if (!isalnum((unsigned char)*c) && !strchr("_-.", *c))
            return false;
    return isalpha((unsigned char)*word);
}

static bool is_switch(const char *word)
{
    return strcasecmp(word, "true") == 0 || strcasecmp(word, "false") == 0;
}

/* `rest` is what follows the word on its line. */
static bool write_name(Syntax *syntax, const char *word, const char *rest, Error *error)
{
    char next = rest[strspn(rest, " \t")];
    if (syntax->expected == EXPECT_SEPARATOR && next == ';')
        return error_set(error, "expected ; before \"%s\". A number takes no unit and no spaces",
                         word);
    if (!is_name(word) || is_switch(word))
        return refuse(syntax, word, error);
    if (++syntax->brackets[syntax->depth].names > MAX_NAMES)
        return error_set(error, "more than %d settings in one group", MAX_NAMES);
    fputc(' ', syntax->out);
    for (const char *c = word; *c; c++)
        fputc(*c == '.' ? SYNTAX_DOT : *c, syntax->out);
    syntax->expected = EXPECT_EQUALS;
    return true;
}

static bool write_value(Syntax *syntax, const char *word, const char *rest, Error *error)
{
    if (!begin_value(syntax, word, error))
        return false;
    if (!in_list(syntax) && rest[strspn(rest, " \t")] == '=') {
        syntax->line = syntax->equals_line;
        return error_set(error, "a value is missing before the setting %s", word);
    }
    double number;
    if (number_from_text(word, &number)) {
        if (!in_list(syntax) && rest[0] == ',' && isdigit((unsigned char)rest[1]))
            return error_set(error,
                             "%s%.*s has a comma in it. Write a decimal point for a decimal "
                             "comma, and nothing between thousands",
                             word, (int)strspn(rest, ",.0123456789"), rest);
        fprintf(syntax->out, "%.17e", number);
    } else if (is_switch(word)) {
        fputs(word, syntax->out);
    } else if (strchr(word, '\\') || *rest == ':') {
        return error_set(error, "put the text that starts with %s in double quotes", word);
    } else {
        fprintf(syntax->out, "\"%s\"", word);
    }
    return true;
}

static bool ends_word(const char *at)
{
    return !*at || isspace((unsigned char)*at) || strchr("=:;,(){}[]\"#", *at) ||
           starts_with(at, "//") || starts_with(at, "/*") || starts_with(at, NO_BREAK_SPACE);
}

static bool take_word(Syntax *syntax, const char **at, Error *error)
{
    size_t length = 0;
    while (!ends_word(*at + length))
        length++;
    if (length > MAX_WORD)
        return refuse(syntax, *at, error);
    if (!check_characters(*at, length, error))
        return false;
    ShortString word = short_string_of("%.*s", (int)length, *at);
    *at += length;
    return may_take_name(syntax) ? write_name(syntax, word.text, *at, error)
                                 : write_value(syntax, word.text, *at, error);
}

/* Returns the next token, or the end of the line. */
static const char *skip_blanks(Syntax *syntax, const char *at)
{
    while (*at) {
        if (syntax->comment_line) {
            const char *end = strstr(at, "*/");
            if (!end)
                return strchr(at, '\0');
            syntax->comment_line = 0;
            at = end + 2;
        } else if (starts_with(at, "/*")) {
            syntax->comment_line = syntax->line;
            at += 2;
        } else if (*at == '#' || starts_with(at, "//")) {
            return strchr(at, '\0');
        } else if (starts_with(at, NO_BREAK_SPACE)) {
            at += strlen(NO_BREAK_SPACE);
        } else if (isspace((unsigned char)*at)) {
            at++;
        } else {
            break;
        }
    }
    return at;
}

static bool take_token(Syntax *syntax, const char **at, Error *error)
{
    if (**at == '"')
        return take_string(syntax, at, error);
    if (strchr("({[", **at))
        return take_opener(syntax, at, error);
    if (strchr(")}]", **at))
        return take_closer(syntax, at, error);
    if (strchr("=:;,", **at))
        return take_mark(syntax, at, error);
    return take_word(syntax, at, error);
}

bool syntax_add_line(Syntax *syntax, const char *text, Error *error)
{
    syntax->line++;
    for (const char *at = skip_blanks(syntax, text); *at; at = skip_blanks(syntax, at))
        if (!take_token(syntax, &at, error))
            return false;
    fputc('\n', syntax->out);
    return true;
}

bool syntax_finish(Syntax *syntax, Error *error)
{
    if (syntax->comment_line) {
        syntax->line = syntax->comment_line;
        return error_set(error, "the comment that starts here with /* is not closed with */");
    }
    if (syntax->depth) {
        syntax->line = syntax->brackets[syntax->depth].line;
        return error_set(error, "the %c here is not closed",
                         syntax->brackets[syntax->depth].opener);
    }
    return may_take_name(syntax) || refuse(syntax, "the end", error);
}
