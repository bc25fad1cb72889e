#include "drivers/files/raw/noise.h"

#include <math.h>

#define JUDGED_SCANS 1024
#define LEAST_SCANS 32
/* Of uniformly random codes, 56 % are over a quarter of the range from the one before. Of random
 * floats, over 60 % are absurdly large or small. */
#define WILD_SHARE 0.3

static bool is_wild(const Column *column, double code, double previous)
{
    if (isfinite(column->high_code))
        return fabs(code - previous) > (column->high_code - column->low_code) / 4;
    return isfinite(code) && code != 0 && (fabs(code) > 1e12 || fabs(code) < 1e-20);
}

bool noise_check_process(NoiseCheck *check, const ScanLayout *layout, const ScanBlock *block,
                         bool last, size_t *column)
{
    if (check->scans == JUDGED_SCANS)
        return false;
    for (size_t i = 0; i < block->count && check->scans < JUDGED_SCANS; i++, check->scans++)
        for (size_t k = 0; k < layout->column_count; k++) {
            double code = scan_code(layout, block->scans, i, k);
            check->wild[k] += is_wild(&layout->columns[k], code, check->previous[k]);
            check->previous[k] = code;
        }
    if (check->scans < (last ? LEAST_SCANS : JUDGED_SCANS))
        return false;
    for (*column = 0; *column < layout->column_count; ++*column)
        if ((double)check->wild[*column] > WILD_SHARE * (double)check->scans)
            return true;
    return false;
}
