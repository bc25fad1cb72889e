#include "base/shell.h"

#include <limits.h>
#include <string.h>

#include "base/lines.h"

static bool is_printable(const char *word)
{
    char label[PATH_MAX];
    text_copy_label(label, sizeof label, word);
    return strcmp(label, word) == 0 && !strpbrk(word, "\t\r\n");
}

void shell_put_word(const char *word, FILE *out)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./:=@_";
    if (*word && !word[strspn(word, plain)]) {
        fprintf(out, " %s", word);
        return;
    }
    /* What a page cannot show, or a clipboard hold, goes as escapes. */
    bool printable = is_printable(word);
    fputs(printable ? " '" : " $'", out);
    for (const unsigned char *c = (const unsigned char *)word; *c; c++) {
        if (!printable && !strchr(plain, *c))
            fprintf(out, "\\x%02x", *c);
        else if (*c == '\'')
            fputs("'\\''", out);
        else
            fputc(*c, out);
    }
    fputc('\'', out);
}

void shell_put_path(const char *path, FILE *out)
{
    char safe[PATH_MAX + 2];
    snprintf(safe, sizeof safe, "%s%s", *path == '-' ? "./" : "", path);
    shell_put_word(safe, out);
}
