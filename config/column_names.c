#include "config/column_names.h"

#include <string.h>

#include "base/macros.h"
#include "base/short_string.h"

#define JOINTS " _-+.,:()[]|"

/* Each list is of words in small letters, with a '|' on either side of each. */
#define FORCE_WORDS                                                                          \
    "|f|force|forces|cuttingforce|kraft|schnittkraft|forza|fuerza|forca|força|kracht|sila|" \
    "kuvvet|力|切削力|铣削力|"
/* These may stand on either side of the axis, and say nothing more. */
static const char *const fillers[] = {"axis",      "achse", "direction", "richtung", "dir",
                                      "component", "方向",  "向",        "轴"};

static const struct {
    const char *role, *names;
} other_roles[] = {
    {"hammer", "|impacthammer|hammerforce|impulshammer|"},
    {"tacho", "|tach|tachometer|tachopulse|tachosignal|keyphasor|onceperrev|"},
    {"mx", "|mx|mxnm|momentx|xmoment|momentmx|"},
    {"my", "|my|mynm|momenty|ymoment|momentmy|"},
    {"mz", "|mz|mznm|momentz|zmoment|momentmz|"},
};

static bool is_listed(const char *list, const char *word, size_t length)
{
    return strstr(list, short_string_of("|%.*s|", (int)length, word).text) != NULL;
}

/* In small letters, and without what only joins words. */
static ShortString letters_of(const char *name)
{
    ShortString letters = {""};
    for (; *name; name++)
        if (!strchr(JOINTS, *name))
            short_string_add(&letters, "%c", *name >= 'A' && *name <= 'Z' ? *name + 32 : *name);
    return letters;
}

/* A word for force, and before or after it the axis as in "x" or "fx". */
static bool names_force(ShortString letters, char axis)
{
    char *text = letters.text;
    for (size_t i = 0; i < COUNT_OF(fillers); i++) {
        char *filler = strstr(text, fillers[i]);
        size_t size = strlen(fillers[i]);
        if (filler)
            memmove(filler, filler + size, strlen(filler + size) + 1);
    }
    size_t length = strlen(text);
    const char symbol[] = {'f', axis};
    for (size_t size = 1; size <= 2 && size < length; size++) {
        const char *mark = symbol + 2 - size;
        if (memcmp(text + length - size, mark, size) == 0 &&
            is_listed(FORCE_WORDS, text, length - size))
            return true;
        /* xF is more often a position. */
        if (memcmp(text, mark, size) == 0 && length - size > 1 &&
            is_listed(FORCE_WORDS, text + size, length - size))
            return true;
    }
    return false;
}

int column_name_fit(const char *name, const char *role)
{
    if (strcasecmp(name, role) == 0)
        return 2;
    ShortString letters = letters_of(name);
    for (size_t i = 0; i < COUNT_OF(other_roles); i++)
        if (strcmp(role, other_roles[i].role) == 0)
            return is_listed(other_roles[i].names, letters.text, strlen(letters.text));
    return role[0] == 'f' && strlen(role) == 2 ? names_force(letters, role[1])
                                               : strcmp(letters.text, role) == 0;
}

bool column_name_hints(const char *name, const char *role)
{
    while (*(name += strspn(name, JOINTS))) {
        size_t length = strcspn(name, JOINTS);
        const char *wanted = length == 1 && role[0] == 'f' ? role + 1 : role;
        if (length == strlen(wanted) && strncasecmp(name, wanted, length) == 0)
            return true;
        name += length;
    }
    return false;
}
