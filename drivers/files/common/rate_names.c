#include "drivers/files/common/rate_names.h"

#include <string.h>

#include "drivers/files/common/cells.h"

RateMeaning rate_meaning_of(const char *name)
{
    char letters[64] = "", *end = letters;
    for (const char *c = name; *c && end < letters + sizeof letters; c++)
        if (!strchr("_ []()", *c))
            *end++ = *c;
    if (end - letters > 2 && strncasecmp(end - 2, "hz", 2) == 0)
        end -= 2;
    Cell word = cell_trimmed(letters, end);
    if (cell_is_one_of(word, "fs|fsample|fsamp|samplerate|samplingrate|timesamplerate|scanrate|"
                             "samplefreq|samplingfreq|samplefrequency|samplingfrequency|"))
        return NAME_RATE;
    if (cell_is_one_of(word, "tinterval|sampleinterval|samplinginterval|"))
        return NAME_SAMPLE_STEP;
    if (cell_is_one_of(word, "rate|sr|"))
        return NAME_VAGUE_RATE;
    return cell_is_one_of(word, "dt|ts|deltat|sampletime|") ? NAME_STEP : NAME_OTHER;
}
