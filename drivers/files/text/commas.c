#include "drivers/files/text/commas.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"

/* DynoWare prints six significant digits and drops the zeros at the end, so each digit that a
 * value lacks makes a reading ten times less likely. A cost counts such powers of ten. */
#define PRINTED_DIGITS 6
#define EXTRA_DIGIT_COST 4.0f
#define WHOLE_NUMBER_COST 2.0f
#define UNTIMELY_COST 16.0f
#define DECISIVE_COST 4.0f

/* The two cheapest ways to read the first pieces of a row as its first cells. */
typedef struct {
    float best, second;
    bool paired; /* the last cell of the best way takes two pieces */
} Ways;

bool commas_only_fraction(Cell piece)
{
    return piece.length > 1 && piece.text[0] == '0' && is_digit(piece.text[1]);
}

static Cell joined(const Cell *pieces, size_t count)
{
    const Cell *last = &pieces[count - 1];
    return cell_trimmed(pieces->text, last->text + last->length);
}

/* Of reading one or two pieces as a cell. The time may have any digits, but keeps its pace. */
static float cost(const Cell *pieces, size_t count, size_t column, TimeTrend trend)
{
    Cell cell = joined(pieces, count);
    Decimal number;
    if (commas_only_fraction(*pieces))
        return INFINITY;
    if (!cell_number(cell, ',', &number))
        return count == 1 ? 0 : INFINITY;
    if (count == 2 && !number.has_mark)
        return INFINITY;
    if (column == 0)
        return fabs(number.value - trend.last - trend.rise) <= fabs(trend.rise) / 2 ? 0
                                                                                    : UNTIMELY_COST;
    if (count == 2 && cell_is_one_of(pieces[1], "0|"))
        return INFINITY;
    if (number.digits == 0)
        return 0;
    float lacking = PRINTED_DIGITS;
    for (uint64_t rest = number.digits; rest > 0; rest /= 10)
        lacking--;
    return (lacking < 0 ? -lacking * EXTRA_DIGIT_COST : lacking) +
           (count == 1 ? WHOLE_NUMBER_COST : 0);
}

static void extend(Ways *ways, const Ways *before, float step, bool paired)
{
    float best = before->best + step;
    ways->second = MIN(MAX(ways->best, best), MIN(ways->second, before->second + step));
    if (best < ways->best) {
        ways->best = best;
        ways->paired = paired;
    }
}

Pairing commas_pair(Cells *pieces, size_t width, TimeTrend trend)
{
    size_t count = MAX(pieces->filled, MIN(pieces->count, width));
    if (count < width || count > 2 * width)
        return PAIRING_IMPOSSIBLE;

    /* ways[c][p]: c cells, of which p are pairs. */
    size_t pairs = count - width;
    Ways ways[MAX_COLUMNS + 1][MAX_COLUMNS + 1];
    for (size_t c = 0; c <= width; c++)
        for (size_t p = 0; p <= pairs; p++)
            ways[c][p] = (Ways){c + p == 0 ? 0 : INFINITY, INFINITY, false};
    for (size_t c = 0; c < width; c++)
        for (size_t p = 0; p <= MIN(c, pairs); p++) {
            const Cell *next = &pieces->cells[c + p];
            extend(&ways[c + 1][p], &ways[c][p], cost(next, 1, c, trend), false);
            if (p < pairs)
                extend(&ways[c + 1][p + 1], &ways[c][p], cost(next, 2, c, trend), true);
        }
    Ways all = ways[width][pairs];
    if (isinf(all.best))
        return PAIRING_IMPOSSIBLE;

    Cell cells[MAX_COLUMNS];
    for (size_t c = width; c > 0; c--) {
        bool paired = ways[c][pairs].paired;
        pairs -= paired;
        cells[c - 1] = joined(&pieces->cells[c - 1 + pairs], 1u + paired);
    }
    memcpy(pieces->cells, cells, width * sizeof *cells);
    pieces->count = pieces->filled = width;
    if (isinf(all.second))
        return PAIRING_CERTAIN;
    return all.second - all.best >= DECISIVE_COST ? PAIRING_LIKELY : PAIRING_AMBIGUOUS;
}
