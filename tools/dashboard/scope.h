/* The force against time and against frequency, raw and compensated. While the stream runs that is
 * its latest stretch, in air too. After its end it is a stretch of the last steady cutting. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "base/json.h"
#include "wire/message.h"

typedef struct Scope Scope;

Scope *scope_create(Error *error);
void scope_reset(Scope *scope);
void scope_destroy(Scope *scope);

void scope_take_samples(Scope *scope, const Message *samples);
void scope_take_revolution(Scope *scope, const json_t *header);

/* Writes the members `trace` and `spectrum` and what goes with them, or none without samples. */
void scope_write(Scope *scope, const json_t *status, JsonWriter *json);
