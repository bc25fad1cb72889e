/* A report to keep: one HTML file with no script and no outside resource, which prints on A4 and
 * reads on a tablet. Each call appends a part to `out`, from report_begin to report_end. Plots are
 * in plot.h.
 *
 * All strings are plain UTF-8 text and are escaped here. Write errors stay with the stream. */
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "base/error.h"
#include "config/settings.h"

#define REPORT_FILE "report.html"

/* Such as "Rotation speed", 41200, 0, "rpm". A value that is not finite shows as a dash. */
typedef struct {
    const char *label;
    double value;
    int decimals;
    const char *unit; /* may be NULL */
    const char *text; /* unless NULL, it stands for the value */
} KeyFigure;

/* `title` is the kind of report, and `subject` what it is about, such as a file's name. */
void report_begin(FILE *out, const char *title, const char *subject);
void report_end(FILE *out);

void report_heading(FILE *out, const char *format, ...) PRINTF_LIKE(2, 3);
/* A heading that starts a new page in print, unless all up to the next such fits on this one. */
void report_section(FILE *out, const char *format, ...) PRINTF_LIKE(2, 3);
void report_paragraph(FILE *out, const char *format, ...) PRINTF_LIKE(2, 3);
void report_warning(FILE *out, const char *format, ...) PRINTF_LIKE(2, 3);
/* Good news, in the place where warnings would stand. */
void report_all_clear(FILE *out, const char *format, ...) PRINTF_LIKE(2, 3);
void report_figures(FILE *out, const KeyFigure *figures, size_t count);
/* Under a heading of its own. A measured FRF's table is left out for its length. */
void report_settings(FILE *out, const Settings *settings);

/* Cells fill the table row by row. */
typedef struct {
    FILE *out;
    const char *const *headings;
    size_t column;
} ReportTable;

/* `headings` ends with NULL and outlives the table. Columns are set flush right, for numbers,
 * unless the heading starts with a tab, which is not shown: "\tReason". */
ReportTable report_table_begin(FILE *out, const char *const *headings);
void report_table_text(ReportTable *table, const char *format, ...) PRINTF_LIKE(2, 3);
/* With 0 to 9 decimals, or a dash when it is not finite. */
void report_table_number(ReportTable *table, double value, int decimals);
void report_table_end(ReportTable *table);

/* The decimals, at most 9, that give a number of this size so many significant digits. */
int report_decimals(double size, int digits);
