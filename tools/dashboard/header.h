/* A header from the wire, read by name. Whatever is absent or of another type reads as NaN, false
 * or "", so that a newer or a faulty publisher cannot harm the dashboard. */
#pragma once

#include "daemon/message.h"
#include "dsp/axes.h"

extern const char *const force_names[AXES], *const reading_names[AXES];

double header_number(const json_t *header, const char *key);
const char *header_text(const json_t *header, const char *key);
bool header_is_true(const json_t *header, const char *key);
bool header_says(const json_t *header, const char *key, const char *text);
bool header_has_flag(const json_t *header, const char *flag);
/* Whether no flag says that this revolution differs from its neighbours. */
bool header_is_steady(const json_t *header);
/* Makes `*kept` a reference to `header`, which may be NULL, and lets the former one go. */
void header_keep(json_t **kept, json_t *header);

/* The channel's first value, with the others `channel_count` apart; NULL if there is none. */
const float *column_of(const Message *message, const char *name);
