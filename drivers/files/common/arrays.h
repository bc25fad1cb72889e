/* What is common to the formats that keep their channels as arrays of a known length. Such a format
 * describes its columns and fetches rows of them; this makes a source of that, with the rate and
 * the gaps that a time column shows. */
#pragma once

#include "base/short_string.h"
#include "drivers/files/common/clocks.h"
#include "drivers/files/common/stagger.h"
#include "drivers/files/common/window.h"

typedef struct Arrays Arrays;

typedef struct {
    const char *name;
    size_t size; /* of the format's state, which starts with an Arrays and is zeroed */
    /* Adds the columns, and sets the length and any rate that the file states. */
    bool (*inspect)(Arrays *arrays, Error *error);
    /* Fills `scans` with `count` rows. `first` is 0, or follows on from the call before or from a
     * pause. */
    bool (*fetch)(Arrays *arrays, uint64_t first, size_t count, Error *error);
    void (*release)(Arrays *arrays); /* may be NULL */
    /* For a format with pauses, which count in its length; else NULL. Moves `first` past a pause
     * that it is in, and returns the rows from there to the next. */
    uint64_t (*pass_pause)(Arrays *arrays, uint64_t *first);
} ArrayFormat;

struct Arrays {
    Source source;
    char *name;
    Input input;
    Window window;
    double given_hz;              /* the user's rate, or 0 */
    const char *part;             /* the user's choice, or empty; only during `inspect` */
    uint64_t length;              /* in rows */
    bool starts_with_matrix;      /* whose first column may be the time, whatever it is called */
    double starts_s[MAX_COLUMNS]; /* of each column, from any origin; NaN if it is not stated */
    double scans[SOURCE_BLOCK_SCANS * MAX_COLUMNS];

    /* The rest is not for the formats. */
    const ArrayFormat *format;
    char groups[MAX_COLUMNS][sizeof(((Column *)0)->name)];
    bool single_precision[MAX_COLUMNS];
    Timing timing;
    Clocks clocks;
    Stagger stagger;
    size_t trailing_rows; /* that have been added after the last, for the delayed columns */
    bool gap_reported;
    uint64_t fetched;   /* rows */
    size_t held, given; /* of the rows in `scans` */
    uint64_t index;     /* of the next row's scan */
    bool placed;        /* that row's time has been followed */
    bool failed;
    Error failure;
};

/* Where several columns have the same name, their groups are put before it. The texts may be in any
 * encoding. Returns NULL, and leaves the array out, if there is no room for another column. */
Column *arrays_add_column(Arrays *arrays, const char *group, const char *name, const char *unit,
                          NumberType type);
/* Puts an array on the list, for the user, of what is not read. */
void arrays_leave_out(Arrays *arrays, const char *name, const char *cause);
/* Whether a matrix has a channel in each row. Its shorter side is taken to count the channels. */
bool arrays_rows_are_channels(Arrays *arrays, uint64_t rows, uint64_t columns);

Source *arrays_open(const ArrayFormat *format, const char *path, const Settings *settings,
                    Error *error);
SourceResult arrays_read(Source *source, ScanBlock *block, Error *error);
void arrays_close(Source *source);
