/* The revolution that the page shows, with its cut's mean and its prediction. During a cut that is
 * the latest one. Afterwards it is the last steady one, as the very last is only the exit. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "base/json.h"
#include "wire/message.h"

typedef struct Turns Turns;

Turns *turns_create(Error *error);
void turns_reset(Turns *turns);
void turns_destroy(Turns *turns);

void turns_take_revolution(Turns *turns, const Message *revolution);
void turns_take_prediction(Turns *turns, const Message *prediction);
void turns_take_cut_end(Turns *turns, const Message *event);

/* The headers of what is shown, or NULL. They last until the next message is taken. */
const json_t *turns_revolution(const Turns *turns);
const json_t *turns_prediction(const Turns *turns);
/* Writes the members `revolution`, `prediction`, `mean`, `averaged` and `cut_end`. */
void turns_write(const Turns *turns, JsonWriter *json);
