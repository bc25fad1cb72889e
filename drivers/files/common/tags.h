/* What the name of a number or a text says that it is, in a format that keeps such things beside
 * its signals. Letter case, spaces, underscores and brackets do not count. */
#pragma once

#include "base/short_string.h"

/* Those that give the rate come in rising order of how surely they do. */
typedef enum {
    TAG_OTHER,
    TAG_VAGUE_STEP, /* dt */
    TAG_VAGUE_RATE, /* rate */
    TAG_STEP,       /* Tinterval */
    TAG_RATE,       /* Fs */
    TAG_START,      /* t0 */
    TAG_UNIT,       /* units, Fx_unit */
    TAG_LABELS,     /* column_names */
} TagKind;

typedef struct {
    TagKind kind;
    /* The unit that ends a number's name, as in Fs_kHz. Or what a unit is that of, unless that is
     * the samples in general. */
    ShortString rest;
} Tag;

Tag tag_of(const char *name);
/* A name in the form that `rest` has. */
ShortString tag_letters(const char *name);
