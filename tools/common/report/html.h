/* The only way in which text and numbers get into a report. It is private to tools/common/report.
 */
#pragma once

#include <stddef.h>
#include <stdio.h>

#define HTML_MINUS "\u2212"

/* Safe between tags and in a quoted attribute. */
void html_escape(FILE *out, const char *text, size_t length);
/* The text, escaped, between two pieces of our own markup. With no text, nothing is written. */
void html_element(FILE *out, const char *open, const char *text, const char *close);
/* For people: with a true minus sign, digits in groups, and a dash for what is not finite. */
void html_number(FILE *out, double value, int decimals);
