/* Samples as they were acquired. A scan is one sample of every column, side by side; scans follow
 * each other with no padding and need no alignment. Every source, the ring and the captures carry
 * scans untouched, so that each program derives the same bits from them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_COLUMNS 64
#define MIN_SAMPLE_RATE_HZ 1.0
#define MAX_SAMPLE_RATE_HZ 1e8
/* For an overload that the samples need not show: where a column of this name clips, all do. */
#define OVERLOAD_COLUMN "overload"

typedef enum {
    SAMPLE_INT16,
    SAMPLE_UINT16,
    SAMPLE_INT32,
    SAMPLE_UINT32,
    SAMPLE_FLOAT32,
    SAMPLE_FLOAT64,
} SampleType;

typedef struct {
    char name[64];  /* UTF-8; empty when the source has none */
    char label[64]; /* what the file calls it, where `name` is a made-up one; else empty */
    char unit[16];  /* of the calibrated value, such as "V" or "N"; empty when unknown */
    /* The value is the polynomial in (code - origin) with these coefficients, constant first. */
    double origin;
    double coefficients[4];
    /* A code at or beyond either of these is clipped. */
    double low_code, high_code;
} Column;

/* Codes are in this machine's byte order. A code that is not finite is a missing sample. */
typedef struct {
    double sample_rate_hz;
    double channel_skew_us; /* column k is sampled k skews after the scan's time */
    SampleType type;
    size_t column_count;
    Column columns[MAX_COLUMNS];
} ScanLayout;

/* Consecutive scans. Where `first` is beyond the end of the block before, scans were lost. */
typedef struct {
    uint64_t first; /* index of the first scan; the stream starts at 0 */
    size_t count;
    const void *scans;
} ScanBlock;

/* A nameless column whose value is `scale` times its code. An integer clips at its type's ends. */
Column column_linear(SampleType type, double scale);

size_t sample_type_size(SampleType type);
size_t scan_size(const ScanLayout *layout);

/* The code of one column in scan `index` of `scans`. */
double scan_code(const ScanLayout *layout, const void *scans, size_t index, size_t column);
double column_value(const Column *column, double code);

static inline bool column_clips(const Column *column, double code)
{
    return code <= column->low_code || code >= column->high_code;
}
