#include "config/shortcuts.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/shell.h"

const Option shortcut_options[] = {
    {"rate", "HZ", "the sample rate, if the file does not state it"},
    {"columns", "LIST",
     "what the columns measure, by name or counted from 0, as in fx=1,fy=2; fx=1:200 also gives "
     "the newtons per volt"},
    {"part", "NAME", "the sheet, data set or run to read, by its name or number in dyno info"},
    {"flutes", "N", "the tool's number of teeth"},
    {"rpm", "RPM", "the spindle speed that was programmed"},
    {"air", "SPANS", "the seconds in which the tool is in air, as in 0-1.5,20-22"},
    {"cut", "SPANS", "the seconds in which it cuts, as in 2-19.5"},
    {0},
};

/* In the same order. */
static const char *const keys[] = {"source.sample_rate_hz", "channels", "source.part",
                                   "tool.flutes",           "cut.rpm",  "detection.air_s",
                                   "detection.cuts_s"};
_Static_assert(COUNT_OF(keys) + 1 == COUNT_OF(shortcut_options), "each flag has its setting");

static void write_string(const char *text, FILE *out)
{
    fputc('"', out);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', out);
        fputc(*text, out);
    }
    fputc('"', out);
}

/* `entry` is ROLE=COLUMN or ROLE=COLUMN:SCALE. */
static bool write_channel(char *entry, FILE *out)
{
    const char *role = strsep(&entry, "=");
    if (!entry || !*entry)
        return false;
    double number;
    char *colon = strrchr(entry, ':');
    fputs("{name=", out);
    write_string(role + strspn(role, " "), out);
    if (colon && number_from_text(colon + 1, &number)) {
        fprintf(out, ";newtons_per_volt=%s", short_string_of_number(number).text);
        *colon = '\0';
    }
    fputs(";column=", out);
    if (number_from_text(entry, &number))
        fputs(entry, out);
    else
        write_string(entry, out);
    fputs("},", out);
    return true;
}

/* `entry` is FROM-TO. */
static bool write_span(char *entry, FILE *out)
{
    double from_s, to_s;
    if (!number_from_text(strsep(&entry, "-"), &from_s) || !entry ||
        !number_from_text(entry, &to_s))
        return false;
    fprintf(out, "(%s,%s),", short_string_of_number(from_s).text,
            short_string_of_number(to_s).text);
    return true;
}

static bool write_list(const char *list, bool (*write_entry)(char *entry, FILE *out), FILE *out)
{
    char *copy = strdup(list);
    bool good = copy;
    fputc('(', out);
    for (char *rest = copy; good && rest;)
        good = write_entry(strsep(&rest, ","), out);
    fputc(')', out);
    free(copy);
    return good;
}

char *shortcut_expand(const char *flag, Error *error)
{
    size_t length = strcspn(flag, " "), index = 0, size;
    while (index < COUNT_OF(keys) &&
           strcmp(short_string_of("--%s", shortcut_options[index].name).text,
                  short_string_of("%.*s", (int)length, flag).text) != 0)
        index++;
    if (index == COUNT_OF(keys) || !flag[length]) {
        error_set_usage(error, "%.80s is no setting", flag);
        return NULL;
    }
    char *assignment = NULL;
    FILE *out = open_memstream(&assignment, &size);
    if (!out) {
        error_out_of_memory(error);
        return NULL;
    }
    const char *value = flag + length + 1;
    bool good = true;
    fprintf(out, "%s=", keys[index]);
    if (strcmp(keys[index], "channels") == 0)
        good =
            write_list(value, write_channel, out) ||
            error_set_usage(error, "--columns takes a list such as fx=1,fy=2, not \"%s\"", value);
    else if (strcmp(shortcut_options[index].value, "SPANS") == 0)
        good = write_list(value, write_span, out) ||
               error_set_usage(error, "--%s takes seconds such as 0-1.5,20-22, not \"%s\"",
                               shortcut_options[index].name, value);
    else if (strcmp(keys[index], "source.part") == 0)
        write_string(value, out);
    else
        fputs(value, out);
    if ((fclose(out) == 0 || error_out_of_memory(error)) && good)
        return assignment;
    free(assignment);
    return NULL;
}

static struct {
    const char *name;
    int count;
    char **words;
} running;

void shortcuts_note_command(const char *name, int count, char **words)
{
    running.name = name;
    running.count = count;
    running.words = words;
}

bool shortcuts_apply(void)
{
    return running.name != NULL;
}

ShortString shortcuts_command_with(const char *flags)
{
    ShortString line = {""};
    FILE *out = fmemopen(line.text, sizeof line.text, "w");
    if (out) {
        int i = 0;
        fputs(running.name, out);
        for (; i < running.count && strcmp(running.words[i], "--") != 0; i++)
            shell_put_word(running.words[i], out);
        fprintf(out, " %s", flags);
        for (; i < running.count; i++)
            shell_put_word(running.words[i], out);
        fclose(out);
    }
    /* A command that is cut short must not pass for a whole one. */
    return *line.text && strlen(line.text) + 1 < sizeof line.text
               ? line
               : short_string_of("%s ... %s", running.name, flags);
}
