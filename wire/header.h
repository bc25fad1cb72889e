/* The members of a header, or of any other JSON object, by name. Whatever is absent or of another
 * type reads as NaN, false or "", so that a newer or a faulty sender does no harm. The header
 * itself may be NULL. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

double header_number(const json_t *header, const char *key);
const char *header_text(const json_t *header, const char *key);
bool header_is_true(const json_t *header, const char *key);
bool header_says(const json_t *header, const char *key, const char *text);
/* "flags", as the bits of dsp/results.h. Names that this version does not know are left out. */
unsigned header_flags(const json_t *header);
/* Whether no flag says that this revolution differs from its neighbours. */
bool header_is_steady(const json_t *header);
/* Makes `*kept` a reference to `header`, and lets the former one go. */
void header_keep(json_t **kept, json_t *header);
