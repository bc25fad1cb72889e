/* The daemon's status, of docs/wire.md, for a person to read. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void status_print(const json_t *status, FILE *out);
