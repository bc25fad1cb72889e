/* What the name of a lone number says about the sample rate. */
#pragma once

/* From the least sure to the surest. */
typedef enum {
    NAME_OTHER,
    NAME_STEP,        /* such as dt */
    NAME_VAGUE_RATE,  /* it could be the rate of something else */
    NAME_SAMPLE_STEP, /* such as Tinterval, which oscilloscopes write */
    NAME_RATE,
} RateMeaning;

RateMeaning rate_meaning_of(const char *name);
