#include "drivers/files/common/tags.h"

#include <ctype.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/cells.h"

#define RATE_UNITS "|hz|khz|"
#define TIME_UNITS "|s|ms|us|ns|"

static const struct {
    TagKind kind;
    const char *names, *endings;
} tags[] = {
    {TAG_VAGUE_STEP, "dt|ts|deltat|sampletime|", TIME_UNITS},
    {TAG_VAGUE_RATE, "rate|sr|", RATE_UNITS},
    {TAG_STEP, "tinterval|sampleinterval|samplinginterval|wfincrement|", TIME_UNITS},
    {TAG_RATE,
     "fs|fsample|fsamp|samplerate|samplingrate|timesamplerate|scanrate|samplefreq|samplingfreq|"
     "samplefrequency|samplingfrequency|",
     RATE_UNITS},
    {TAG_START, "t0|tstart|starttime|timeoffset|startoffset|wfstartoffset|", TIME_UNITS},
    {TAG_LABELS,
     "columns|columnnames|channels|channelnames|names|labels|header|headers|colheaders|", "|"},
};

ShortString tag_letters(const char *name)
{
    ShortString letters = {""};
    for (size_t length = 0; *name && length + 1 < sizeof letters.text; name++)
        if (!strchr("_ []()", *name))
            letters.text[length++] = (char)tolower((unsigned char)*name);
    return letters;
}

static Tag unit_tag(const char *letters, const char *word)
{
    const char *after = word + strlen("unit") + (word[strlen("unit")] == 's');
    Tag tag = {TAG_UNIT, short_string_of("%.*s%s", (int)(word - letters), letters, after)};
    if (cell_is_one_of(cell_of(tag.rest.text), "string|physical|engineering|eng|data|value|values|"
                                               "signal|channel|column|force|forces|"))
        tag.rest.text[0] = '\0';
    return tag;
}

Tag tag_of(const char *name)
{
    ShortString letters = tag_letters(name);
    const char *start = letters.text, *end = strchr(start, '\0'), *unit = strstr(start, "unit");
    if (unit)
        return unit_tag(start, unit);
    for (const char *split = end; split > start && end - split <= (int)strlen("khz"); split--)
        for (size_t i = 0; i < COUNT_OF(tags); i++)
            if (cell_is_one_of(cell_trimmed(start, split), tags[i].names) &&
                cell_is_one_of(cell_of(split), tags[i].endings))
                return (Tag){tags[i].kind, short_string_of("%s", split)};
    return (Tag){TAG_OTHER, {""}};
}
