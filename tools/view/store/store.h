/* All that the viewer knows of one recording. It lies in scratch files and shared memory, so that a
 * child process can fill it (store_writer.h) while the server reads what is there so far. */
#pragma once

#include <stdatomic.h>
#include <stdio.h>

#include "dsp/results.h"
#include "tools/view/store/pyramid.h"

/* The pyramid of the zero has a row for every so many samples. */
#define ZERO_STRIDE 64

typedef enum {
    PYRAMID_FORCE,
    PYRAMID_RAW,  /* empty for a folder of results */
    PYRAMID_ZERO, /* and so is this */
    PYRAMID_REVOLUTIONS,
    PYRAMIDS,
} PyramidKind;

typedef enum {
    LIST_REVOLUTIONS, /* a Revolution for each row of that pyramid, without its `force` */
    LIST_FLAGS,       /* FlagRuns, in no order */
    LIST_NOTES,       /* JSON objects for the page, with commas between them */
    LISTS,
} ListKind;

typedef struct {
    double from_s, to_s;
    unsigned flags;
} FlagRun;

typedef struct {
    Pyramid *pyramids[PYRAMIDS];
    int lists[LISTS];
    _Atomic uint64_t list_sizes[LISTS]; /* in bytes */
    _Atomic double progress;            /* from 0 to 1 */
    /* These hold once the pyramid of the force has a row. */
    double sample_rate_hz;
    bool has_axis[AXES];
} Store;

Store *store_create(Error *error);
void store_destroy(Store *store);

/* The samples there are from `from_s` up to, but not including, `to_s`. */
Span store_samples(const Store *store, double from_s, double to_s);
/* The revolutions that lie wholly within these times. */
Span store_revolutions(const Store *store, double from_s, double to_s);
void store_read_revolutions(const Store *store, Span which, Revolution *revolutions);
/* In samples, of the first revolution from this time on, or else the last; 0 with none. */
double store_period(const Store *store, double time_s);
/* Gives each of `count` stretches of `step` samples, from `first` on, the flags that hold in it. */
void store_flags(const Store *store, int64_t first, int64_t step, size_t count, unsigned *flags);
void store_print_notes(const Store *store, FILE *out);
