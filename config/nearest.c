#include "config/nearest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "base/macros.h"

#define MAX_WORD 48

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* How many letters must be added, dropped, changed or swapped with a neighbour. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[MAX_WORD + 1][MAX_WORD + 1] = {0};
    for (size_t i = 0; i <= a_length; i++)
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t least = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            least = MIN(least, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                least = MIN(least, cost[i - 2][j - 2] + 1);
            cost[i][j] = least;
        }
    return cost[a_length][b_length];
}

/* So that "rate" is part of sample_rate_hz, but not of strategy. */
static bool starts_a_word(const char *text, const char *part)
{
    const char *at = strcasestr(text, part);
    return at && (at == text || !isalpha((unsigned char)at[-1]));
}

void nearest_offer(Nearest *nearest, const char *name)
{
    const char *word = nearest->word;
    size_t word_length = strlen(word), name_length = strlen(name);
    if (word_length > MAX_WORD || name_length > MAX_WORD)
        return;

    size_t shorter = MIN(word_length, name_length);
    size_t distance = edit_distance(word, word_length, name, name_length);
    /* A part of a name, as when its unit is left off, is near however much is missing. */
    bool is_part = shorter >= 3 && (starts_a_word(name, word) || starts_a_word(word, name));
    if (is_part)
        distance = MIN(distance, 2);
    else if (distance > (shorter + 1) / 3)
        return;

    if (!nearest->best || distance < nearest->distance) {
        nearest->best = name;
        nearest->distance = distance;
    }
}
