#include "drivers/files/text/row_timing.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define UNKNOWN_PAUSE_S 1

static size_t read_times(Rows *rows, size_t column, Decimal *times)
{
    Table table = rows->table;
    size_t count = 0;
    Line line;
    PartStart start;
    Error ignored; /* it is reported when the rows are read in earnest */
    while (count < TIMING_ROWS &&
           parts_next_line(&table, rows->reader, rows->remarks.name, &line, &start, &ignored) &&
           line.text) {
        RowResult result = row_read_start(&table.format, &line, column + 1, rows->numbers);
        if (result != ROW_BLANK)
            times[count++] = result == ROW_BAD ? (Decimal){.value = NAN} : rows->numbers[column];
    }
    return count;
}

static void adopt_step(RowTiming *pace, Rows *rows, double given_hz)
{
    Source *source = rows->remarks.source;
    if (source->info.layout.sample_rate_hz == 0 && rows->table.step_s.value > 0)
        pace->rate_doubt =
            timing_adopt_step(&rows->table.step_s, 1, rows->remarks.name, given_hz, source);
}

static bool follows_all(Timing timing, const Decimal *times, size_t count, double rate_hz)
{
    uint64_t missing;
    for (size_t i = 0; i < count; i++)
        if (!timing_follow(&timing, &times[i], rate_hz, &missing, &(Error){0}))
            return false;
    return true;
}

static bool try_column(RowTiming *pace, Rows *rows, double given_hz, Error *error)
{
    if (!pace->timing.named)
        adopt_step(pace, rows, given_hz);
    Decimal *times = malloc(TIMING_ROWS * sizeof *times);
    if (!times)
        return error_out_of_memory(error);
    Source *source = rows->remarks.source;
    bool settled = rows_rewind(rows, error);
    size_t count = settled ? read_times(rows, pace->timing.column, times) : 0;
    settled = settled && timing_settle(&pace->timing, times, count, rows->remarks.name, given_hz,
                                       source, error);
    /* Times of day are often those of arrival, whose jitter would pass for gaps. */
    if (rows->table.format.time_of_day && pace->timing.followed)
        pace->timing.followed =
            follows_all(pace->timing, times, count, source->info.layout.sample_rate_hz);
    free(times);
    return settled;
}

/* They are trusted no more than a guess, and stay text if they are of no use. */
static void try_times_of_day(RowTiming *pace, Rows *rows, double given_hz)
{
    RowFormat *format = &rows->table.format;
    size_t k = (size_t)__builtin_ctzll(rows->table.times_of_day);
    ScanLayout *layout = &rows->remarks.source->info.layout;
    Column *column = &layout->columns[k], text = *column;
    double header_hz = layout->sample_rate_hz;
    pace->timing = (Timing){.column = k};
    column->coefficients[1] = 1;
    snprintf(column->unit, sizeof column->unit, "s");
    format->time_of_day = UINT64_C(1) << k;
    if (try_column(pace, rows, given_hz, &(Error){0}) && pace->timing.followed)
        return;
    pace->timing = (Timing){0};
    format->time_of_day = 0;
    *column = text;
    layout->sample_rate_hz = header_hz;
}

bool row_timing_settle(RowTiming *pace, Rows *rows, double given_hz, Error *error)
{
    const ScanLayout *layout = &rows->remarks.source->info.layout;
    if (timing_choose(&pace->timing, layout, rows->table.format.skipped) &&
        !try_column(pace, rows, given_hz, error))
        return false;
    if (!pace->timing.followed && rows->table.times_of_day)
        try_times_of_day(pace, rows, given_hz);
    adopt_step(pace, rows, given_hz);
    return true;
}

/* Where the times do not run on into a new part, only its header can tell the pause. Returns its
 * length in scans. */
static uint64_t bridge_pause(RowTiming *pace, Rows *rows, uint64_t index)
{
    const PartStart *start = &rows->start;
    double rate_hz = rows->remarks.source->info.layout.sample_rate_hz;
    double length = (double)(index - pace->part_index);
    double missing = rint(start->elapsed_s * rate_hz - length);
    bool known = start->elapsed_s > 0 && missing <= TIMING_MAX_GAP_S * rate_hz;
    pace->timing.timeline.started = false;
    if (known && missing <= start->doubt_s * rate_hz + length * pace->rate_doubt)
        return 0;
    remarks_on_row(&rows->remarks, known ? ODDITY_PAUSE : ODDITY_UNKNOWN_PAUSE, start->line);
    return (uint64_t)(known ? missing : ceil(UNKNOWN_PAUSE_S * rate_hz));
}

bool row_timing_place(RowTiming *pace, Rows *rows, uint64_t *index, Error *error)
{
    const Decimal *time = &rows->numbers[pace->timing.column];
    bool followed = pace->timing.followed, new_part = rows->start.line && rows->count > 1;
    uint64_t missing = 0;
    if (new_part && (!followed || time->value < pace->last_time))
        *index += bridge_pause(pace, rows, *index);
    double rate_hz = rows->remarks.source->info.layout.sample_rate_hz;
    if (followed && !timing_follow(&pace->timing, time, rate_hz, &missing, error)) {
        if (!rows->table.format.time_of_day)
            return error_prefix(error, "%s:%" PRIu64, rows->remarks.name, rows->line);
        pace->timing.followed = false;
        remarks_on_row(&rows->remarks, ODDITY_CLOCK_SET, rows->line);
    }
    *index += missing;
    pace->last_time = time->value;
    if (missing > 0)
        remarks_on_row(&rows->remarks, new_part ? ODDITY_PAUSE : ODDITY_GAP, rows->line);
    if (new_part)
        pace->part_index = *index;
    else if (!followed && rows->blank_line)
        remarks_on_row(&rows->remarks, ODDITY_BLANK, rows->blank_line);
    else if (followed && rows->result == ROW_INCOMPLETE && isnan(time->value))
        remarks_on_row(&rows->remarks, ODDITY_NO_TIME, rows->line);
    return true;
}
