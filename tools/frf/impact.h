/* An impact test, from what was read to what is said about it. The files of this folder each fill
 * in or write out one part. */
#pragma once

#include <stdio.h>

#include "base/short_string.h"
#include "config/settings.h"
#include "dsp/modal/validation.h"
#include "wire/describe.h"

#define MAX_WARNINGS 48

/* Starts as zeros, but for the sources. */
typedef struct {
    size_t source_count;
    const char *const *sources; /* by Hit.recording */
    Settings *settings;         /* those of the first source */
    Hits hits;                  /* none when the FRF came as a table */
    IdentifyParams params;
    Identified identified;
    bool has_validation;
    Validation validation;
    size_t warning_count;
    ShortString warnings[MAX_WARNINGS];
} ImpactTest;

static inline ValidationKind chosen_kind(const ImpactTest *test)
{
    return sensor_uses_table(&test->identified.sensor) ? VALIDATION_MEASURED : VALIDATION_MODES;
}

/* taps.c */
bool taps_read(ImpactTest *test, size_t source, const SettingsLayers *layers, Error *error);
/* Gives a verdict after each hit, until each axis has enough, the source ends, or Ctrl-C. */
bool taps_take_live(ImpactTest *test, size_t hits_wanted, Error *error);
/* Such as "hit 3 at 1.200 s: x, 41.2 N, accepted". */
ShortString taps_describe(const ImpactTest *test, size_t index);

/* tables.c. An FRF that does not name its axis takes `*axis`, which then moves on. */
bool table_is_uff(const char *path);
bool table_read(ImpactTest *test, const char *path, size_t *axis, Error *error);

/* advice.c */
/* Says it on standard error, and keeps it for the summary and the report. */
void impact_warn(ImpactTest *test, const char *format, ...) PRINTF_LIKE(2, 3);
/* Warns of all that is doubtful in a finished test. */
void impact_advise(ImpactTest *test);

/* results.c, summary.c and report.c. Write errors stay with the stream. */
bool impact_write_sensor(const ImpactTest *test, FILE *out, Error *error);
bool impact_write_csv(const ImpactTest *test, FILE *out, Error *error);
bool impact_write_uff(const ImpactTest *test, FILE *out, Error *error);
bool impact_write_summary(const ImpactTest *test, FILE *out, Error *error);
bool impact_write_report(const ImpactTest *test, FILE *out, Error *error);
void impact_write_overview(const ImpactTest *test, FILE *out);
