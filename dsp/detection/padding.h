/* The exact zeros with which some programs pad a file: a run that outlasts any pause between teeth,
 * or a block of them at either end. They are no samples. */
#pragma once

#include "dsp/history.h"

typedef struct {
    int64_t block, pause; /* in samples; with 0, nothing is padding */
    int64_t until;        /* exact zeros have been seen up to here */
    bool within;
} Padding;

typedef enum {
    PADDING_NONE,
    PADDING_OPEN, /* the history does not yet tell */
    PADDING_FOUND,
} PaddingVerdict;

/* Of the samples from `from` on. With `last`, no more will come. */
PaddingVerdict padding_process(Padding *padding, const History *history, int64_t from, bool last);
