/* Tells text from raw samples, which have no mark to go by. */
#pragma once

#include "config/settings.h"

bool text_recognise(const unsigned char *head, size_t size, const Settings *settings);
