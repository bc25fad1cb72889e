/* Tells text from raw samples, which have no mark to go by. */
#pragma once

#include "config/settings.h"

/* `raw` is how the samples would lie if they were raw, as far as the user has said. */
bool text_recognise(const unsigned char *head, size_t size, const RawSettings *raw);
